"""A case as arrays, which the model and the checker both read."""
