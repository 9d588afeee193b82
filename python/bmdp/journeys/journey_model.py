"""The advertiser's budgeted MDP, learned from a log."""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from bmdp import checks, limits
from bmdp.checks import Floats, Integers, show
from bmdp.errors import InputError, notify, suggest
from bmdp.journeys import states
from bmdp.journeys.baseline import Baseline, query_staying
from bmdp.journeys.contexts import event_name
from bmdp.journeys.estimate import Estimate
from bmdp.journeys.touches import Touches
from bmdp.labels import Labels
from bmdp.model.model import Model


class JourneyModel(Model, kind="journey_model"):
    """A `Model` that also maps a live customer to a state. Made by `Chain.to_model`.

    A state is waiting, where the free action "(wait)" lets the next event happen, or an opening,
    where a touch is on offer and the free action is "(pass)". The other actions are the channels.
    Each step draws one event or ending, so a journey of n events takes n + 1 steps from `start`.
    """

    _estimate: Estimate
    _touch_event: Integers
    _touch_cost: Floats
    _numbers: Integers  # (contexts, 1 + touches): each waiting state, then its openings
    _conversion: Floats  # for each pair, the probability that its step converts

    def __init__(self, estimate: Estimate, touches: Touches) -> None:
        if not estimate.revenue.any():
            notify("The log has no revenue from conversions, so no spend will look worthwhile.")
        if touches.stay > 0:
            query_staying(estimate, touches)
        contexts = estimate.contexts
        numbers = states.number_states(contexts, touches)
        pairs, conversion = states.lay_out(estimate, touches, numbers)
        start = np.zeros(numbers.size)
        start[numbers[contexts.start, 0]] = 1
        actions = states.action_labels(contexts, touches)
        self._adopt(
            pairs,
            Labels("state", numbers.size, states.state_labels(contexts, touches, numbers)),
            Labels("action", len(actions), actions),
            start,
        )
        self._set(
            _estimate=estimate,
            _touch_event=touches.event,
            _touch_cost=touches.cost,
            _numbers=numbers,
            _conversion=conversion,
        )

    def state_of(self, history: Iterable[str | int], offer: str | int | None = None) -> str:
        """The state of a customer whose journey so far is `history`.

        It is a waiting state, or with `offer` the opening at which that touch can be bought.
        """
        contexts = self._estimate.contexts
        *_, context = contexts.walk(contexts.encode(history))
        kind = 0
        if offer is not None:
            if isinstance(offer, float) and math.isnan(offer):
                raise InputError("offer is nan. Give None where nothing is on offer.")
            channels = self.actions[states.FIRST_TOUCH :]
            if (name := event_name(offer)) not in channels:
                hint = suggest(name, channels) if channels else "No channel has one."
                hint = hint if name else "Give None where nothing is on offer."
                raise InputError(f"offer must be a channel with a cost, not {show(name)}. {hint}")
            kind = 1 + channels.index(name)
        return str(self._states[self._numbers.item(context, kind)])

    def baseline(self, horizon: int | None = None, discount: float = 1.0) -> Baseline:
        """The logged policy's `.value` and `.spend`, for one journey from `start`.

        That policy waits, and takes every offer. It is one of this model's, so at the same horizon
        and discount the best policy for the same spend is worth no less. The result also has
        `.conversions`, `.revenue`, and a `table()` of touches and spend by channel.
        """
        if horizon is not None:
            horizon = checks.integer("horizon", horizon, limit=limits.HORIZON)
        discount = checks.discount(discount)
        return Baseline(self._estimate, self._touch_event, self._touch_cost, horizon, discount)

    def _state(self) -> dict[str, Any]:
        return super()._state() | {
            "chain": self._estimate.state(),
            "touch_event": self._touch_event,
            "touch_cost": self._touch_cost,
            "numbers": self._numbers,
            "conversion": self._conversion,
        }

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        model, estimate = super()._restore(state), Estimate.restore(state["chain"])
        event, cost, numbers = state["touch_event"], state["touch_cost"], state["numbers"]
        channels = tuple(estimate.contexts.events[code] for code in event)
        if not (
            channels == model.actions[states.FIRST_TOUCH :]
            and np.all(event >= 0)
            and cost.shape == event.shape
            and checks.out_of_range(cost, signed=False) is None
            and numbers.shape == (len(estimate.contexts), 1 + len(event))
            and numbers.dtype == np.int32
            and 0 <= numbers.min() <= numbers.max() < model.n_states
            and state["conversion"].shape == model._pairs.action.shape
        ):
            raise InputError("the model does not fit its chain")
        model._set(
            _estimate=estimate,
            _touch_event=event,
            _touch_cost=cost,
            _numbers=numbers,
            _conversion=state["conversion"],
        )
        return model
