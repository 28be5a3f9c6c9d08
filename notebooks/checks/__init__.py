"""The labs' checks, one module per lab. Each says whether an answer is right, and if not, what it saw."""
