"""Differential equations and their integration, for many losses at once. It knows no case."""
