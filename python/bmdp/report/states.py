"""The states that get most of a plan, named for a reader."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bmdp.allocating.allocation import Allocation
from bmdp.journeys.contexts import ROOT, Contexts
from bmdp.journeys.journey_model import JourneyModel
from bmdp.report.outlook import Outlook

_ROWS = 8
_LONGEST_CAPTION = 160


def by_holder(outlook: Outlook) -> bool:
    """Whether to rank states by what their present customers get, or by what is spent in them.

    The first says nothing where all of a cohort's customers begin in one state.
    """
    return any(len(cohort._states) > 1 for cohort in outlook.cohorts)


def leading_states(outlook: Outlook, plan: Allocation) -> list[dict[str, Any]]:
    """The first few by expected spend; where they are ranked by holder, with their customers."""
    rows: list[dict[str, Any]] = []
    for place, (name, cohort, own) in enumerate(plan._by_cohort()):
        model, spends = cohort.solution.model, plan._forecast.spend_by_state[place]
        found: list[tuple[Any, float, float | None]]
        if by_holder(outlook):
            granted = plan._spends[plan._grants["cohort"] == place]
            found = [
                (model._states[cohort._states[at]], spend, float(cohort._counts[at]))
                for at, spend in _largest(np.bincount(own["entry"], granted))
            ]
        elif isinstance(model, JourneyModel):
            # A reader thinks of what the customer has done, not of each offer that may follow.
            found = [
                (_in_words(model._estimate.contexts, at), spend, None)
                for at, spend in _largest(spends[model._numbers].sum(axis=1))
            ]
        else:
            found = [(model._states[at], spend, None) for at, spend in _largest(spends)]
        prefix = f"{caption('Cohort', name)}: " * (len(outlook.cohorts) > 1)
        rows += [
            {"state": prefix + caption("State", state), "spend": spend, "customers": customers}
            for state, spend, customers in found
        ]
    return sorted(rows, key=lambda row: -row["spend"])[:_ROWS]


def caption(noun: str, label: object) -> str:
    """A label, cut short if need be. A bare number would be taken for one of the figures."""
    text = f"{noun} {label}" if isinstance(label, int) else str(label)
    return text if len(text) <= _LONGEST_CAPTION else text[: _LONGEST_CAPTION - 1] + "…"


def _largest(spends: NDArray[Any]) -> list[tuple[int, float]]:
    places = np.argsort(-spends, kind="stable")[:_ROWS]
    return [(int(at), float(spends[at])) for at in places if spends[at] > 0]


def _in_words(contexts: Contexts, context: int) -> str:
    events: list[str] = []
    while context not in (ROOT, contexts.start):
        events.insert(0, contexts.events[contexts.last[context]])
        context = int(contexts.prefix[context])
    if context == contexts.start:
        return f"After only {' → '.join(events)}" if events else "At the very start"
    return f"After {' → '.join(events)}" if events else "After an event that the log never had"
