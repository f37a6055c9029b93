"""The checker: every limit, recomputed from a dispatch alone."""
