"""Equations for the branching model, from the textbook ODE to the agents' expected curve.

`rungs.py` is the way in, and `docs/branching.md` derives them.
"""
