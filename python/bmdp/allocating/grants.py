"""Ways to give each customer a budget. Each returns rows of `_core.GRANT`."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bmdp import _core, running
from bmdp.allocating.cohort import Population
from bmdp.checks import Floats

Grants: TypeAlias = NDArray[np.void]

_NO_LIMIT = 1e250  # More than any population can spend, and still safe to do sums with.


def best(population: Population, budget: float, *, whole: bool) -> tuple[Grants, float, float]:
    """The optimal grants, their price, and the gap if a search for whole ones was cut short."""
    memory = running.memory() if whole else 0.0
    return _core.allocate(
        population.native, min(budget, _NO_LIMIT), whole, memory, running.quietly()
    )


def given(population: Population, budgets: Sequence[Floats | float]) -> Grants:
    """Grants of these budgets: for each cohort one for all, or one for each occupied state."""
    parts = []
    for place, (cohort, budget) in enumerate(zip(population.cohorts, budgets, strict=True)):
        part = np.zeros(len(cohort._counts), _core.GRANT)
        part["cohort"], part["entry"] = place, np.arange(len(part))
        part["count"], part["budget"] = cohort._counts, budget
        parts.append(part)
    return np.concatenate(parts)


def uniform_shares(population: Population, budget: float) -> tuple[Floats, NDArray[np.bool_]]:
    """For each cohort, one customer's budget in an equal split, and whether more would raise it.

    The share is the same for all, except where it would break a cohort's floor or cap.
    """
    sizes, floors, caps = _limits(population)
    occupied = sizes > 0
    kinks = np.append(floors[occupied] / sizes[occupied], caps[occupied] / sizes[occupied])
    kinks = np.unique(np.append(kinks, [0, _NO_LIMIT / max(sizes.sum(), 1)]))
    totals = np.array([uniform_total(population, kink) for kink in kinks])
    past = int(np.searchsorted(totals, budget, side="right"))
    level = kinks[max(past - 1, 0)]
    rising = (
        occupied & (floors <= level * sizes * (1 + 1e-15)) & (level * sizes * (1 + 1e-15) < caps)
    )
    if 0 < past < len(kinks) and rising.any():
        level += (budget - totals[past - 1]) / sizes[rising].sum()
    spread = np.where(occupied, sizes, 1)
    return np.clip(level, floors / spread, caps / spread), rising


def uniform_total(population: Population, level: float) -> float:
    """What an equal share of `level` takes from the budget, within the floors and caps."""
    sizes, floors, caps = _limits(population)
    return float(np.clip(level * sizes, floors, caps).sum())


def _limits(population: Population) -> tuple[Floats, Floats, Floats]:
    rows = [(c._size * c._spend_weight, c._floor, c._cap) for c in population.cohorts]
    sizes, floors, caps = np.array(rows).T
    return sizes, floors, np.minimum(caps, sizes * _NO_LIMIT / max(sizes.sum(), 1) + floors)
