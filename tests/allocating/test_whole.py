"""Cohorts whose customers cannot be divided."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

import bmdp
from known_models import hot_or_cold, offers, shop
from reference import solver
from reference.knapsacks import instances, menus_of, totals


@given(st.lists(instances(2), min_size=2, max_size=3), st.data())
def test_whole_customers_keep_floors_and_caps(drawn, data):
    cohorts, choices = [], []
    for costs, values, counts, _ in drawn:
        floor = data.draw(st.sampled_from([0, 0, 2.5, 6]))
        cap = data.draw(st.sampled_from([np.inf, 6, 11.5]))
        menus = [solver.useful(menu) for menu in menus_of(costs, values)]
        solution = offers(*menus, policy="deterministic")
        cohorts.append(bmdp.Cohort(solution, counts, floor=floor, cap=cap))
        choices.append([(max(c, floor), v) for c, v in totals(menus, counts) if c <= cap + 1e-9])
    budget = sum(cohort.floor for cohort in cohorts) + drawn[0][3]
    best = max(
        sum(v for _, v in chosen)
        for chosen in itertools.product(*choices)
        if sum(c for c, _ in chosen) <= budget + 1e-9
    )
    allocation = bmdp.allocate(cohorts, budget)
    assert (allocation.value, allocation.error_bound) == pytest.approx((best, 0), abs=1e-9)
    table = allocation.table()
    spent = np.bincount(table["cohort"], table["spend"], len(cohorts))
    assert np.all(spent <= [cohort.cap + 1e-9 for cohort in cohorts])
    assert np.maximum(spent, [cohort.floor for cohort in cohorts]).sum() <= budget + 1e-9


def test_a_strict_policy_is_never_granted_by_coin_flip():
    solution = bmdp.solve(hot_or_cold(), horizon=2, policy="strict", tolerance=0)
    assert bmdp.allocate(bmdp.Cohort(solution, {"new": 1}), 1).value == 0
    assert bmdp.allocate(bmdp.Cohort(solution, {"new": 3}), 3).value == 5.5


def test_large_capped_cohorts_reach_the_optimum():
    menus = [[(0, 0), (10, 11), (11, 18)], [(0, 0), (2, 4), (6, 9)]]
    solution = offers(*menus, policy="deterministic")
    caps, budget = [144_121, 157_624], 300_310
    cohorts = [bmdp.Cohort(solution, {state: 10**5}, cap=cap) for state, cap in enumerate(caps)]
    rows = [[10, 11, 0, 0], [0, 0, 2, 6], [10, 11, 2, 6], [1, 1, 0, 0], [0, 0, 1, 1]]
    limits = LinearConstraint(rows, ub=[*caps, budget, 10**5, 10**5])
    best = milp([-11, -18, -4, -9], constraints=limits, integrality=1, options={"mip_rel_gap": 0})
    assert bmdp.allocate(cohorts, budget).value == round(-best.fun)


def test_the_bound_covers_levels_that_pruning_lost():
    solution = offers([(0, 0), (1, 1.001), (2, 2)], tolerance=None)
    pruned = bmdp.allocate(bmdp.Cohort(solution, [1]), 1, whole=True)
    assert pruned.value + pruned.error_bound >= 1.001 - 1e-12


def test_a_cut_at_max_budget_is_no_level():
    cohort = bmdp.Cohort(bmdp.solve(shop(), horizon=1, max_budget=2), {"lead": 3})
    allocation = bmdp.allocate(cohort, 6, whole=True)
    assert (allocation.value, allocation.spend_std) == (12, 0)
