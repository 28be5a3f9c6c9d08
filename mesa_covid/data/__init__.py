"""Real case counts: the reader, and the bundled series."""
