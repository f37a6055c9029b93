"""The prices of a settled dispatch, and what their audit needs."""
