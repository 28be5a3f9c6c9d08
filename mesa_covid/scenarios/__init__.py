"""Scenarios: a model, its parameters and the length of the run, as TOML files or by name."""
