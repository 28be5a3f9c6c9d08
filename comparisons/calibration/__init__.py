"""Fitting a model's parameters to case counts, and ranking them by their effect."""
