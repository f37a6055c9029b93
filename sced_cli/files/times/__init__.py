"""Dates and times: in one cell, and as the time axis of a table."""
