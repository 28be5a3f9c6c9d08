"""Turning results into text, pages and files. A result describes one `Page`, and all forms show it."""
