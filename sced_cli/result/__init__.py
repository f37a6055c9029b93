"""Tables, frequency figures, settlement and the checker. Imports nothing of the model."""
