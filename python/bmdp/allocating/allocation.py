"""A budget's split over a population, and what is expected of it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from bmdp import plots
from bmdp.allocating.cohort import Cohort, Population
from bmdp.allocating.forecast import Forecast, forecast
from bmdp.allocating.grants import Grants
from bmdp.checks import Columns, Floats
from bmdp.results import Immutable, amount, counted, summary
from bmdp.solving.curve import settled, short_of


class Allocation(Immutable):
    """Each customer's budget, with the plan's expected value and spend.

    Attributes:
        budget: What there was to give.
        value, spend: Expected totals, as they count now.
        unspent: Budget less spend; the printed summary says why.
        price: The value of one more unit of budget.
        error_bound: The most that `value` lies below what exact curves and a full search give.
    """

    budget: float
    value: float
    spend: float
    unspent: float
    price: float
    error_bound: float
    _kind: str
    _population: Population
    _grants: Grants
    _spends: Floats  # For each grant, in all.
    _values: Floats

    def __init__(
        self,
        kind: str,
        population: Population,
        grants: Grants,
        budget: float,
        price: float,
        gap: float = 0.0,
    ) -> None:
        self._set(_kind=kind, _population=population, _grants=grants)
        spends, values = [], []
        for _, cohort, own in self._by_cohort():
            scores = cohort.solution._score(cohort._states[own["entry"]], own["budget"])
            spends.append(own["count"] * scores.spend * cohort._spend_weight)
            values.append(own["count"] * scores.value * cohort._value_weight)
        self._set(_spends=np.concatenate(spends), _values=np.concatenate(values))
        spend = settled(float(self._spends.sum()), budget)
        self._set(
            budget=budget, value=float(self._values.sum()), spend=spend, unspent=budget - spend
        )
        self._set(price=price, error_bound=population.error_bound + gap)

    def table(self) -> Columns:
        """A row for each cohort, state and budget.

        `count` customers each get `budget`; `spend` and `value` are expected totals for the row.
        """
        states = [
            c.solution.model._states.column[c._states[own["entry"]]]
            for _, c, own in self._by_cohort()
        ]
        return {
            "cohort": self._population.names.column[self._grants["cohort"]],
            "state": np.concatenate(states),
            "count": self._grants["count"].copy(),
            "budget": self._grants["budget"].copy(),
            "spend": self._spends.copy(),
            "value": self._values.copy(),
        }

    def schedule(self) -> Columns:
        """When and where the money goes: a row for each cohort, stage and action.

        `stage` counts from now. `customers`, `spend` and `value` are expectations, and the last two
        add up to the allocation's. Terminal values have the action None.
        """
        return {name: column.copy() for name, column in self._forecast.schedule.items()}

    @property
    def spend_std(self) -> float:
        """The exact standard deviation of total spend, if each customer follows their budget."""
        return math.sqrt(self._forecast.variance)

    @property
    def overspend_probability(self) -> float:
        """The chance that spend exceeds the budget, by a normal approximation. It is rough for few
        customers; `simulate` measures it."""
        strict = all(c.solution._terms.policy == "strict" for c in self._population.cohorts)
        if strict or self.spend_std == 0:
            return 0.0
        return math.erfc(self.unspent / self.spend_std / math.sqrt(2)) / 2

    def plot(self, ax: Any = None) -> Any:
        """Draw spend by stage and action on matplotlib axes, and return them."""
        rows = self._forecast.schedule
        paid = rows["spend"] > 0
        stages = int(rows["stage"][paid].max(initial=0)) + 1
        by_action: dict[str, Floats] = {}
        for stage, action, spend in zip(
            *(rows[name][paid] for name in ("stage", "action", "spend")), strict=True
        ):
            by_action.setdefault(str(action), np.zeros(stages))[stage] += spend
        return plots.stacked_spend(ax, by_action)

    def __repr__(self) -> str:
        customers = counted(float(self._grants["count"].sum()), "customer")
        unspent = amount(self.unspent) + (f": {self._why_unspent()}" if self.unspent > 0 else "")
        return summary(
            f"{self._kind.capitalize()} allocation of {amount(self.budget)} over {customers} "
            f"({self._population.convention})",
            [
                ("value", amount(self.value)),
                ("spend", amount(self.spend)),
                ("unspent", unspent),
                ("price", f"{amount(self.price)} for one more unit"),
                ("error bound", amount(self.error_bound)),
            ],
        )

    def _by_cohort(self) -> Iterator[tuple[Any, Cohort, Grants]]:
        cohorts = self._population.cohorts
        ends = np.searchsorted(self._grants["cohort"], np.arange(1, len(cohorts)))
        return zip(self._population.names.all, cohorts, np.split(self._grants, ends), strict=True)

    def _why_unspent(self) -> str:
        reasons, wanting, held_back = [], False, False
        for name, cohort, own in self._by_cohort():
            granted = float((own["count"] * own["budget"]).sum()) * cohort._spend_weight
            reached = cohort.solution._score(cohort._states[own["entry"]], own["budget"])
            sated = not reached.rate.any()
            held_back |= (
                cohort.solution._terms.policy == "strict"
                and short_of(reached.spend, own["budget"]).any()
            )
            if sated and short_of(cohort._total(cohort._unlimited.spend), cohort._floor):
                reasons.append(f"cohort {name!r} cannot use all of its floor")
            elif not sated and not short_of(granted, cohort._cap):
                reasons.append(f"cohort {name!r} is at its cap")
            else:
                wanting |= not sated
        if held_back:
            reasons.append("strict budgets are kept for the dearest path")
        if wanting and self._kind == "whole":
            reasons.append(
                "what is left, or what a cap leaves, is too little for a customer's next level"
            )
        elif wanting and self._kind != "optimal":
            reasons.append(
                "some customers have more than they can use, while others could use more"
            )
        return "; ".join(reasons) or "more spend would gain nothing"

    @cached_property
    def _forecast(self) -> Forecast:
        return forecast(self._population, [self._grants])[0]
