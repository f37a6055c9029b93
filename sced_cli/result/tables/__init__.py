"""Results laid out as tables, and added up over time."""
