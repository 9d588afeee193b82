"""Plans by one price equal the solver's, and their derivatives equal finite differences."""

import copy

import numpy as np
import pytest

import bmdp
from bmdp.journeys.positions import ByPosition
from bmdp.journeys.priced import Following, Pricer
from bmdp.journeys.touches import read_touches
from bmdp.support import running
from bmdp.support.facade import internal
from journey_worlds import shop

WORLD = shop(2)
CHAIN = bmdp.fit(WORLD.log(5_000, 2), smoothing=1)
(ESTIMATE,) = internal(CHAIN).estimates
TOUCHES = read_touches(ESTIMATE.contexts, WORLD.costs, stay=0.1)


def following(discount=1.0, spend_discount=1.0):
    customers = [[], [4, 1]], np.array([0, 2]), np.array([7.0, 3.0])
    return Following(*customers, 12, discount, spend_discount, running.quietly())


@pytest.mark.parametrize("discounts", [(1, 1), (0.9, 1), (0.9, 0.9)])
def test_each_budgets_plan_is_the_solvers(discounts):
    model = CHAIN.to_model(WORLD.costs, stay=0.1)
    solution = bmdp.solve(
        model, horizon=12, discount=discounts[0], discount_spend=discounts[1] < 1, tolerance=1e-7
    )
    counts = {model.state_of([]): 7, model.state_of(["page0", "ad1"], "ad1"): 3}
    budgets = [0, 0.5, 3, 6, np.inf]
    plans = Pricer(ByPosition(ESTIMATE), TOUCHES, following(*discounts)).best(budgets, [1e-9] * 5)
    for budget, plan in zip(budgets, plans, strict=True):
        allocation = bmdp.allocate(bmdp.Cohort(solution, counts), budget)
        assert plan.value == pytest.approx(allocation.value, abs=2e-6)
        assert plan.spend <= budget + 1e-12


def test_the_derivatives_are_those_of_the_value():
    def plans(dynamics):
        pricer = Pricer(ByPosition(dynamics), TOUCHES, following(0.9))
        return pricer.logged(), *pricer.best([np.inf], [0])

    moved, random = copy.copy(ESTIMATE), np.random.default_rng(0)
    chance, revenue = (1e-8 * random.random(t.shape) for t in (moved.probability, moved.revenue))
    moved.probability, moved.revenue = moved.probability + chance, moved.revenue + revenue
    original = ByPosition(ESTIMATE).contexts.context
    chance, revenue = chance[original], revenue[original]
    for before, after in zip(plans(ESTIMATE), plans(moved), strict=True):
        expected = np.sum(before.by_probability * chance[:, :-2]) + before.by_revenue @ revenue
        assert after.value - before.value == pytest.approx(expected, rel=1e-5)


def test_a_new_customer_draws_once_at_the_first_position():
    placed = ByPosition(ESTIMATE)
    start = Following([[]], np.array([0]), np.array([5.0]), 12, 1.0, 1.0, running.quietly())
    for plan in Pricer(placed, TOUCHES, start).best([0.5, np.inf], [1e-9] * 2):
        assert plan.by_revenue[placed.contexts.start] == pytest.approx(5)
        assert plan.by_revenue[ESTIMATE.contexts.start] == 0
        assert plan.by_revenue @ placed.revenue - plan.spend == pytest.approx(plan.value)
        assert plan.touches @ TOUCHES.cost == pytest.approx(plan.spend)
