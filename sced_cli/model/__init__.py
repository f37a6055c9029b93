"""The formulation, in PuLP, one constraint family a file. Knows no file and no terminal."""
