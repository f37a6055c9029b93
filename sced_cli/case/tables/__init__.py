"""What the rows of a table mean to a case: a fleet, or a series."""
