"""How much of a loss each resource covers, as the simulation finds it."""
