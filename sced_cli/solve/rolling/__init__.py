"""A case window by window: the guide, the budgets, the parts of a split run, and the journal."""
