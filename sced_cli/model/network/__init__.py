"""Flows on lines, and their limits."""
