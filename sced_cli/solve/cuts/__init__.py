"""Rows that are made only where a solution needs them."""
