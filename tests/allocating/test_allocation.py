"""Splitting a budget over cohorts."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import bmdp
from known_models import hot_or_cold, offers, one_ad, shop
from reference.problems import problems
from yardsticks import occupancy_lp

A, B = [(0, 0), (2, 6), (4, 8)], [(0, 0), (2, 4)]
counts = st.sampled_from([0, 1, 2.5, 40])
fractions = st.sampled_from([0, 0.05, 0.3, 0.5, 0.8, 1, 1.5])


def pair(a=None, b=None):
    solution = offers(A, B)
    return [
        bmdp.Cohort(solution, {0: 1}, name="A", **a or {}),
        bmdp.Cohort(solution, {1: 1}, name="B", **b or {}),
    ]


def budgets_of(allocation):
    table = allocation.table()
    return dict(zip(table["cohort"], table["budget"], strict=True))


@given(problems(), st.data(), fractions)
def test_allocation_equals_the_lp(method, problem, data, along):
    start = np.array([data.draw(counts) for _ in problem.states])
    cohort = bmdp.Cohort(problem.solve(method=method), start)
    frontier = bmdp.frontier(cohort)
    budget = frontier.budgets[0] + 1e-9 + along * np.ptp(frontier.budgets)
    terms = {"horizon": problem.horizon, "discount_spend": problem.discount_spend}
    best = occupancy_lp(
        **problem.arrays(), start=start, budget=budget, discount=float(problem.discount), **terms
    )
    allocation = bmdp.allocate(cohort, budget)
    assert allocation.value == pytest.approx(best, abs=1e-6)
    assert frontier(budget) == pytest.approx(allocation.value, abs=1e-9)
    assert allocation.spend <= budget
    assert allocation.price == pytest.approx(
        (frontier(budget + 1e-6) - frontier(budget)) / 1e-6, abs=1e-4
    )
    schedule = allocation.schedule()
    assert schedule["spend"].sum() == pytest.approx(allocation.spend, abs=1e-9)
    assert schedule["value"].sum() == pytest.approx(allocation.value, abs=1e-9)
    table = allocation.table()
    spreads = map(cohort.solution.spend_std, table["state"], table["budget"])
    variance = sum(n * spread**2 for n, spread in zip(table["count"], spreads, strict=True))
    assert allocation.spend_std**2 == pytest.approx(variance, abs=1e-9)


@st.composite
def limited_cohorts(draw):
    cohorts = []
    for _ in range(draw(st.integers(1, 3))):
        problem = draw(problems(free=True, horizon=2))
        floor, cap = draw(st.sampled_from([None, 0.5, 3])), draw(st.sampled_from([None, 3, 7]))
        sizes = [draw(counts) for _ in problem.states]
        solution = problem.solve(discount_spend=False)
        arrives = draw(st.integers(0, 2))
        cohort = bmdp.Cohort(solution, sizes, floor=floor, cap=cap, arrives=arrives)
        cohorts.append((cohort, sizes, float(problem.discount) ** arrives))
    return cohorts


@given(limited_cohorts(), st.sampled_from([0, 0.7, 4, 30]))
def test_floors_caps_and_late_arrivals_equal_the_lp(drawn, extra):
    cohorts = [cohort for cohort, _, _ in drawn]
    budget = sum(cohort.floor or 0 for cohort in cohorts) + extra
    # A variable for each segment, and for each cohort one for money that it is given and leaves.
    base, columns = 0.0, []
    for place, (cohort, sizes, weight) in enumerate(drawn):
        columns.append((place, 0, None))
        for state, size in enumerate(sizes):
            curve = cohort.solution.curve(state)
            base += size * weight * curve.values[0]
            segments = zip(np.diff(curve.budgets), np.diff(curve.values), strict=True)
            columns += [(place, weight * rise / width, size * width) for width, rise in segments]
    owner, rate, most = zip(*columns, strict=True)
    owns = (np.arange(len(cohorts))[:, None] == owner).astype(float)
    limits = [budget, *(c.cap or budget for c in cohorts), *(-(c.floor or 0) for c in cohorts)]
    rows = np.vstack([owns.sum(0), owns, -owns])
    best = base - linprog(-np.array(rate), rows, limits, bounds=[(0, m) for m in most]).fun
    assert bmdp.allocate(cohorts, budget).value == pytest.approx(best, abs=1e-7)
    assert bmdp.allocate(cohorts[::-1], budget).value == pytest.approx(best, abs=1e-7)
    assert bmdp.frontier(cohorts)(budget) == pytest.approx(best, abs=1e-7)
    uniform = bmdp.allocate_uniform(cohorts, budget)
    assert uniform.value <= best + 1e-7
    table = uniform.table()
    granted = np.bincount(table["cohort"], table["count"] * table["budget"], len(cohorts))
    assert granted.sum() <= budget + 1e-9
    for cohort, total in zip(cohorts, granted, strict=True):
        assert total == 0 or (cohort.floor or 0) - 1e-9 <= total <= (cohort.cap or np.inf) + 1e-9


@pytest.mark.parametrize(("money", "worth"), [(1, 1), (1e9, 1e-9), (1e-9, 1e9)])
@pytest.mark.parametrize("whole", [False, True])
def test_the_steeper_customer_gets_it_all_at_every_scale(money, worth, whole):
    solution = offers(*([(c * money, v * worth) for c, v in menu] for menu in (A, B)))
    allocation = bmdp.allocate(bmdp.Cohort(solution, [1, 1]), 2 * money, whole=whole)
    assert allocation.table()["budget"].tolist() == [2 * money, 0]


def test_a_large_budget_is_left_unspent_with_a_reason():
    allocation = bmdp.allocate(pair(), 10)
    assert (allocation.spend, allocation.unspent) == (6, 4)
    assert (allocation.value, allocation.price) == (12, 0)
    assert "more spend would gain nothing" in repr(allocation)
    assert bmdp.allocate(pair(), np.inf).value == bmdp.allocate_uniform(pair(), np.inf).value == 12


@pytest.mark.parametrize("order", [1, -1])
def test_a_cap_sends_the_rest_elsewhere(order):
    allocation = bmdp.allocate(pair({"cap": 1})[::order], 3)
    assert (budgets_of(allocation), allocation.value) == ({"A": 1, "B": 2}, 7)


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (lambda: bmdp.allocate(pair({"cap": 1}), 5), "cohort 'A' is at its cap"),
        (lambda: bmdp.allocate(pair(b={"floor": 3}), 5), "cohort 'B' cannot use all of its floor"),
        (lambda: bmdp.allocate(pair(), 3, whole=True), "too little for a customer's next level"),
        (lambda: bmdp.allocate_uniform(pair(), 6), "others could use more"),
    ],
)
def test_unspent_money_is_explained(plan, reason):
    assert reason in repr(plan())


def test_floors_above_the_budget_are_infeasible():
    with pytest.raises(bmdp.InfeasibleError) as refusal:
        bmdp.allocate(pair({"floor": 2}, {"floor": 2}), 3)
    assert refusal.value.least_budget == 4


def test_spend_that_cannot_be_avoided_must_fit_budget_cap_and_share():
    solution = bmdp.solve(shop("wait"), horizon=1)
    for plan, least in [
        (lambda: bmdp.allocate(bmdp.Cohort(solution, {"lead": 3}), 2), 3),
        (lambda: bmdp.allocate(bmdp.Cohort(solution, {"lead": 3}, cap=2), 9), 3),
        (lambda: bmdp.allocate_uniform(bmdp.Cohort(solution, {"lead": 3, "done": 2}), 4), 5),
    ]:
        with pytest.raises(bmdp.InfeasibleError) as refusal:
            plan()
        assert refusal.value.least_budget == least


def test_the_frontier_gives_the_budget_for_a_target():
    frontier = bmdp.frontier(pair())
    assert frontier.budget_for(8) == 3
    with pytest.raises(bmdp.InfeasibleError, match="unreachable.*the most is 12"):
        frontier.budget_for(13)


def test_a_weak_first_step_does_not_hide_a_strong_second():
    solution = offers([(0, 0), (1, 1), (2, 10)], [(0, 0), (1, 3), (2, 5)])
    assert bmdp.allocate(bmdp.Cohort(solution, [1, 1]), 2).value == 10


@pytest.mark.parametrize("order", [1, -1])
def test_ties_share_alike_in_any_order(order):
    solution = offers(B)
    cohorts = [bmdp.Cohort(solution, [n], name=name) for name, n in (("x", 1), ("y", 3))]
    assert budgets_of(bmdp.allocate(cohorts[::order], 2)) == {"x": 0.5, "y": 0.5}


@pytest.mark.parametrize(("discount_spend", "spend"), [(False, 1), (True, 0.25)])
def test_late_value_is_discounted_to_now(discount_spend, spend):
    solution = bmdp.solve(one_ad(), horizon=1, discount=0.5, discount_spend=discount_spend)
    allocation = bmdp.allocate(bmdp.Cohort(solution, [1], arrives=2), 1)
    assert (allocation.value, allocation.spend) == (0.25, spend)
    assert allocation.schedule()["stage"].tolist() == [2]


def test_evaluate_scores_the_callers_plan():
    plan = bmdp.evaluate(pair(), [{0: 5}, {1: 1}])
    assert (plan.value, plan.spend, plan.unspent, plan.price) == (10, 5, 1, 2)
    with pytest.warns(bmdp.BmdpWarning, match="outside its floor or cap"):
        bmdp.evaluate(pair({"cap": 1}), [{0: 5}, {}])


def test_the_schedule_and_the_risk_of_a_small_plan():
    cohort = bmdp.Cohort(bmdp.solve(hot_or_cold(), horizon=2), {"new": 100})
    allocation = pickle.loads(pickle.dumps(bmdp.allocate(cohort, 100)))
    rows = allocation.schedule()
    assert rows["stage"].tolist() == [0, 1, 1]
    assert rows["action"].tolist() == ["wait", "wait", "ad"]
    assert (rows["customers"].tolist(), rows["spend"].tolist()) == ([100, 50, 50], [0, 0, 100])
    assert (allocation.spend_std, allocation.overspend_probability) == (10, 0.5)
    assert bmdp.allocate(cohort, 500).overspend_probability == 0


def test_a_series_is_read_by_its_index():
    cohort = bmdp.Cohort(offers(A, B), pd.Series([5, 0], index=[1, 0]))
    assert bmdp.allocate(cohort, 99).value == 20


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: bmdp.Cohort(s, {0: -1}), "counts for state 0 is -1"),
        (lambda s: bmdp.Cohort(s, 600), "where customers are: {state: 600}"),
        (lambda s: bmdp.Cohort(s, {7: 1}), "no state 7"),
        (lambda s: bmdp.Cohort(s, [1, 2, 3]), r"expected \(S,\) = \(2,\)"),
        (lambda s: bmdp.Cohort(s, [1, 1], floor=2, cap=1), "above the cap"),
        (lambda s: bmdp.Cohort(s.model, [1, 1]), "must be a Solution"),
        (lambda s: bmdp.allocate(s, 1), "must be a Cohort"),
        (lambda s: bmdp.allocate(bmdp.Cohort(s, [1, 1]), -1), "budget must be at least 0"),
        (lambda s: bmdp.allocate([bmdp.Cohort(s, [1, 1], name="x")] * 2, 1), "more than once"),
        (lambda s: bmdp.evaluate(pair(), {0: 1}), "one plan for each of the 2 cohorts"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(bmdp.InputError, match=message):
        call(offers(A, B))


def test_cohorts_must_count_spend_alike():
    solutions = [
        bmdp.solve(one_ad(), horizon=1, discount=0.5, discount_spend=d) for d in (False, True)
    ]
    with pytest.raises(bmdp.InputError, match="discount spend differently"):
        bmdp.allocate([bmdp.Cohort(solution, [1]) for solution in solutions], 1)


@pytest.mark.parametrize(
    ("menu", "floor"),
    [
        ([(1, 0), (1 + 5e-13, 1e-11), (1.5, 1), (2, 10)], 0),
        ([(0, 1e3), (1, 1e3 + 11), (2, 1e3 + 21)], 1 - 1e-15),
    ],
)
def test_a_sliver_of_a_segment_does_not_hide_the_rest(menu, floor):
    cohorts = [
        bmdp.Cohort(offers(menu), [1], floor=floor),
        bmdp.Cohort(offers([(0, 0), (1, 1)]), [1]),
    ]
    assert bmdp.frontier(cohorts)(2) == pytest.approx(menu[-1][1], abs=1e-9)
