"""The search for the cheapest dispatch in which every simulated event holds."""
