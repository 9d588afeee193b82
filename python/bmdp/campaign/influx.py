"""How many customers have yet to arrive, when, and in which states."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bmdp import _core
from bmdp.allocating.members import Members
from bmdp.campaign.calendar import Calendar
from bmdp.campaign.settings import Settings
from bmdp.support.checks import Floats, Integers
from bmdp.support.errors import notify
from bmdp.support.messages import Option
from bmdp.support.results import counted
from bmdp.support.sums import sum_by

_MEMORY_DAYS = 7.0  # The rate of arrival is an average over about a week, which evens out weekends.
_SHORT_MEMORY_DAYS = 0.25  # Another average, over a few hours, shows when arrivals have stopped.
_MOST_HAVE_COME = 0.9
# Arrivals within this factor of the log's rate are expected to go on until the campaign ends.
_LIKE_THE_LOG = 1.6
# The awaited are taken to come in six equal groups, at these fractions of the time for arrivals.
_MOMENTS = (np.arange(6) + 0.5) / 6

Arrived = tuple[Integers, Integers, Floats]
"""The cohorts, states and counts of customers who have arrived."""


class Rate(NamedTuple):
    """Arrivals by cohort, and days, each counting for less as it grows older."""

    arrivals: Floats
    days: float = 0.0

    @property
    def daily(self) -> Floats:
        """The arrivals in a day."""
        return self.arrivals / self.days if self.days > 0 else np.zeros(len(self.arrivals))

    def after(self, days: float, arrivals: Floats, memory: float) -> "Rate":
        """The rate some days later. What is `memory` days old counts for about a third."""
        kept = math.exp(-days / memory)
        return Rate(kept * self.arrivals + arrivals, kept * self.days + days)


class Influx(NamedTuple):
    """The arrivals so far, by the cohort whose expected customers they count towards.

    Attributes:
        recent, latest: The rates of arrival over the last days and the last hours. They leave out
            the customers who were already there when the campaign began.
        awaited: How many were still awaited after the latest call.
    """

    seen: Floats
    recent: Rate
    latest: Rate
    awaited: Floats

    @classmethod
    def start(cls, settings: Settings, cohorts: Integers) -> "Influx":
        """The record of customers of these cohorts, where it is not known when they came."""
        seen = _by_expecting_cohort(settings, cohorts)
        sizes = np.array([cohort.size for cohort in settings.population.members])
        none = Rate(np.zeros(len(seen)))
        return cls(seen, none, none, np.maximum(sizes - seen, 0.0))

    def after_call(
        self, settings: Settings, before: Calendar, now: Calendar, cohorts: Integers
    ) -> "Influx":
        """The record after a call that brought arrivals of these cohorts."""
        new = _by_expecting_cohort(settings, cohorts)
        influx = self._replace(seen=self.seen + new)
        if now.day > now.first:
            passed = now.day - before.day
            memory = min(_MEMORY_DAYS, (settings.days or math.inf) / 8)
            influx = influx._replace(
                recent=self.recent.after(passed, new, memory),
                latest=self.latest.after(passed, new, min(memory, _SHORT_MEMORY_DAYS)),
            )
        figures = zip(influx.seen, influx.recent.daily, influx.latest.daily, strict=True)
        awaited = [
            _awaited(cohort, seen, rate, latest, settings, now)
            for cohort, (seen, rate, latest) in zip(
                settings.population.members, figures, strict=True
            )
        ]
        if settings.days is None:
            self._warn_of_late_arrivals(settings, now, new)
        return influx._replace(awaited=np.array(awaited))

    def _warn_of_late_arrivals(self, settings: Settings, calendar: Calendar, new: Floats) -> None:
        """Warn of expected customers for whom no money was held any more."""
        for place, cohort in enumerate(settings.population.members):
            seen, span = self.seen[place], _span(cohort, settings)
            given_up = calendar.day >= cohort.arrives + span and self.awaited[place] < 1
            if new[place] and given_up and seen < _MOST_HAVE_COME * cohort.size:
                notify(
                    f"Only {seen:,.0f} of {counted(cohort.size, 'expected customer')} came within "
                    f"{counted(round(span), 'day')}, and no money was held for the rest. To hold "
                    "it for longer, give the campaign " + Option("days") + "."
                )

    def to_come(
        self, settings: Settings, calendar: Calendar, gap: float, arrived: Arrived
    ) -> NDArray[np.void]:
        """The awaited customers as rows of `_core.AWAITED`, if each step takes `gap` days."""
        parts = [np.zeros(0, _core.AWAITED)]
        reach = calendar.reach(settings.days)
        for place in np.flatnonzero(self.awaited > 0).tolist():
            cohort, rate = settings.population.members[place], self.recent.daily[place]
            left = np.array([reach])
            if math.isfinite(reach):
                first = reach - max(cohort.arrives - calendar.day, calendar.spacing)
                span = min(first, self.awaited[place] / rate) if rate > 0 else first
                left = np.maximum(first - span * _MOMENTS, 0)
            cohorts, states, counts = _composition(settings, place, self.awaited[place], arrived)
            rows = np.zeros((len(left), len(states)), _core.AWAITED)
            rows["cohort"], rows["state"], rows["count"] = cohorts, states, counts / len(left)
            rows["returns"] = left[:, None] / gap
            parts.append(rows.ravel())
        return np.concatenate(parts)


def _expecting(settings: Settings) -> Integers:
    """For each cohort, the one whose expected customers its arrivals count towards."""
    count, main = len(settings.population.members), settings.main_cohort
    return np.arange(count) if main is None else np.full(count, main)


def _by_expecting_cohort(settings: Settings, cohorts: Integers) -> Floats:
    if (count := len(settings.population.members)) == 1:
        return np.array([float(len(cohorts))])
    return sum_by(_expecting(settings), np.bincount(cohorts, minlength=count).astype(float), count)


def _span(cohort: Members, settings: Settings) -> float:
    """In a campaign with no end, the days over which a cohort is expected to arrive."""
    horizon = math.inf if cohort.terms.horizon is None else max(cohort.terms.horizon, 1)
    return max(horizon, settings.pace.days_for(settings.expected) if settings.pace else 0.0)


def _awaited(
    cohort: Members, seen: float, rate: float, latest: float, settings: Settings, calendar: Calendar
) -> float:
    """How many more of a cohort's customers are expected.

    The count that the user gave is trusted until more than that have come, since a fast start may
    only mean that they are early. After that, as many more are expected as have come beyond the
    count, or fewer if arrivals slow. Money for those who do not come is released as time runs out,
    unless they are arriving fast enough to make up their number.
    """
    unseen, days, reach = cohort.size - seen, settings.days, calendar.reach(settings.days)
    if days is None:
        span = _span(cohort, settings)
        gone = (calendar.day + (calendar.spacing or 1.0) - cohort.arrives) / span
        steady = rate * min(span, 1e9)
    elif cohort.arrives >= days or reach == 0:
        return 0.0
    else:
        gone = 1 - reach / (days - cohort.arrives)
        steady = rate * reach
        if _keeps_logged_pace(cohort, rate, settings):
            return steady
    if unseen < 0:
        if cohort.size == 0 or rate == 0:
            return 0.0
        return min(steady, -unseen) * min(2 * latest / rate, 1.0)
    if calendar.day < cohort.arrives:
        return unseen
    return max(min(unseen, max(cohort.size * (1 - gone), steady)), 0.0)


def _keeps_logged_pace(cohort: Members, rate: float, settings: Settings) -> bool:
    """Whether the log says that arrivals go on to the end, and they are coming much as it says."""
    if settings.pace is None or settings.days is None or cohort.size == 0:
        return False
    needed = settings.pace.days_for(settings.expected)
    ratio = rate * needed / cohort.size
    return needed >= 0.8 * settings.days and 1 / _LIKE_THE_LOG < ratio < _LIKE_THE_LOG


def _composition(settings: Settings, place: int, awaited: float, arrived: Arrived) -> Arrived:
    """Where a cohort's awaited customers will be.

    Expected customers come in the states whose expected counts are not yet met. Any beyond the
    expected count are spread like the arrivals so far. If a share of the arrivals came in
    unexpected states, about that share of the remaining expected ones will too.
    """
    cohort = settings.population.members[place]
    own = (_expecting(settings)[arrived[0]] == place) & (arrived[1] >= 0)
    cohorts, states, counts = (column[own] for column in arrived)
    expected = (cohorts == place) & np.isin(states, cohort.states)
    seen = float(counts.sum())
    strays = float(counts[~expected].sum())
    stray_share = strays / (seen + 1)
    met = sum_by(states[expected], counts[expected], len(cohort.mdp.states))[cohort.states]
    unmet = np.maximum((1 - stray_share) * cohort.counts - met, 0.0)
    unseen = min(awaited, max(cohort.size - seen, 0.0)) if seen else awaited
    as_planned = unseen * (1 - stray_share) * unmet / max(unmet.sum(), 1e-12)
    as_seen = counts * ((awaited - unseen) / max(seen, 1.0) + ~expected * unseen / (seen + 1))
    return (
        np.append(np.full(len(unmet), place), cohorts),
        np.append(cohort.states, states),
        np.append(as_planned, as_seen),
    )
