"""A plan beside its alternatives: other budgets, the equal split, and what the log did."""

from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bmdp.allocating.allocation import Allocation
from bmdp.allocating.cohort import Cohort
from bmdp.allocating.frontiers import frontier
from bmdp.allocating.planning import allocate
from bmdp.errors import InputError, LimitError, notify
from bmdp.journeys.journey_model import JourneyModel
from bmdp.journeys.states import PASS


class Logged(NamedTuple):
    """What the logged behaviour brings the same customers, counted as the plan is."""

    value: float
    spend: float
    spend_by_action: dict[Any, float]
    planned_value: float  # Of the best plan for the same spend.


class Outlook:
    """What surrounds an allocation from `allocate`.

    Attributes:
        min_return: The return on one more unit that marks the sweet spot. As in the frontier's
            plot, it is by default the average return over the whole curve.
    """

    def __init__(self, allocation: Allocation, min_return: float | None = None) -> None:
        self.allocation = allocation
        self.cohorts = allocation._population.cohorts
        self.frontier = frontier(self.cohorts)
        self.min_return = self.frontier._average_return() if min_return is None else min_return
        self.sweet_spot = self.frontier.sweet_spot(self.min_return)

    def plan_for(self, budget: float) -> Allocation:
        """The same kind of allocation, of another budget."""
        if budget == self.allocation.budget:
            return self.allocation
        return allocate(self.cohorts, budget, whole=self.allocation._kind == "whole")

    @property
    def customers(self) -> float:
        """How many there are in all."""
        return sum(cohort._size for cohort in self.cohorts)

    @property
    def learned(self) -> bool:
        """Whether the models come from a log."""
        return all(isinstance(cohort.solution.model, JourneyModel) for cohort in self.cohorts)

    @property
    def substitutes(self) -> bool:
        """Whether, in learned models, some opening has a pass and more than one touch."""
        actions = (cohort.solution.model._pairs.action for cohort in self.cohorts)
        return self.learned and any(((a[:-2] == PASS) & (a[2:] > a[1:-1])).any() for a in actions)

    @property
    def varied(self) -> bool:
        """Whether customers differ at the outset. If not, the equal split is the best one."""
        return sum(len(cohort._states) for cohort in self.cohorts) > 1

    @cached_property
    def logged(self) -> Logged | None:
        """The baseline, where every customer is at the start of a journey."""
        value = 0.0
        spends: dict[Any, float] = defaultdict(float)
        for cohort in self.cohorts:
            model, terms = cohort.solution.model, cohort.solution._terms
            if not (isinstance(model, JourneyModel) and _sets_out(cohort, model)):
                return None
            try:
                baseline = model.baseline(terms.horizon, terms.discount)
            except (InputError, LimitError):
                notify("The logged journeys do not all end, so a baseline needs a finite horizon.")
                return None
            value += baseline.value * cohort._size * cohort._value_weight
            own = baseline._discounted_spends if terms.discount_spend else baseline._spends
            for channel, spend in zip(baseline._channels, own.tolist(), strict=True):
                spends[channel] += spend * cohort._size * cohort._spend_weight
        total = sum(spends.values(), 0.0)
        return Logged(value, total, dict(spends), self.plan_for(total).value)


def spend_by_action(allocation: Allocation) -> dict[Any, float]:
    """The expected spend on each action that has any, the largest first."""
    rows = allocation._forecast.schedule
    paid = rows["spend"] > 0
    totals: dict[Any, float] = defaultdict(float)
    for action, spend in zip(
        *(rows[name][paid].tolist() for name in ("action", "spend")), strict=True
    ):
        totals[action] += spend
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def _sets_out(cohort: Cohort, model: JourneyModel) -> bool:
    return model.start is not None and bool(np.all(model.start[cohort._states] == 1))
