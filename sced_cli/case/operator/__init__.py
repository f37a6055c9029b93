"""Reserves and rules as a case states them, and what their patterns name."""
