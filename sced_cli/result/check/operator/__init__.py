"""How a dispatch stands against reserves and rules."""
