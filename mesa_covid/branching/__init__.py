"""The branching model with contact tracing, after Tunc et al. The rules are in `agents.py`."""
