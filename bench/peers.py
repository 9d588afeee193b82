"""The solver beside its peers, on the same input in one run. Each side has its own process."""

import csv
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import bmdp
from measure import TERMS, THREADS, agree, alone, outside, peak_gib, timed
from storm_peer import pareto_points
from yardsticks import Arrays, advertiser, occupancy_lp, price_grid, price_sweep, sweep_gap

LP_SECONDS = 60
SAMPLED_STATES = 200
STARTS = (0, 733, 1466)  # The least, the middle and the most interested in advertiser(1469).


class Side(NamedTuple):
    """One side's run: its cost, its own error bound, and what is needed to compare answers."""

    seconds: float
    gib: float
    bound: float
    answer: Any


def arrays_of(source: int | Path) -> Arrays:
    """The advertiser model of that many states, or a model table with integer labels."""
    if isinstance(source, int):
        return advertiser(source)
    with source.open() as file:
        rows = list(csv.DictReader(file))
    state, action, later = (
        np.array([int(r[n]) for r in rows]) for n in ("state", "action", "next_state")
    )
    chance, reward, cost = (
        np.array([float(r[n]) for r in rows]) for n in ("probability", "reward", "cost")
    )
    transitions = np.zeros((action.max() + 1, state.max() + 1, state.max() + 1))
    rewards, costs = np.zeros((2, state.max() + 1, action.max() + 1))
    np.add.at(transitions, (action, state, later), chance)
    rewards[state, action], costs[state, action] = reward, cost
    return [sp.csr_array(matrix) for matrix in transitions], rewards, costs


def sampled(states: int) -> list[int]:
    """States spread over the model, whose curves are compared."""
    return sorted(
        {
            *np.linspace(0, states - 1, SAMPLED_STATES).astype(int).tolist(),
            *(s for s in STARTS if s < states),
        }
    )


def ours(source: int | Path, options: dict[str, Any]) -> Side:
    """`solve` for all states, from a model that is already built."""
    model = bmdp.Model(*arrays_of(source))
    repeats = 31 if model.n_states < 10_000 else 3
    seconds, solution = timed(
        lambda: bmdp.solve(model, **TERMS, threads=THREADS, **options), repeats
    )
    curves = {state: solution.curve(state) for state in sampled(model.n_states)}
    return Side(seconds, peak_gib(), solution.error_bound, curves)


def by_sweep(states: int, count: int) -> Side:
    """The SciPy baseline."""
    arrays, prices = advertiser(states), price_grid(count)
    seconds, (spend, value) = timed(
        lambda: price_sweep(*arrays, prices, **TERMS), 3 if states < 10_000 else 1
    )
    points = {s: np.column_stack([spend[s], value[s]]) for s in sampled(states)}
    return Side(seconds, peak_gib(), sweep_gap(prices, spend, value), points)


def by_storm(source: int | Path, start: int, precision: float) -> Side:
    """Storm, for one state."""
    seconds, points = pareto_points(arrays_of(source), start, precision)
    return Side(seconds, peak_gib(), precision, {start: points})


def by_highs(source: int | Path, start: int, budget: float) -> Side:
    """HiGHS, for one state and one budget."""
    arrays = arrays_of(source)
    vector = np.eye(1, len(arrays[1]), start)[0]
    try:
        seconds, value = timed(
            lambda: occupancy_lp(*arrays, vector, budget, **TERMS, seconds=LP_SECONDS), 1
        )
    except TimeoutError:
        return Side(LP_SECONDS, peak_gib(), np.inf, {})
    return Side(seconds, peak_gib(), 0.0, {start: np.array([[budget, value]])})


def compare(title: str, mine: Side, peer: str, theirs: Side) -> None:
    """Check that the peer's points lie on our curves, within our bound, and print the ratio."""
    for state, points in theirs.answer.items():
        gaps = points[:, 1] - mine.answer[state](np.maximum(points[:, 0], 0))
        agree(gaps.min() >= -1e-4 and gaps.max() <= mine.bound + 1e-4, f"{title}, state {state}")
    print(f"{title}: {mine.seconds:.4g} s, {mine.gib:.2f} GiB, bound {mine.bound:.3g}")
    finished = bool(theirs.answer)
    print(
        f"  {peer}: {'' if finished else 'stopped at '}{theirs.seconds:.4g} s, "
        f"{theirs.gib:.2f} GiB, bound {theirs.bound:.3g}: "
        f"{'' if finished else 'over '}{theirs.seconds / mine.seconds:,.1f} times",
        flush=True,
    )


def beside(
    source: int | Path, options: dict[str, Any], peers: dict[str, tuple[Callable[..., Side], ...]]
) -> None:
    """Run ours again next to each peer, so that both meet the same load."""
    name = f"advertiser({source})" if isinstance(source, int) else source.name
    title = ", ".join([name, *(f"{key}={value}" for key, value in options.items())])
    for peer, (work, *arguments) in peers.items():
        if work is by_storm and not find_spec("stormpy"):
            print("stormpy is not installed, so it is not compared.")
        else:
            compare(title, alone(ours, source, options), peer, alone(work, source, *arguments))


def small() -> None:
    """The models that every peer can take."""
    peers: dict[str, Any] = {
        "price_sweep, price_grid(256)": (by_sweep, 256),
        **{f"Storm, state {state}": (by_storm, state, 0.1) for state in STARTS},
        "HiGHS, one state and budget": (by_highs, STARTS[1], 1.0),
    }
    beside(1469, {"tolerance": 0.1}, peers)
    if funnel := outside("ad_funnel.csv"):
        peers = {
            "Storm, one state": (by_storm, 0, 0.001),
            "HiGHS, one state and budget": (by_highs, 0, 1.0),
        }
        beside(funnel, {"method": "merge", "tolerance": 0.001}, peers)


def large() -> None:
    """The paper's full size."""
    beside(451_582, {"tolerance": 1.25}, {"price_sweep, price_grid(32)": (by_sweep, 32)})
