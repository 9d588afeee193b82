"""Print the tables of Boutilier and Lu's paper, for a model table and for advertiser(1469).

python bench/paper.py MODEL_TABLE
"""

import argparse
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

import bmdp
from measure import TERMS, timed
from yardsticks import advertiser

CUSTOMERS, TRIALS = 1000, 1000


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print Markdown."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")


def pruning_regimes(model: bmdp.Model, regimes: dict[str, dict[str, object]]) -> bmdp.Solution:
    """Size, error and time under each regime. The first is the reference, and is returned."""
    runs = {
        name: timed(partial(bmdp.solve, model, **TERMS, method="merge", **options), 1)
        for name, options in regimes.items()
    }
    reference = next(iter(runs.values()))[1]
    rows = []
    for name, (seconds, solution) in runs.items():
        sizes, error, relative = [], 0.0, 0.0
        for state in model.states:
            best, curve = reference.curve(state), solution.curve(state)
            gaps = best.values - curve(best.budgets)
            sizes.append(len(curve.budgets) - 1)
            error = max(error, gaps.max())
            relative = max(relative, (gaps / np.maximum(np.abs(best.values), 1e-9)).max())
        segments = f"{np.mean(sizes):.1f} ({min(sizes)}-{max(sizes)})"
        rows.append(
            [
                name,
                segments,
                f"{error:.3g}",
                f"{100 * relative:.3g}%",
                f"{solution.error_bound:.3g}",
                f"{seconds:.3g}",
            ]
        )
    table(
        "Pruning",
        ["Regime", "Segments", "Largest error", "Largest relative error", "Bound", "Seconds"],
        rows,
    )
    return reference


def strategies(cohort: bmdp.Cohort, budgets: Sequence[float]) -> None:
    """BMDP and UBA exactly; DBRA and SUB as the mean and standard deviation of trials."""
    rows = []
    for budget in budgets:
        drawn = [
            bmdp.simulate(cohort, budget, strategy=s, trials=TRIALS, seed=0).values
            for s in ("reallocate", "static")
        ]
        bmdp_value, uba = (
            f"{split(cohort, budget).value:,.0f}"
            for split in (bmdp.allocate, bmdp.allocate_uniform)
        )
        rows.append(
            [
                f"{budget:,}",
                bmdp_value,
                *(f"{v.mean():,.0f} ({v.std(ddof=1):,.0f})" for v in drawn),
                uba,
            ]
        )
    table(f"Strategies, for a {cohort!r}", ["Budget", "BMDP", "DBRA", "SUB", "UBA"], rows)


def synthetic(path: str) -> None:
    """The tables for the paper's small model."""
    model = bmdp.Model.from_table(path)
    print(f"{path}: {model!r}")
    solution = pruning_regimes(
        model,
        {
            "None": {"tolerance": 0},
            "Mild": {"pruning": bmdp.Pruning(slope=0.01, length=0.01)},
            "Aggressive": {"pruning": bmdp.Pruning(slope=0.05, length=0.05)},
            "Mild, then none": {"pruning": bmdp.Pruning(slope=0.01, length=0.01, exact_last=5)},
        },
    )
    start, budgets = model.states[0], (1000, 2000, 5000, 10000)
    strategies(bmdp.Cohort(solution, {start: CUSTOMERS}), budgets)

    first = model.states[:12]
    spread = bmdp.Cohort(solution, dict.fromkeys(first, CUSTOMERS / len(first)))
    splits = (bmdp.allocate, bmdp.allocate_uniform)
    rows = [[f"{b:,}", *(f"{split(spread, b).value:,.1f}" for split in splits)] for b in budgets]
    table(
        f"Greedy and uniform, spread over the first {len(first)} states",
        ["Budget", "GBA", "UBA"],
        rows,
    )

    spends = bmdp.simulate(bmdp.Cohort(solution, {start: 1}), 10, trials=200_000, seed=0).spends
    row = [
        f"{solution.spend_std(start, 10):.2f}",
        f"{np.mean(spends > 10):.1%}",
        f"{np.mean(spends >= 15):.1%}",
    ]
    table(
        "One customer with a budget of 10",
        ["Standard deviation of spend", "Overspends", "By half or more"],
        [row],
    )


def advertisers() -> None:
    """The tables for the paper's advertiser models, on a generated one of the smaller size."""
    model = bmdp.Model(*advertiser(1469))
    print(f"\nadvertiser(1469): {model!r}")
    # The paper's reference prunes finely in 20 backups and less finely in 30, in an unstated order.
    fine = [bmdp.Pruning(0.001, 0.0001)] * 20 + [bmdp.Pruning(0.01, 0.001)] * 30
    solution = pruning_regimes(
        model,
        {
            "Reference": {"pruning": fine},
            "Mild": {"pruning": bmdp.Pruning(0.02, 0.001)},
            "Aggressive": {"pruning": bmdp.Pruning(0.2, 0.01)},
            "Mild, then the reference": {"pruning": fine[:5] + [bmdp.Pruning(0.02, 0.001)] * 45},
        },
    )
    spans = [np.ptp(solution.curve(state).values) for state in model.states]
    strategies(bmdp.Cohort(solution, dict.fromkeys(np.argsort(spans)[-50:], 20)), (15, 25))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="a model table, whose first state is the start")
    synthetic(parser.parse_args().table)
    advertisers()
