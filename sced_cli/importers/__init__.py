"""Public test systems to case files, one format a file."""
