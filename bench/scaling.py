"""How a solve grows with threads, states and horizon; and the paper's size end to end."""

from functools import partial

import numpy as np

import bmdp
from bmdp import _core, running
from measure import TERMS, THREADS, agree, alone, peak_gib, timed
from yardsticks import advertiser, price_grid


def threads() -> None:
    """Two threads beside one, in turns, so that both meet the same load."""
    for states, options, turns in [
        (1469, {"method": "price", "tolerance": 0.1}, 31),
        (1469, {"method": "merge", "tolerance": 1}, 5),
        (451_582, {"method": "price", "tolerance": 1.25}, 1),
    ]:
        solve = partial(bmdp.solve, bmdp.Model(*advertiser(states)), **TERMS, **options)
        times = [[timed(partial(solve, threads=n), 1)[0] for n in (1, 2)] for _ in range(turns)]
        one, two = np.median(times, axis=0)
        print(
            f"advertiser({states}), {options}: {one:.4g} s on one thread, "
            f"{two:.4g} s on two: {one / two:.2f} times"
        )


def _one_block(states: int, horizon: int) -> tuple[float, int]:
    """The seconds that eight fixed prices take on one thread, and the model's transitions."""
    model = bmdp.Model(*advertiser(states))
    terms = TERMS | {"horizon": horizon}
    problem = bmdp.solve(model, **terms, method="price", tolerance=1e9)._native.problem
    prices, run = price_grid(8).tolist(), running.quietly(1)
    seconds, _ = timed(lambda: _core.sweep_block(problem, prices, 0, np.inf, run), 3)
    return seconds, len(model._pairs.successor)


def growth() -> None:
    """Ten times the states or the horizon, at a fixed number of prices."""
    for sizes in (
        [(n, 50) for n in (452, 4516, 45_158, 451_582)],
        [(4516, h) for h in (5, 50, 500)],
    ):
        before = None
        for states, horizon in sizes:
            seconds, transitions = _one_block(states, horizon)
            ratio = f", {seconds / before:.1f} times the last" if before else ""
            each = 1e9 * seconds / transitions / horizon
            print(
                f"{states:,} states, horizon {horizon}: {seconds:.4g} s, "
                f"{each:.2f} ns a transition{ratio}"
            )
            before = seconds


def _at_full_size() -> None:
    model = bmdp.Model(*advertiser(451_582))
    seconds, solution = timed(
        lambda: bmdp.solve(model, **TERMS, tolerance=1.25, threads=THREADS), 1
    )
    print(f"advertiser(451582) solved in {seconds:.3g} s, peak {peak_gib():.2f} GiB")
    cohort = bmdp.Cohort(solution, dict.fromkeys(range(0, 450_000, 450), 10))
    plan = bmdp.allocate(cohort, 10_000)
    seconds, result = timed(
        lambda: bmdp.simulate(cohort, 10_000, strategy="reallocate", trials=10, seed=0), 1
    )
    agree(result.spends.max() <= 10_000, "reallocation overspent")
    print(
        f"  10 trials of 10,000 customers reallocated over all 50 stages: {seconds:.3g} s, peak "
        f"{peak_gib():.2f} GiB, {result.values.mean() / plan.value:.1%} of the planned value"
    )


def full_size() -> None:
    """A runnable policy for every stage of the paper's largest model."""
    alone(_at_full_size)
