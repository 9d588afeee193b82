"""Budgeted MDPs, from arrays or from a table."""
