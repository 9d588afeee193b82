"""Small problems in exact fractions, drawn so that awkward ones are common."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

import bmdp


@dataclass(frozen=True)
class Problem:
    pairs: list
    terminal: list
    horizon: int
    discount: Fraction
    discount_spend: bool

    @property
    def spend_discount(self):
        return self.discount if self.discount_spend else 1

    @property
    def states(self):
        return range(len(self.pairs))

    def arrays(self):
        n, m = len(self.pairs), 1 + max(max(pairs) for pairs in self.pairs)
        transitions, allowed = np.zeros((m, n, n)), np.zeros((n, m), bool)
        rewards, costs = np.zeros((n, m)), np.zeros((n, m))
        for s, pairs in enumerate(self.pairs):
            for a, (reward, cost, successors) in pairs.items():
                allowed[s, a], rewards[s, a], costs[s, a] = True, reward, cost
                transitions[a, s, list(successors)] = list(successors.values())
        terminal = np.array(self.terminal, float)
        return {
            "transitions": transitions,
            "rewards": rewards,
            "costs": costs,
            "terminal": terminal,
            "allowed": allowed,
        }

    def solve(self, model=None, **options):
        terms = {
            "horizon": self.horizon,
            "discount": float(self.discount),
            "discount_spend": self.discount_spend,
            "tolerance": 0,
        }
        return bmdp.solve(model or bmdp.Model(**self.arrays()), **terms | options)


# Few distinct numbers make ties; tenths and thirds make sums that floats get slightly wrong.
REWARDS = st.sampled_from([Fraction(n, 10) for n in (0, 0, 10, 20, 30, 50, 70, -10, -30, 1, 2, 3)])
COSTS = st.sampled_from([Fraction(n, 10) for n in (0, 10, 10, 20, 30, 1, 2, 3)])
DISCOUNTS = [Fraction(1), Fraction(9, 10), Fraction(1, 2)]


@st.composite
def problems(draw, states=4, actions=3, horizon=4, degree=3, free=None, discounts=DISCOUNTS):
    n, m = draw(st.integers(1, states)), draw(st.integers(min(2, actions), actions))
    always_free = draw(st.booleans()) if free is None else free

    def successors(state):
        if draw(st.integers(0, 5)) == 0:
            return {state: Fraction(1)}
        weights = draw(
            st.dictionaries(st.integers(0, n - 1), st.integers(1, 3), min_size=1, max_size=degree)
        )
        return {s: Fraction(w, sum(weights.values())) for s, w in weights.items()}

    def pairs(state):
        allowed = [a for a in range(m) if a == 0 or draw(st.integers(0, 4))]
        return {
            a: (draw(REWARDS), 0 if a == 0 and always_free else draw(COSTS), successors(state))
            for a in allowed
        }

    return Problem(
        [pairs(state) for state in range(n)],
        [draw(REWARDS) for _ in range(n)],
        draw(st.integers(1, horizon)),
        draw(st.sampled_from(discounts)),
        draw(st.booleans()),
    )
