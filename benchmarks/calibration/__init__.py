"""Simulation-based calibration of every model and method: python -m benchmarks.calibration"""

import os

# There is a process on every core, and threads inside NumPy would only fight them for it. This must precede NumPy.
os.environ.setdefault("OMP_NUM_THREADS", "1")
