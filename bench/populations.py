"""What the number of customers costs, in a plan and in a live campaign."""

from functools import partial

import numpy as np

import bmdp
from measure import TERMS, agree, in_turns, timed
from yardsticks import advertiser


def customers() -> None:
    """Allocation for a thousand and for a billion, and campaign steps for a million."""
    solution = bmdp.solve(bmdp.Model(*advertiser(1469)), **TERMS, tolerance=0.1)
    plans = [
        partial(bmdp.allocate, bmdp.Cohort(solution, dict.fromkeys(range(1000), size / 1000)), size)
        for size in (1e3, 1e9)
    ]
    (few, many), (small, large) = in_turns(plans, 200), (plan() for plan in plans)
    agree(
        np.isclose(large.value, 1e6 * small.value),
        "a billion customers are not a million thousands",
    )
    print(
        f"allocate: {1e3 * few:.3g} ms for a thousand customers, "
        f"{1e3 * many:.3g} ms for a billion: {many / few:.2f} times"
    )

    random, identifiers = np.random.default_rng(0), np.arange(1_000_000)
    states = random.integers(1467, size=len(identifiers))
    cohort = bmdp.Cohort(solution, np.bincount(states, minlength=1469))
    solution.error_bound_at(1)  # The later stages are computed once, on first use.
    for strategy in ("reallocate", "committed"):
        campaign = bmdp.Campaign(cohort, 1e6, strategy=strategy, seed=0)
        first, later = (timed(partial(campaign.act, identifiers, states), n)[0] for n in (1, 3))
        print(
            f"Campaign.act, {strategy}, a million customers: "
            f"{first:.3g} s as they arrive, then {later:.3g} s"
        )
