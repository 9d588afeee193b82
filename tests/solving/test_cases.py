"""Small inputs whose answers are known by hand."""

import pickle

import numpy as np
import pytest

import bmdp
from known_models import hot_or_cold, offers, one_ad, shop


def test_the_budget_goes_to_the_hot_successor(method):
    solution = bmdp.solve(hot_or_cold(), horizon=2, tolerance=0, method=method)
    assert solution.value("new", 1) == 5
    assert solution.decide("new", 1) == [(1, "wait", {"hot": 2, "cold": 0})]
    assert solution.spend_std("new", 1) == pytest.approx(1)


def test_a_strict_budget_cannot_borrow_from_another_path():
    solution = bmdp.solve(hot_or_cold(), horizon=2, policy="strict")
    assert solution.value("new", [1, 2]).tolist() == [0, 5.5]


@pytest.mark.parametrize(("discount_spend", "value"), [(True, 1.5), (False, 1.25)])
def test_the_two_spend_conventions(method, discount_spend, value):
    solution = bmdp.solve(
        one_ad(), horizon=2, discount=0.5, discount_spend=discount_spend, method=method
    )
    assert solution.value(0, 1.5) == pytest.approx(value)
    assert ("undiscounted" in repr(solution)) != discount_spend


def test_no_reward_means_no_spend(method):
    model = bmdp.Model(np.ones((2, 1, 1)), [[0, 0]], [1, 0], actions=["ad", "wait"])
    solution = bmdp.solve(model, horizon=3, method=method)
    assert solution.curve(0).table() == {"budget": [0], "value": [0]}
    assert solution.decide(0, 5) == [(1, "wait", {0: 0})]


def test_a_gain_that_only_rounding_made_is_not_bought(method):
    stay, sell = np.eye(3)[[2, 2, 2]], np.eye(3)[[1, 2, 2]]
    model = bmdp.Model([stay, sell], [[0, -0.3], [0.1 + 0.2] * 2, [0, 0]], [0, 1])
    assert bmdp.solve(model, horizon=2, tolerance=0, method=method).curve(0).budgets.tolist() == [0]


def test_repeated_collinear_and_dominated_options_leave_two_vertices():
    curve = offers([(0, 0), (1, 2), (2, 4), (2, 4), (1.5, 1), (3, 3)]).curve(0)
    assert (curve.budgets.tolist(), curve.values.tolist(), curve(3)) == ([0, 2], [0, 4], 4)


def test_an_absent_action_needs_no_dummy_row(method):
    solution = bmdp.solve(shop("mail"), horizon=1, method=method)
    assert solution.value("lead", 1) == 2.25
    assert [choice[:2] for choice in solution.decide("lead", 1)] == [(0.75, "wait"), (0.25, "call")]
    assert solution.decide("done", 1) == []


def test_max_budget_cuts_after_the_hull():
    solution = bmdp.solve(shop(), horizon=1, max_budget=2)
    assert solution.value("lead", [2, 3, np.inf]) == pytest.approx([14 / 3] * 3)
    assert [c.probability for c in solution.decide("lead", 9)] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize("tolerance", [None, 0])
def test_prices_do_not_overflow_on_a_long_horizon(tolerance):
    solution = bmdp.solve(one_ad(), horizon=1100, discount=0.5, method="price", tolerance=tolerance)
    assert solution.value(0, 2) == pytest.approx(1.5, abs=solution.error_bound + 1e-12)
    assert np.isfinite(solution.curve(0, stage=1090).values).all()


def test_too_small_a_budget_names_the_least(method):
    solution = bmdp.solve(shop("wait"), horizon=1, method=method)
    asks = (solution.value, solution.decide, solution.spend_std, lambda s, b: solution.curve(s)(b))
    for ask in asks:
        with pytest.raises(bmdp.InfeasibleError, match="'lead'") as refusal:
            ask("lead", 0.5)
        assert pickle.loads(pickle.dumps(refusal.value)).least_budget == 1


def test_a_horizon_of_zero_gives_the_terminal_values():
    model = bmdp.Model.from_utilities(np.ones((2, 1, 1)), [7], [0, 1])
    assert bmdp.solve(model, horizon=0).value(0, 3) == 7


def test_value_broadcasts_states_and_budgets():
    solution = bmdp.solve(hot_or_cold(), horizon=2)
    assert solution.value(["hot", "cold"], [[0], [2]]).tolist() == [[0, 0], [10, 1]]


def test_a_curve_answers_in_both_directions():
    curve = bmdp.solve(shop(), horizon=1).curve("lead")
    assert [curve.budget_for(value) for value in (0, 2.5, 6)] == [0, 0.5, 4]
    assert [curve.sweet_spot(rate) for rate in (4, 3, 1, 2 / 3, 0)] == [0, 1, 1, 4, 4]
    steps = bmdp.solve(shop(), horizon=1, policy="deterministic").curve("lead")
    assert (steps(3.9), steps.budget_for(4.1), steps.sweet_spot(1)) == (4, 4, 1)


@pytest.mark.parametrize(
    ("rule", "budgets"),
    [
        (bmdp.Pruning(), [0, 1, 1.1, 5, 9]),
        (bmdp.Pruning(slope=0.11), [0, 1, 1.1, 9]),
        (bmdp.Pruning(length=0.2), [0, 1, 5, 9]),
        (bmdp.Pruning(product=0.21), [0, 1, 5, 9]),
        (bmdp.Pruning(slope=99, exact_last=1), [0, 1, 1.1, 5, 9]),
    ],
)
def test_each_pruning_rule_drops_its_own_vertex(rule, budgets):
    model = offers([(0, 0), (1, 5), (1.1, 5.3), (5, 9.2), (9, 12.8)]).model
    assert bmdp.solve(model, horizon=1, pruning=rule).curve(0).budgets.tolist() == budgets


def test_results_cannot_be_changed():
    solution = bmdp.solve(shop(), horizon=1)
    for curve in (solution.curve("lead"), pickle.loads(pickle.dumps(solution.curve("lead")))):
        with pytest.raises(ValueError, match="read-only"):
            curve.values[0] = 9
    with pytest.raises(AttributeError):
        solution.error_bound = 0
