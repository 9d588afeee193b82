"""What is known of a plan beyond its model's own figures."""

import math
from typing import Any, NamedTuple

import numpy as np

from bmdp.model.learned import Assumption
from bmdp.planning.alternatives import Alternatives
from bmdp.support.checks import Floats, Integers
from bmdp.support.errors import InputError
from bmdp.support.interval import Interval

FEW_SALES = 30
_HIGH_SIDE = 1.3
"""How much further an interval reaches above its estimate than below.

A log that happens to lack the large sales has both a low mean and a low variance. And the folds'
plans are learned on four fifths of the log, so they earn a little less than the whole log's.
"""
_BAND = np.array([0, 0.04, 0.12, 0.25, 0.45, 0.7, 1])  # Of the way to nearly all the gain.


def budgets_to_check(alternatives: Alternatives) -> tuple[list[float], int]:
    """The budgets to check, and the place of the plan's own. The others give the frontier's band.

    The check's plans are randomized. A plan on tighter terms is checked as the randomized one that
    spends as much, and keeps what its terms cost it in the model.
    """
    curve, allocation = alternatives.frontier, alternatives.allocation
    nearly_all = curve.budget_for(float(np.interp(0.995, [0, 1], curve.values[[0, -1]])))
    band = {*np.interp(_BAND, [0, 1], [curve.budgets[0], nearly_all]).tolist(), curve.budgets[-1]}
    if alternatives.logged is not None:
        band.add(alternatives.logged.spend)
    terms = alternatives.population.members[0].terms
    restricted = terms.steps or math.isfinite(terms.max_budget)
    own = allocation.spend if restricted else allocation.budget
    others = sorted(float(budget) for budget in band if budget != allocation.budget)
    return [*others, own], len(others)


def in_rising_order(
    budgets: list[float], chosen: int, alternatives: Alternatives
) -> tuple[Floats, Integers]:
    """The checked budgets as `Checked` holds them, and the place that each had in `budgets`.

    A plan that cannot use all of its budget was checked at its spend, and is listed at its budget.
    """
    listed = np.array(budgets)
    if math.isfinite(alternatives.allocation.budget):
        listed[chosen] = alternatives.allocation.budget
    order = np.argsort(listed, kind="stable")
    return listed[order], order


def interval_offsets(shift: Floats, margin: Floats, doubt: Floats | float = 0.0) -> Floats:
    """What to add to a figure for an interval's estimate, low end and high end, on a new last axis.

    `margin` is for chance, and `doubt` for what the log has no evidence on.
    """
    return np.stack([shift, shift - margin - doubt, shift + _HIGH_SIDE * margin + doubt], -1)


class Checked(NamedTuple):
    """The held-out check's corrections to the model's own figures, at some rising budgets.

    Attributes:
        value, gain: (budgets, 3). What to add for an interval's estimate, low end and high end.
        customers: How many the log has. Each journey counts as one.
        only_totals: Whether most of the log's sales came as totals of several.
        lift: The same as `gain`, over always taking the free action; None if that cannot be told.
        idle: The model's own value of always taking that action.
        obstacle: Why the plan's own gain has no range, if there is more to say than a small log.
    """

    budgets: Floats
    value: Floats
    gain: Floats
    customers: float
    only_totals: bool
    lift: Floats | None = None
    idle: float = 0.0
    obstacle: str = ""

    def at(self, budget: float, value: float, logged: float) -> tuple[Interval, Interval]:
        """The checked value and gain of a plan, from its own value and the logged behaviour's.

        Between the budgets that were checked, the corrections are interpolated.
        """
        return (
            corrected(value, self._between(budget, self.value), value),
            corrected(value - logged, self._between(budget, self.gain), value),
        )

    def lift_at(self, budget: float, value: float) -> Interval | None:
        """The checked lift of a plan, from its own value."""
        if self.lift is None:
            return None
        return corrected(value - self.idle, self._between(budget, self.lift), value)

    def _between(self, budget: float, offsets: Floats) -> list[float]:
        """An end that is open at either neighbouring budget is open between them too."""
        ends = []
        for column, far in zip(offsets.T, (math.nan, -math.inf, math.inf), strict=True):
            is_open = ~np.isfinite(column)
            known = float(np.interp(budget, self.budgets, np.where(is_open, 0, column)))
            ends.append(far if np.interp(budget, self.budgets, is_open) > 0 else known)
        return ends


def corrected(own: float, offsets: Any, scale: float) -> Interval:
    """The model's own figure with the check's corrections. Rounding beside `scale` becomes 0."""
    return Interval(*(without_rounding(own + float(offset), scale) for offset in offsets))


def without_rounding(difference: float, scale: float) -> float:
    """A difference between amounts of about `scale`, or 0 if it is under a millionth of them.

    That much can be rounding, or the saving on the few touches that fall at the very horizon.
    """
    return 0.0 if abs(difference) <= 1e-6 * abs(scale) else difference


class Scenario(NamedTuple):
    """The gain of the best plan for the same budget, under other assumptions."""

    substitute: bool
    stay: float
    own: float
    checked: Interval | None


class Thin(NamedTuple):
    """A context in which the plan earns `share` of its revenue, and the log has few sales."""

    caption: str
    share: float
    sales: float


class Review(NamedTuple):
    """A plan's check, and what no check can test.

    Attributes:
        checked: None if there was no log to check against.
        substitute, stay: What the plan itself assumes.
        surges: For each channel that gets several times its logged touches, how many times.
        notes: What else the check found.
    """

    checked: Checked | None
    substitute: bool
    stay: float
    scenarios: list[Scenario]
    thin: list[Thin]
    surges: dict[str, float]
    notes: tuple[Assumption, ...] = ()

    def state(self) -> dict[str, Any]:
        """What a saved file holds."""
        return self._asdict() | {
            "checked": self.checked and self.checked._asdict(),
            "scenarios": [scenario._asdict() for scenario in self.scenarios],
            "thin": [thin._asdict() for thin in self.thin],
            "notes": [tuple(note) for note in self.notes],
        }

    @classmethod
    def restore(cls, state: dict[str, Any]) -> "Review":
        """The inverse of `state`."""
        checked = state["checked"] and Checked(**state["checked"])
        for offsets in (checked.value, checked.gain, checked.lift) if checked else ():
            if offsets is not None and offsets.shape != (len(checked.budgets), 3):
                raise InputError("the plan's check does not fit its budgets")
        scenarios = [
            Scenario(**each | {"checked": each["checked"] and Interval(*each["checked"])})
            for each in state["scenarios"]
        ]
        thin = [Thin(**each) for each in state["thin"]]
        notes = tuple(Assumption(*map(str, note)) for note in state["notes"])
        assumed = state["substitute"], state["stay"]
        return cls(checked, *assumed, scenarios, thin, state["surges"], notes)
