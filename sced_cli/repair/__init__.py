"""The cheapest dispatch that holds in simulation, and the variant of the case that gives it."""
