"""Writing outputs whole, and never over a file that sced did not write."""
