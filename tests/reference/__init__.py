"""Independent answers to hold the library against. Nothing here calls its solvers."""
