"""Other statements of a program, with a tighter or smaller relaxation. None cuts off a solution."""
