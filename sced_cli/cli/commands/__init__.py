"""One thin module for each command, loaded on demand."""
