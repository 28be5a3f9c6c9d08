"""Sweeps: a grid of parameters with runs at each point, saved as they finish. Start reading at `sweep.py`."""
