"""A case to checked results: the dispatch, then its prices, then their audit."""
