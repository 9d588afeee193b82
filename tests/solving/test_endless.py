"""The infinite horizon."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bmdp
from known_models import one_ad, table_model
from reference import following
from reference.problems import problems
from yardsticks import occupancy_lp

fading = [Fraction(1, 2), Fraction(4, 5)]
LP_ACCURACY = 1e-6


def check_against_lp(problem, solution, along, **terms):
    arrays = problem.arrays()
    del arrays["terminal"]
    curve = solution.curve(0)
    budget = curve.budgets[0] + 1e-9 + along * min(np.ptp(curve.budgets), 8)
    start = np.eye(len(problem.pairs))[0]
    best = occupancy_lp(
        **arrays, start=start, budget=budget, discount=float(problem.discount), **terms
    )
    assert -LP_ACCURACY <= best - curve(budget) <= solution.error_bound + LP_ACCURACY


@given(problems(discounts=fading), st.sampled_from([0, 1e-3, 0.5]), st.sampled_from([0.1, 0.5, 2]))
def test_discounted_spend_agrees_with_the_stationary_lp(method, problem, tolerance, along):
    solution = problem.solve(horizon=None, discount_spend=True, tolerance=tolerance, method=method)
    assert solution.error_bound <= tolerance
    check_against_lp(problem, solution, along, horizon=None, discount_spend=True)


@given(
    problems(free=True, discounts=fading), st.sampled_from([1e-3, 0.5]), st.sampled_from([0.1, 1])
)
def test_undiscounted_spend_agrees_with_a_long_lp(method, problem, tolerance, along):
    solution = problem.solve(horizon=None, discount_spend=False, tolerance=tolerance, method=method)
    assert solution.error_bound <= tolerance
    check_against_lp(problem, solution, along, horizon=90)


@pytest.mark.parametrize(
    "options",
    [{"method": "merge"}, {"method": "price"}, {"policy": "deterministic"}, {"policy": "strict"}],
)
@given(problems(states=3, discounts=fading[:1]))
def test_the_policy_runs_past_the_truncation_within_its_budget(options, problem):
    try:
        solution = problem.solve(horizon=None, tolerance=0.2, **options)
        curve = solution.curve(0)
    except bmdp.InfeasibleError:
        assert not problem.discount_spend
        longer = [
            dataclasses.replace(problem, horizon=h).solve(tolerance=1e3, **options)
            for h in (60, 120)
        ]
        assert longer[1].curve(0).budgets[0] > longer[0].curve(0).budgets[0] + 0.01
        return
    budget = curve.budgets.mean()
    spend, value = following.totals(problem, solution, 0, budget, 45)
    assert spend <= budget + 1e-9
    assert value == pytest.approx(curve(budget), abs=1e-9)
    assert solution.decide(0, 1e9, stage=10**30)[0].probability == 1


def test_a_free_reward_adds_up(method):
    model = bmdp.Model([[[1]]], [[1]], [0])
    solution = bmdp.solve(model, horizon=None, discount=0.99, method=method)
    assert solution.value(0, 0) == pytest.approx(100, abs=solution.error_bound + 1e-10)


def test_endless_vertices_end(method):
    solution = bmdp.solve(one_ad(), horizon=None, discount=0.9, method=method)
    assert solution.value(0, [1, 2]) == pytest.approx([1, 1.9], abs=solution.error_bound)
    assert 0 < solution.error_bound <= 0.01


def test_tolerance_zero_is_refused_with_undiscounted_spend():
    with pytest.raises(bmdp.InputError, match="endless vertices"):
        bmdp.solve(one_ad(), horizon=None, discount=0.9, tolerance=0)


def test_spend_that_cannot_be_avoided_is_reserved_or_declared_endless():
    model = table_model(
        ("leaving", "pay", "leaving", 0.75, 1, 2),
        ("leaving", "pay", "gone", 0.25, 1, 2),
        ("stuck", "pay", "stuck", 1, 1, 1),
    )
    solution = bmdp.solve(model, horizon=None, discount=0.9)
    assert solution.curve("leaving").budgets == pytest.approx([8])
    assert solution.spend_std("leaving", 8) == pytest.approx(2 * np.sqrt(0.75) / 0.25)
    with pytest.raises(bmdp.InfeasibleError, match="No finite budget.*'stuck'") as refusal:
        solution.value("stuck", 1e9)
    assert refusal.value.least_budget == np.inf
    strict = bmdp.solve(model, horizon=None, discount=0.9, policy="strict")
    with pytest.raises(bmdp.InfeasibleError, match="No finite budget"):
        strict.curve("leaving")


def test_a_huge_penalty_elsewhere_spoils_no_other_state():
    transitions = [np.eye(3)[[0, 2, 2]]] * 2
    model = bmdp.Model(transitions, [[1, 2], [-1e18, -1e18], [0, 0]], [0, 1])
    with pytest.warns(bmdp.BmdpWarning, match="rounding may move.*allowed="):
        solution = bmdp.solve(model, horizon=None, discount=0.99, tolerance=1e-3)
    assert solution.value(0, [0, 1]) == pytest.approx([100, 101], abs=1e-3)
