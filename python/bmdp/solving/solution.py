"""A solved model: its curves, and the policy that earns them."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from bmdp import _core
from bmdp.files.saved import Saveable
from bmdp.model.model import Model
from bmdp.solving import stages
from bmdp.solving.curve import Curve
from bmdp.solving.solved import Solved
from bmdp.solving.terms import Terms
from bmdp.support import checks, memory, running
from bmdp.support.checks import Floats
from bmdp.support.errors import InputError
from bmdp.support.facade import Facade, internal
from bmdp.support.results import Immutable, amount, summary


class Choice(NamedTuple):
    """With `probability`, take `action`; then go on with `next_budgets[the next state]`."""

    probability: float
    action: Any
    next_budgets: dict[Any, float]


class Solution(Facade[Solved], Immutable, Saveable, kind="solution"):
    """Every state's value against budget at every stage, from `solve`.

    Each curve is the value of a real policy, which `decide` gives, and lies at most
    `error_bound_at(stage)` below the optimum. `stage` counts steps taken: 0 is now.

    Attributes:
        model: The model that was solved.
        error_bound: A proven bound on optimum minus curve, over all states and budgets at stage 0.
    """

    model: Model
    error_bound: float

    def __init__(self, model: Model, terms: Terms, native: _core.Solution) -> None:
        bound = native.error_bound(0, running.quietly(1))
        self._set(model=model, error_bound=bound, _internal=Solved(internal(model), terms, native))

    @property
    def _terms(self) -> Terms:
        return self._internal.terms

    @property
    def _native(self) -> _core.Solution:
        return self._internal.native

    @property
    def horizon(self) -> int | None:
        """The number of steps; None is infinite."""
        return self._terms.horizon

    @memory.within_memory("The table of values", "Ask for fewer at once.")
    def value(self, state: Any, budget: ArrayLike, stage: int = 0) -> Any:
        """The value of a state with a budget. Sequences or arrays of either broadcast together."""
        labels = self._internal.mdp.states
        if labels.are_several(state):
            nested = isinstance(state, np.ndarray)
            index = labels.indices(state.ravel() if nested else state).reshape(
                state.shape if nested else -1
            )
        else:
            index = np.array(labels.index(state.item() if isinstance(state, np.ndarray) else state))
        budgets = checks.budgets("budget", budget)
        try:
            shape = np.broadcast_shapes(index.shape, budgets.shape)
        except ValueError:
            raise InputError(
                f"state has shape {index.shape} and budget {budgets.shape}; they must broadcast."
            ) from None
        memory.need_memory(48 * math.prod(shape), "The table of values", "Ask for fewer at once.")
        index, budgets = (
            np.broadcast_to(index, shape).ravel(),
            np.broadcast_to(budgets, shape).ravel(),
        )
        values = self._internal.score(index, budgets, self._stage(stage)).value
        return values.reshape(shape).copy() if shape else float(values[0])

    def curve(self, state: Any, stage: int = 0) -> Curve:
        """A state's value against budget."""
        index, stage = self._internal.mdp.states.index(state), self._stage(stage)
        points = self._native.curve(stage, index, running.quietly())
        return self._curve(points, self._name(index), stage, self.error_bound_at(stage))

    def q_curve(self, state: Any, action: Any, stage: int = 0) -> Curve:
        """A state's value against budget when `action` is taken first."""
        mdp, stage = self._internal.mdp, self._stage(stage, acting=True)
        index, number = mdp.states.index(state), mdp.actions.index(action)
        first, last = mdp.pairs.first_pair[index : index + 2]
        slot = checks.first(mdp.pairs.action[first:last] == number)
        if slot is None:
            raise InputError(
                f"Action {mdp.actions[number]!r} is not allowed in {self._name(index)}."
            )
        # Combining step curves drops some levels. Allow that a sixteenth of the existing bound.
        later = self.error_bound_at(stage + 1)
        thinning = max(later, self.error_bound_at(stage)) / 16 if self._terms.steps else 0.0
        points = self._native.action_curve(
            stage, first + slot, thinning, running.usable_memory(), running.quietly()
        )
        subject = f"{self._name(index)}, action {mdp.actions[number]!r}"
        return self._curve(points, subject, stage, self._terms.discount * later + thinning)

    def decide(self, state: Any, budget: float, stage: int = 0) -> list[Choice]:
        """What to do: draw one of these choices. A state that ends the process has none."""
        mdp, stage = self._internal.mdp, self._stage(stage, acting=True)
        index, budget = self._checked_holding(state, budget, stage)
        choices = []
        for chance, pair, budgets in self._native.decide(stage, index, budget, running.quietly()):
            row = mdp.pairs.transitions(pair)
            successors = [mdp.states[later] for later in mdp.pairs.successor[row]]
            action = mdp.actions[mdp.pairs.action[pair]]
            choices.append(Choice(chance, action, dict(zip(successors, budgets, strict=True))))
        return choices

    def spend_std(self, state: Any, budget: float) -> float:
        """The exact standard deviation of one customer's total spend, when `decide` is followed."""
        index, budget = self._checked_holding(state, budget, 0)
        ((variance, _, _),) = self._native.forecast([([index], [budget], [1.0])], running.quietly())
        return math.sqrt(variance)

    def error_bound_at(self, stage: int) -> float:
        """The bound on optimum minus curve at a stage. Later stages are often looser."""
        return self._native.error_bound(self._stage(stage), running.quietly())

    def __repr__(self) -> str:
        prices = sum(map(len, self._native.prices))
        method = (
            "budget levels"
            if self._terms.steps
            else f"price, at {prices} prices"
            if prices
            else "merge"
        )
        return summary(
            f"Solution ({self._terms.convention})",
            [
                ("model", repr(self.model)),
                ("terms", self._terms.describe()),
                ("method", method),
                ("error bound", amount(self.error_bound)),
            ],
        )

    def _stage(self, stage: int, *, acting: bool = False) -> int:
        stage = checks.integer("stage", stage)
        if self.horizon is not None and stage + acting > self.horizon:
            span = "no step is left to act in" if acting else "the last stage is the horizon"
            raise InputError(f"stage is {stage}, and the horizon is {self.horizon}: {span}.")
        return min(stage, 2**62)

    def _name(self, index: int) -> str:
        return f"state {self._internal.mdp.states[index]!r}"

    def _checked_holding(self, state: Any, budget: float, stage: int) -> tuple[int, float]:
        index = self._internal.mdp.states.index(state)
        budget = checks.number("budget", budget, least=0, infinite=True)
        self._internal.score(np.array([index]), np.array([budget]), stage)
        return index, budget

    def _curve(self, points: Floats, subject: str, stage: int, bound: float) -> Curve:
        subject += f" at stage {stage}" * (stage > 0)
        return Curve(
            points,
            subject,
            self._terms.convention,
            bound,
            steps=self._terms.steps,
        )

    def _state(self) -> dict[str, Any]:
        return {
            "problem": stages.pack_problem(self.model, self._terms, self._native.problem),
            "held": stages.pack_stages(self._native.held),
            "prices": np.array(self._native.prices, dtype=float),
        }

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        model, terms, problem = stages.unpack_problem(state["problem"])
        held = stages.unpack_stages(state["held"])
        return cls(
            model, terms, _core.Solution(problem, held, state["prices"], running.usable_memory())
        )
