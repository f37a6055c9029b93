"""Shortcuts, none of which can change an optimum."""
