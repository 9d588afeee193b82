"""Plans found by one price on spend, with how each depends on the chain's estimates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bmdp import _core
from bmdp.journeys import states
from bmdp.journeys.automaton import Automaton
from bmdp.journeys.positions import ByPosition
from bmdp.journeys.touches import Touches
from bmdp.model.mdp import Mdp
from bmdp.support import memory
from bmdp.support.checks import Floats, Integers
from bmdp.support.labels import Labels
from bmdp.support.messages import Option
from bmdp.support.sums import sum_by


class Following(NamedTuple):
    """Customers, and the terms on which they are followed.

    A customer is given by a history and an offer, so that any chain can place them.
    """

    histories: list[list[int | None]]
    columns: Integers  # 0 for no offer, and otherwise 1 + the offered channel
    counts: Floats
    horizon: int
    discount: float
    spend_discount: float
    run: _core.Run


class Priced(NamedTuple):
    """A plan's totals in one model, and the derivatives of its value while its policy stays."""

    value: float
    spend: float
    touches: Floats  # by channel
    by_revenue: Floats  # (contexts,)
    by_probability: Floats  # (contexts, events)

    def less(self, other: "Priced") -> "Priced":
        """The difference from another plan in the same model."""
        return Priced(*(ours - theirs for ours, theirs in zip(self, other, strict=True)))  # type: ignore[operator]


class Pricer:
    """A model in the form that the core's passes take, in which pairs share their rows.

    Plans are found in the plain model, and their derivatives are told apart by position.
    """

    def __init__(self, placed: ByPosition, touches: Touches, following: Following) -> None:
        dynamics, contexts = placed.plain, placed.plain.contexts
        n_contexts, n_events = contexts.after.shape
        self._numbers = numbers = states.number_states(contexts, touches)
        self._choices = choices = states.choices(dynamics, touches, numbers)
        memory.need_memory(
            64.0 * n_contexts * following.horizon,
            "The check",
            "Shorten the horizon, or lower " + Option("max_order") + ".",
        )
        positions, original = placed.contexts, placed.contexts.context
        copies = np.arange(len(positions) * numbers.shape[1]).reshape(len(positions), -1)
        self._native = _core.RowModel(
            first_pair=np.searchsorted(choices.state, np.arange(numbers.size + 1)),
            action=choices.action,
            row=choices.row,
            cost=choices.cost,
            revenue=np.r_[dynamics.revenue, np.zeros(n_contexts)],
            first_entry=np.r_[0, np.cumsum(np.repeat([n_events, 1], n_contexts))],
            successor=_successors(contexts, touches, numbers),
            probability=np.r_[
                dynamics.probability[:, :n_events].ravel(), np.full(n_contexts, touches.stay)
            ],
            copies=_core.Copies(
                state=numbers[original].ravel(),
                context=np.repeat(np.arange(len(positions)), numbers.shape[1]),
                row_after=states.rows_after(positions, touches),
                row=np.r_[original, n_contexts + original],
                successor=_successors(positions, touches, copies),
            ),
        )
        own = [list(positions.walk(history))[-1] for history in following.histories]
        counts = sum_by(copies[own, following.columns], following.counts, copies.size)
        self._counts = sum_by(numbers[original].ravel(), counts, numbers.size)
        self._terms = counts, following.horizon, following.discount, following.spend_discount
        self._run, self._dynamics, self._touches = following.run, dynamics, touches
        self._shape = positions.after.shape

    def logged(self) -> Priced:
        """The plan that waits, and takes every offer."""
        column = np.argsort(self._numbers, axis=None) % self._numbers.shape[1]
        taken = np.where(column == 0, states.WAIT, states.FIRST_TOUCH + column - 1)
        pairs = np.flatnonzero(self._choices.action == taken[self._choices.state])
        return self._priced(*self._native.sensitivity_of(*self._terms, pairs, self._run))

    def best(self, budgets: Sequence[float], tolerances: Sequence[float]) -> list[Priced]:
        """The best plan for each budget, within that share of all that spending can gain."""
        plans = self._native.best_sensitivities(*self._terms, budgets, tolerances, self._run)
        return [self._priced(*plan) for plan in plans]

    def as_model(self) -> tuple[Mdp, Floats]:
        """The same pairs as an ordinary model, and the customers in each of its states."""
        pairs = states.lay_out(self._dynamics, self._touches, self._numbers)[0]
        actions = states.action_labels(self._dynamics.contexts, self._touches)
        labels = Labels("state", self._numbers.size, None), Labels("action", len(actions), actions)
        return Mdp(pairs, *labels), self._counts

    def under(self, policy: _core.StagePolicy) -> Priced:
        """The plan that follows a policy for `as_model`."""
        return self._priced(*self._native.sensitivity_under(*self._terms, policy, self._run))

    def _priced(
        self, value: float, spend: float, visits: Floats, by_row: Floats, by_entry: Floats
    ) -> Priced:
        n_contexts, n_events = self._shape
        by_event = by_entry[: n_contexts * n_events].reshape(self._shape)
        return Priced(value, spend, visits[states.FIRST_TOUCH :], by_row[:n_contexts], by_event)


def _successors(contexts: Automaton, touches: Touches, numbers: Integers) -> Integers:
    """The entries of each context's draw, and then of each context's pass.

    An event that was never seen keeps its entry, since a held-out customer may have it.
    """
    return np.append(states.states_reached(contexts, touches, numbers), numbers[:, 0])
