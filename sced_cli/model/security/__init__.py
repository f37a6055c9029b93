"""The losses that are secured, and the frequency limits on them."""
