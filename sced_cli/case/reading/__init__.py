"""A case file, with its bases and overrides, to a validated `Case`."""
