"""Bounds on a program with binaries, from its matrix alone."""
