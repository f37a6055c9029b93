"""Reading and writing files. Nothing here knows what a case is."""
