"""The page that an analyst sends to whoever holds the budget.

`outlook` sets a plan beside its alternatives, `figures` works out every number that the page can
show, `assumptions` words what they rest on, and `page` puts these into the files of `template/`.
The page's script only formats and draws.
"""
