"""Figures, drawn from plain arrays. They need no display, and leave Matplotlib's settings alone."""
