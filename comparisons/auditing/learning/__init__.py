"""Learning ordinary differential equations from runs of agents, judging them on fresh runs, and writing them out.

Nothing here knows where the runs came from: `learn` takes an `Outline` of the flows, and daily curves.
"""
