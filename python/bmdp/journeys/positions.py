"""The same model, with each context told apart by how far into its journey a customer is.

A short context pools first touches with tenth ones, and real customers differ between those. A plan
that meets the context only early, or only late, would be scored on both. With the position in the
context, the check weighs each logged step by the plan's visits at that very position.
"""

import numpy as np

from bmdp.journeys.automaton import Automaton
from bmdp.journeys.dynamics import Dynamics, Precision
from bmdp.support.checks import Integers

_MOST_POSITIONS = 8
_SPARE_CONTEXTS = 500  # A large model at most doubles. A small one may grow by this many more.


class Positions(Automaton):
    """Contexts that also record the position in the journey.

    Those of `plain` are numbered first, and serve late or unknown positions. Then each early
    position has a copy of the contexts that can be reached there.

    Attributes:
        context: The context of `plain` that each of these stands for.
    """

    def __init__(self, plain: Automaton) -> None:
        self.events, self.start = plain.events, len(plain)
        layers: list[Integers] = [np.array([plain.start])]
        room = len(plain) + _SPARE_CONTEXTS
        while len(layers) < _MOST_POSITIONS:
            reached = np.unique(plain.after[layers[-1]])
            if sum(map(len, layers)) + len(reached) > room:
                break
            layers.append(reached)
        after, first = [plain.after], self.start
        for layer, following in zip(layers, [*layers[1:], None], strict=True):
            first += len(layer)
            onward = plain.after[layer]
            after.append(
                onward if following is None else first + np.searchsorted(following, onward)
            )
        self.after = np.concatenate(after).astype(np.int32)
        self.context = np.concatenate([np.arange(len(plain)), *layers])
        self.last = plain.last[self.context]


class ByPosition(Dynamics):
    """The estimates of `plain`, repeated at each position. Every plan is worth the same in both."""

    contexts: Positions

    def __init__(self, plain: Dynamics) -> None:
        self.plain, self.contexts = plain, Positions(plain.contexts)
        rows, known = self.contexts.context, plain.precision
        self.probability, self.revenue = plain.probability[rows], plain.revenue[rows]
        self.examples, self.logged = plain.examples[rows], plain.logged
        self.precision = known and Precision(known.strength[rows], known.variation)
