"""Measurements that stay out of CI: speed, load, calibration, and the paper's tables."""

import os

# Before NumPy loads: every figure is for one core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
