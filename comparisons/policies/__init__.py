"""`policies` compares named policies, and `threshold` finds how much of one measure is enough."""
