"""The closed-loop simulation: does a dispatch hold with real governors? It knows no solver."""
