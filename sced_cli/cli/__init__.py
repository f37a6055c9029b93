"""One thin module per command, loaded on demand."""
