"""Each resource's own variables and rows."""
