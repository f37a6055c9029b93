"""The equations, in PuLP, one family a file. Knows nothing of how they are solved."""
