"""The quantitative claims of five papers, recomputed."""
