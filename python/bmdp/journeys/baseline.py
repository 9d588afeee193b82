"""What the logged behaviour earns and spends: the figure that a plan has to beat."""

import numpy as np
from numpy.typing import NDArray

from bmdp import limits
from bmdp.checks import Columns, Floats, Integers
from bmdp.errors import InputError, LimitError, notify
from bmdp.journeys.estimate import Estimate
from bmdp.journeys.paths import CONVERTS
from bmdp.journeys.touches import Touches
from bmdp.labels import as_column
from bmdp.results import Immutable, amount, counted, summary

_NEGLIGIBLE = 1e-18
"""Journeys are followed until the share that has not ended is below this."""
_LONG_JOURNEY = 100


class Baseline(Immutable):
    """One journey's expected outcome when every offered touch is taken, as it was in the log.

    Attributes:
        value: Revenue net of cost, discounted as `solve` discounts it.
        spend, conversions, revenue: Not discounted.
    """

    value: float
    spend: float
    conversions: float
    revenue: float
    _channels: list[str]
    _touches: Floats
    _spends: Floats
    _discounted_spends: Floats
    _terms: str

    def __init__(
        self,
        estimate: Estimate,
        event: Integers,
        cost: Floats,
        horizon: int | None,
        discount: float,
    ) -> None:
        contexts = estimate.contexts
        n_events = len(contexts.events)
        visits, discounted = _visits(estimate, horizon, discount)
        # The step that draws from a context is also the one that pays for its last event.
        touches, discounted_touches = (
            np.bincount(contexts.last[1:], weights[1:])[event] for weights in (visits, discounted)
        )
        steps = "no horizon" if horizon is None else counted(horizon, "step")
        self._set(
            value=float(discounted @ estimate.revenue - discounted_touches @ cost),
            spend=float(touches @ cost),
            conversions=float(visits @ estimate.probability[:, n_events + CONVERTS]),
            revenue=float(visits @ estimate.revenue),
            _channels=[contexts.events[code] for code in event],
            _touches=touches,
            _spends=touches * cost,
            _discounted_spends=discounted_touches * cost,
            _terms=f"{steps}, discount {discount:g}",
        )

    def table(self) -> Columns:
        """The expected touches and spend, by channel."""
        return {
            "channel": as_column(self._channels),
            "touches": self._touches.copy(),
            "spend": self._spends.copy(),
        }

    def __repr__(self) -> str:
        rows = [
            ("value", f"{amount(self.value)}, net of cost"),
            ("spend", f"{amount(self.spend)}, undiscounted"),
            ("conversions", amount(self.conversions)),
            ("revenue", amount(self.revenue)),
        ]
        return summary(f"The logged behaviour, for one journey ({self._terms})", rows)


def _visits(estimate: Estimate, horizon: int | None, discount: float) -> tuple[Floats, Floats]:
    """How often a journey draws from each context: plainly, and with each step discounted."""
    contexts = estimate.contexts
    source, event = np.nonzero(estimate.probability[:, : len(contexts.events)])
    target = contexts.after[source, event].astype(np.intp)
    probability = estimate.probability[source, event]
    endless = np.flatnonzero(~_can_end(estimate, source, target))

    share, visits, discounted = np.zeros((3, len(contexts)))
    share[contexts.start] = 1
    for step in range(limits.HORIZON if horizon is None else horizon):
        if horizon is None and share[endless].any():
            raise InputError(
                "Some of this chain's journeys never end, since every one like them in the log was "
                "cut off. Give baseline a horizon."
            )
        visits += share
        discounted += discount**step * share
        share = np.bincount(target, share[source] * probability, len(contexts)).astype(np.float64)
        if share.sum() < _NEGLIGIBLE:
            return visits, discounted
    if horizon is None:
        raise LimitError(f"Journeys last over {limits.HORIZON:,} steps. Give baseline a horizon.")
    return visits, discounted


def _can_end(estimate: Estimate, source: Integers, target: Integers) -> NDArray[np.bool_]:
    """Whether some run of events leads from each context to an ending."""
    can_end = np.asarray(estimate.probability[:, len(estimate.contexts.events) :].any(axis=1))
    while len(found := source[can_end[target] & ~can_end[source]]):
        can_end[found] = True
    return can_end


def query_staying(estimate: Estimate, touches: Touches) -> None:
    """Warn if passing up every offer earns more than the log did with all its touches."""
    contexts = estimate.contexts
    chance = estimate.probability[:, : len(contexts.events)].copy()
    draws = 1 / np.maximum(1 - touches.stay * chance[:, touches.event].sum(axis=1), _NEGLIGIBLE)
    chance[:, touches.event] = 0
    source, event = np.nonzero(chance)
    target, onward = contexts.after[source, event], chance[source, event] * draws[source]
    logged = estimate.logged_revenue / (estimate.examples[contexts.start].sum() or 1)

    share, earned = np.eye(1, len(contexts), contexts.start)[0], 0.0
    revenue = draws * estimate.revenue
    for _ in range(_LONG_JOURNEY):
        earned += share @ revenue
        share = np.bincount(target, share[source] * onward, len(contexts)).astype(np.float64)
    if len(touches.event) and earned > 1.01 * logged > 0:
        notify(
            f"With stay={touches.stay:g}, passing up every offer earns {earned:.3g} a journey, and "
            f"the log earned {logged:.3g} with all its touches. A customer who stays has the same "
            "chance to convert again, so a high stay inflates every return."
        )
