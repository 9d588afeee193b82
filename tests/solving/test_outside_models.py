"""Other people's models, whose answers a linear programme gave."""

import csv

import numpy as np
import pytest

import bmdp
from yardsticks import occupancy_lp

BUDGETS = [1000, 2000, 5000, 10000]


def test_the_ad_funnel_gives_the_lp_figures(data, method):
    model = bmdp.Model.from_table(data / "ad_funnel.csv")
    solution = bmdp.solve(model, horizon=50, discount=0.975, tolerance=0, method=method)
    together = bmdp.Cohort(solution, {0: 1000})
    spread = bmdp.Cohort(solution, dict.fromkeys(range(12), 1000 / 12))
    for split, cohort, known in [
        (bmdp.allocate, together, [8345.932, 10948.655, 15701.271, 17694.007]),
        (bmdp.allocate, spread, [39696.263, 44612.147, 53298.126, 58568.664]),
        (bmdp.allocate_uniform, spread, [36831.038, 40041.037, 46838.493, 53555.360]),
    ]:
        assert [split(cohort, b).value for b in BUDGETS] == pytest.approx(known, abs=0.001)


def test_sepsis_gives_its_known_values_within_the_bound(data):
    model = bmdp.Model(**np.load(data / "icu_sepsis.npz"))
    solution = bmdp.solve(model, horizon=50, tolerance=0.001)
    ours = bmdp.frontier(bmdp.Cohort(solution, model.start))([0, 1, 3, np.inf])
    gaps = np.array([0.778304, 0.799793, 0.819726, 0.869139]) - ours
    last_digit = 5e-7
    assert -last_digit <= gaps.min() <= gaps.max() <= solution.error_bound <= 0.001


def test_the_frozen_lake_agrees_with_the_lp(data, method):
    prices = {0: 0, 1: 1, 2: 2, 3: 0.5}
    transitions, rewards = np.zeros((4, 65, 65)), np.zeros((65, 4))
    transitions[:, 64, 64] = 1
    with (data / "frozenlake.csv").open() as file:
        for row in csv.DictReader(file):
            state, action, chance = int(row["state"]), int(row["action"]), float(row["probability"])
            later = 64 if row["terminated"] == "True" else int(row["next_state"])
            transitions[action, state, later] += chance
            rewards[state, action] += chance * float(row["reward"])
    costs = np.outer(np.arange(65) < 64, list(prices.values()))
    model = bmdp.Model.from_table(data / "frozenlake.csv", costs=prices)
    solution = bmdp.solve(model, horizon=40, discount=0.99, tolerance=1e-6, method=method)
    for budget in (2, 15, 100):
        best = occupancy_lp(
            transitions, rewards, costs, np.eye(65)[0], budget, horizon=40, discount=0.99
        )
        assert best > 0.001
        assert solution.value(0, budget) == pytest.approx(best, abs=1e-6)
