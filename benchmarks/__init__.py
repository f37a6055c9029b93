"""Benchmarks, and the independent cone program that they and the tests compare with."""
