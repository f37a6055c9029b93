"""Solvers, the part of a program that one holds, and the choice among optimal duals."""
