"""Simulation-based calibration of every model and method: python -m benchmarks.calibration"""
