"""The price method's later stages are tight enough for a new decision."""

import numpy as np
import pytest

import bmdp


def steeply_discounted(seed):
    random = np.random.default_rng(seed)
    transitions = random.dirichlet(np.full(8, 0.2), (3, 8))
    costs = random.random((8, 3)) * [0, 1, 3]
    return bmdp.Model(transitions, 1000 * np.sqrt(costs) * random.random((8, 1)), costs)


@pytest.mark.parametrize("seed", range(4))
def test_a_late_stage_is_about_as_tight_as_the_first(seed):
    model, terms = steeply_discounted(seed), {"discount": 0.6, "tolerance": 0.5}
    solution = bmdp.solve(model, horizon=26, method="price", **terms)
    assert max(solution.error_bound_at(stage) for stage in range(6, 26)) <= 10 * 0.5
    exact = bmdp.solve(model, horizon=6, method="merge", **terms | {"tolerance": 0})
    for state in range(8):
        best = exact.curve(state)
        lost = best.values - solution.value(state, best.budgets, stage=20)
        assert -1e-9 <= lost.min() <= lost.max() <= solution.error_bound_at(20) + 1e-9


def test_following_a_budget_still_earns_what_its_curve_says():
    solution = bmdp.solve(steeply_discounted(0), horizon=26, discount=0.6, method="price")
    for budget in (1, 10, 60):
        plan = bmdp.allocate(bmdp.Cohort(solution, np.ones(8)), budget)
        assert plan.schedule()["value"].sum() == pytest.approx(plan.value, rel=1e-11)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("discount", "horizon"), [(0.5, 60), (0.001, 8)])
def test_spend_that_a_steep_discount_makes_worthless_is_still_scheduled(discount, horizon, seed):
    random, costs = np.random.default_rng(seed), np.tile([0.0, 1.0, 2.0], (6, 1))
    rewards = random.random((6, 3)) + 0.3 * costs
    model = bmdp.Model(random.dirichlet(np.ones(6), (3, 6)), rewards, costs)
    solution = bmdp.solve(model, horizon=horizon, discount=discount, method="price")
    cohort = bmdp.Cohort(solution, np.ones(6))
    for share in (0.6, 1):
        allocation = bmdp.allocate(cohort, share * bmdp.frontier(cohort).budgets[-1])
        assert allocation.schedule()["spend"].sum() == pytest.approx(allocation.spend, rel=1e-9)
