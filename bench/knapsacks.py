"""The relaxed knapsack beside a NumPy sort, and the whole one on published instances."""

from functools import partial

import numpy as np

import bmdp
from measure import agree, alone, outside, peak_gib, timed
from yardsticks import Floats, published_knapsacks


def greedy_by_numpy(costs: Floats, values: Floats, budget: float) -> float:
    """The relaxed knapsack of concave classes, by one sort."""
    widths, rises = np.diff(costs, prepend=0).ravel(), np.diff(values, prepend=0).ravel()
    order = np.argsort(-rises / widths)
    spent = np.cumsum(widths[order])
    last = np.searchsorted(spent, budget)
    excess = (spent[last] - budget) / widths[order[last]]
    return float(rises[order[: last + 1]].sum() - excess * rises[order[last]])


def one_side(by_numpy: bool) -> tuple[float, float, float]:
    """The seconds, GiB and value for a million concave classes, a third of which are afforded."""
    random = np.random.default_rng(0)
    widths = random.uniform(0.1, 1, (1_000_000, 10))
    rates = -np.sort(-random.exponential(1, widths.shape))
    arguments = widths.cumsum(axis=1), (widths * rates).cumsum(axis=1), widths.sum() / 3
    del widths, rates
    seconds, value = timed(
        lambda: greedy_by_numpy(*arguments) if by_numpy else bmdp.knapsack(*arguments).value, 5
    )
    return seconds, peak_gib(), value


def relaxed() -> None:
    """The knapsack beside a sort, each in a process of its own."""
    ours, our_gib, value = alone(one_side, False)
    theirs, their_gib, expected = alone(one_side, True)
    agree(np.isclose(value, expected, rtol=1e-10), "the knapsack")
    print(f"knapsack, a million classes of 10 options: {ours:.4g} s, {our_gib:.2f} GiB")
    print(f"  argsort and cumsum: {theirs:.4g} s, {their_gib:.2f} GiB: {theirs / ours:.1f} times")


def whole() -> None:
    """The published instances."""
    items = outside("knapsack_items.csv")
    for name, costs, values, budget, optimum in published_knapsacks(items) if items else ():
        seconds, result = timed(partial(bmdp.knapsack, costs, values, budget, whole=True))
        agree((result.value, result.error_bound) == (optimum, 0), name)
        print(f"{name}, {len(costs):,} classes: the optimum in {1e3 * seconds:.3g} ms")
