"""Reading contact networks from edge lists and graph files. `network.py` has what the readers return."""
