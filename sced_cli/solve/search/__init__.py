"""Searches over binaries: units' schedules and batteries' directions."""
