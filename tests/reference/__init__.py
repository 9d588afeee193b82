"""Independent answers to hold the library against, and the problems to ask both about."""
