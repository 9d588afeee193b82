"""Lay a chain out as the states, actions and transitions of the advertiser's model.

A step is an action and then one draw from the chain. Each context has a waiting state, and an
opening for each touch that could be offered there. A touch is paid for in the step after the one
that offered it, and that same step draws what follows the touch.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bmdp.journeys.automaton import Automaton
from bmdp.journeys.contexts import quoted
from bmdp.journeys.dynamics import Dynamics
from bmdp.journeys.evidence import worth_replacing
from bmdp.journeys.paths import CONVERTS
from bmdp.journeys.touches import Touches
from bmdp.model.pairs import ENDS, Pairs, build_pairs
from bmdp.support import limits, memory
from bmdp.support.checks import Floats, Integers, first
from bmdp.support.errors import LimitError, notify
from bmdp.support.messages import Option

ENOUGH_EXAMPLES = 30
"""A touch is made where the log did not offer it only if the log has it there this often. With
fewer, the solver would seek out the estimates that were merely lucky."""
ENOUGH_IF_SHRUNK = 10
"""The same where the log chose the smoothing, which leaves little luck in a rare estimate."""

WAIT, PASS, FIRST_TOUCH = range(3)

_ADVICE = (
    "Lower "
    + Option("max_order")
    + ", give fewer channels a cost, or pass "
    + Option("substitute", False)
    + "."
)


def number_states(contexts: Automaton, touches: Touches) -> Integers:
    """(contexts, 1 + touches): the number of each context's waiting state, then of its openings."""
    shape = len(contexts), 1 + len(touches.event)
    count = shape[0] * shape[1]
    if count > limits.STATES:
        raise LimitError(f"The model would have over {limits.STATES:,} states. " + _ADVICE)
    memory.need_memory(count * (300.0 + 100 * shape[1]), f"A model of {count:,} states", _ADVICE)
    # In the order of their latest events, a pair's successors come out already sorted.
    latest = np.empty(shape, np.int32)
    latest[:, 0], latest[:, 1:] = contexts.last, touches.event
    latest[contexts.start, 0] = -2
    numbers = np.empty(count, np.int32)
    numbers[np.argsort(latest, axis=None, kind="stable")] = np.arange(count)
    return numbers.reshape(shape)


def state_labels(contexts: Automaton, touches: Touches, numbers: Integers) -> list[str]:
    """Labels such as "(start) > visit" and "... > visit > email | offered display"."""
    waiting = contexts.labels()
    offers = ["", *(f" | offered {quoted(contexts.events[event])}" for event in touches.event)]
    labels = np.empty(numbers.size, object)
    labels[numbers.ravel()] = [context + offer for context in waiting for offer in offers]
    return list(labels)


def action_labels(contexts: Automaton, touches: Touches) -> list[str]:
    """The two free actions, then the channels."""
    channels = [contexts.events[event] for event in touches.event]
    free = ["(wait)", "(pass)"]
    while set(free) & set(channels):
        free = [f"({label})" for label in free]
    return free + channels


class Choices(NamedTuple):
    """The model's pairs, by state and then action.

    A pair's step is a `row`: a draw from the context of that number or, past the last context, a
    pass in a context.
    """

    state: Integers
    action: Integers
    row: Integers
    cost: Floats


def choices(dynamics: Dynamics, touches: Touches, numbers: Integers) -> Choices:
    """What may be done in each state."""
    contexts = dynamics.contexts
    context, column = np.divmod(np.argsort(numbers, axis=None), numbers.shape[1])
    state, action = np.nonzero(_allowed(dynamics, touches, context, column))
    row = rows_after(contexts, touches)[context[state], action]
    return Choices(state, action, row, np.r_[0.0, 0.0, touches.cost][action])


def rows_after(contexts: Automaton, touches: Touches) -> Integers:
    """(contexts, actions): the row of each action's step. See `Choices`."""
    own = np.arange(len(contexts))
    rows: Integers = np.c_[own, len(contexts) + own, contexts.after[:, touches.event]]
    return rows


def states_reached(contexts: Automaton, touches: Touches, numbers: Integers) -> Integers:
    """(contexts, events): the state that drawing each event leads to."""
    reached: Integers = numbers[:, 0][contexts.after]
    reached[:, touches.event] = numbers[:, 1:]
    return reached


def lay_out(dynamics: Dynamics, touches: Touches, numbers: Integers) -> tuple[Pairs, Floats]:
    """The model's pairs, and the probability of a conversion in each one's step."""
    contexts = dynamics.contexts
    state, action, row, cost = choices(dynamics, touches, numbers)
    offsets, successor, probability = _rows(dynamics, touches, numbers)
    nothing = np.zeros(len(contexts))
    actions = action_labels(contexts, touches)
    pairs = build_pairs(
        state=state,
        action=action,
        reward=np.r_[dynamics.revenue, nothing][row] - cost,
        cost=cost,
        first_transition=offsets,
        row=row,
        successor=successor,
        probability=probability,
        terminal=np.zeros(numbers.size),
        describe=lambda pair: ("", f"action {actions[action[pair]]!r}"),
    )
    return pairs, np.r_[dynamics.probability[:, len(contexts.events) + CONVERTS], nothing][row]


def rules_in(pairs: Pairs) -> tuple[float, bool]:
    """The `stay` that a model was laid out with, and whether any opening has a substitute."""
    action = pairs.action
    if (a_pass := first(action == PASS)) is None:
        return 0.0, False
    stay = pairs.probability[pairs.transitions(a_pass)].sum()
    # An opening's pairs are its pass and then its touches, in rising order of action.
    return float(stay), bool(np.any((action[:-2] == PASS) & (action[2:] > action[1:-1])))


def _allowed(
    dynamics: Dynamics, touches: Touches, context: Integers, column: Integers
) -> NDArray[np.bool_]:
    """(states, actions) flags. `column` is 0 for a waiting state, and else 1 + the offer."""
    # The log must show both that the touch was made here, and what came of it.
    needed = ENOUGH_EXAMPLES if dynamics.precision is None else ENOUGH_IF_SHRUNK
    enough = needed * (1 - 1e-9)  # A mixture's shares add up only to rounding.
    followed = dynamics.examples.sum(axis=1)[dynamics.contexts.after[:, touches.event]]
    known = (dynamics.examples[:, touches.event] >= enough) & (followed >= enough)
    for event in touches.event[touches.unprompted & ~known.any(axis=0)]:
        notify(
            f"{dynamics.contexts.events[event]!r} will never be sent unprompted: no context has "
            f"{needed} examples of it in the log."
        )
    opening = column > 0
    allowed = np.empty((len(column), FIRST_TOUCH + len(touches.event)), bool)
    allowed[:, WAIT], allowed[:, PASS] = ~opening, opening
    allowed[:, FIRST_TOUCH:] = known[context]
    allowed[:, FIRST_TOUCH:] &= np.where(opening[:, None], touches.substitute, touches.unprompted)
    if touches.substitute and dynamics.precision is not None:
        reasons = worth_replacing(dynamics, dynamics.precision, touches.event, touches.cost)
        allowed[opening, FIRST_TOUCH:] &= reasons[context[opening], column[opening] - 1]
    allowed[opening, FIRST_TOUCH + column[opening] - 1] = True
    return allowed


def _rows(
    dynamics: Dynamics, touches: Touches, numbers: Integers
) -> tuple[Integers, Integers, Floats]:
    """Sparse rows of successors: a draw from each context, then a pass in each context."""
    contexts = dynamics.contexts
    n_contexts, n_events = contexts.after.shape
    waiting, ends = numbers[:, 0], np.full(n_contexts, ENDS, np.int32)
    reached = states_reached(contexts, touches, numbers)
    ending = dynamics.probability[:, n_events:].sum(axis=1)
    drawn = np.c_[ending, dynamics.probability[:, :n_events]]
    passed = np.broadcast_to([1 - touches.stay, touches.stay], (n_contexts, 2))
    lengths = np.r_[(drawn > 0).sum(axis=1), (passed > 0).sum(axis=1)]
    return (
        np.r_[0, np.cumsum(lengths)],
        np.r_[np.c_[ends, reached][drawn > 0], np.c_[ends, waiting][passed > 0]],
        np.r_[drawn[drawn > 0], passed[passed > 0]],
    )
