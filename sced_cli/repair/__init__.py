"""What it costs to make a dispatch hold in simulation, and the variant of the case that does so."""
