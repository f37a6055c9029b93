"""Files to a checked `Case`, and a `Case` to arrays. Knows no solver."""
