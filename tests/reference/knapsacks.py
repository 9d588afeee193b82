"""Small multiple-choice knapsacks, and their answers by enumeration."""

import numpy as np
from hypothesis import strategies as st

from reference import solver

numbers = st.integers(0, 12)
units = st.sampled_from([1, 0.1, np.pi, None])


@st.composite
def instances(draw, classes=4):
    n, k = draw(st.integers(1, classes)), draw(st.integers(1, 3))
    costs, values = (
        np.array(draw(st.lists(numbers, min_size=n * k, max_size=n * k)), float).reshape(n, k)
        for _ in "cv"
    )
    unit = draw(units)
    costs = np.sqrt(costs) if unit is None else costs * unit
    counts = draw(st.lists(st.integers(0, 3), min_size=n, max_size=n))
    return costs, values - 2, counts, draw(st.integers(0, 40)) * (unit or 0.37)


def totals(menus, counts):
    """The useful (cost, value) totals when each customer takes one option."""
    found = [(0, 0)]
    for menu, count in zip(menus, counts, strict=True):
        for _ in range(count):
            found = solver.useful((c + dc, v + dv) for c, v in found for dc, dv in menu)
    return found


def menus_of(costs, values):
    return [[(0, 0), *zip(*row, strict=True)] for row in zip(costs, values, strict=True)]
