"""From solutions and a budget to a plan, its simulation and its live campaign."""
