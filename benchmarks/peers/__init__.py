"""bayesrel beside other tools, on the same three posteriors: python -m benchmarks.peers"""
