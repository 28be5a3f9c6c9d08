"""Finding a model's states, who is infectious, and its flows, so that the user need not write a table."""
