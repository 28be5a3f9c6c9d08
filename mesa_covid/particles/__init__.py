"""People as particles on a square, with random testing and a tracing app, after Kuzdeuov et al."""
