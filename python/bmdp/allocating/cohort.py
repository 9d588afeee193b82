"""Customers who share a solution, and the checks on a population of them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bmdp import _core, checks, limits
from bmdp.checks import Floats, Integers
from bmdp.errors import InfeasibleError, InputError, LimitError
from bmdp.files.saved import Saveable
from bmdp.labels import Labels
from bmdp.model.arrays import by_state
from bmdp.results import Immutable, amount, counted
from bmdp.solving.curve import short_of
from bmdp.solving.solution import Scores, Solution


class Cohort(Immutable, Saveable, kind="cohort"):
    """Customers who follow one solution.

    Args:
        counts: {state: customers}, or an (S,) array. They may be expected counts.
        name: For tables and `Campaign.act`; by default, the cohort's place in its list.
        arrives: The step at which they set out, with the full horizon ahead. Their value, and
            their spend if it is discounted, is discounted to now.
        floor, cap: The least and the most of the budget that the cohort gets in all.
    """

    solution: Solution
    name: Any
    arrives: int
    floor: float | None
    cap: float | None
    _states: Integers  # Those with customers, ascending.
    _counts: Floats

    def __init__(
        self,
        solution: Solution,
        counts: Mapping[Any, float] | ArrayLike,
        *,
        name: Any = None,
        arrives: int = 0,
        floor: float | None = None,
        cap: float | None = None,
    ) -> None:
        if not isinstance(solution, Solution):
            raise InputError(
                f"solution must be a Solution, from solve, not {checks.show(solution)}."
            )
        if isinstance(counts, int | float):
            usual = f", or {counts} * model.start" * (solution.model.start is not None)
            raise InputError(f"counts must say where customers are: {{state: {counts}}}{usual}.")
        states, sizes = by_state("counts", counts, solution.model._states)
        self._set(
            solution=solution,
            name=name,
            arrives=checks.integer("arrives", arrives, limit=limits.HORIZON),
            floor=None if floor is None else checks.number("floor", floor, least=0),
            cap=None if cap is None else checks.ceiling("cap", cap),
            _states=states[sizes > 0],
            _counts=sizes[sizes > 0],
        )
        if self._floor > self._cap:
            raise InputError(f"floor is {self._floor:g}, which is above the cap of {self._cap:g}.")

    @property
    def _options(self) -> dict[str, Any]:
        """All that makes the cohort but its customers."""
        names = ("solution", "name", "arrives", "floor", "cap")
        return {name: getattr(self, name) for name in names}

    @property
    def _floor(self) -> float:
        return self.floor or 0.0

    @property
    def _cap(self) -> float:
        return math.inf if self.cap is None else self.cap

    @property
    def _size(self) -> float:
        return float(self._counts.sum())

    @property
    def _value_weight(self) -> float:
        return self.solution._terms.discount**self.arrives

    @property
    def _spend_weight(self) -> float:
        return self.solution._terms.spend_discount**self.arrives

    @cached_property
    def _unlimited(self) -> Scores:
        """What each occupied state brings with no limit on its budget."""
        return self.solution._score(self._states, np.full(len(self._states), np.inf))

    def _total(self, budgets: Floats) -> float:
        """The present cost of a budget for each customer of each occupied state."""
        return float((self._counts * budgets).sum()) * self._spend_weight

    @cached_property
    def _native(self) -> _core.Cohort:
        return _core.Cohort(
            self.solution._native, self._states, self._counts, self.arrives, self._floor, self._cap
        )

    def _with(self, states: Integers, counts: Floats, **changes: Any) -> Self:
        """A like cohort with other customers. Here a state may be listed twice."""
        other = object.__new__(type(self))
        present = counts > 0
        other._set(**self._options | changes, _states=states[present], _counts=counts[present])
        return other

    def _whole(self) -> Self:
        """The cohort with whole customers."""
        return self._with(self._states, whole_counts(self._counts))

    def __repr__(self) -> str:
        notes = [f"arriving at step {self.arrives}"] * (self.arrives > 0)
        notes += [
            f"{word} {amount(limit)}"
            for word in ("floor", "cap")
            if (limit := getattr(self, word)) is not None
        ]
        title = "Cohort" if self.name is None else f"Cohort {self.name!r}"
        size = f"{counted(self._size, 'customer')} in {counted(len(self._states), 'state')}"
        return ", ".join([f"{title} of {size}", *notes])

    def _state(self) -> dict[str, Any]:
        return self._options | {"states": self._states, "counts": self._counts}

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        options = dict(state)
        states, counts = options.pop("states"), options.pop("counts")
        dense = np.zeros(options["solution"].model.n_states)
        dense[states] = counts
        return cls(counts=dense, **options)


def whole_counts(counts: Floats) -> Floats:
    """Whole counts with the nearest total, by largest remainder. Ties go to the earlier."""
    if (total := counts.sum()) > limits.WHOLE_CUSTOMERS:
        raise LimitError(
            f"counts add up to {total:g}, and the limit for whole customers is "
            f"{limits.WHOLE_CUSTOMERS:g}. Count them in groups."
        )
    whole = np.floor(counts)
    rest = counts - whole
    if rest.any():
        whole[np.argsort(-rest, kind="stable")[: int(rest.sum() + 0.5)]] += 1
    return whole


class Population:
    """The cohorts under one budget."""

    def __init__(self, cohorts: Cohort | Sequence[Cohort]) -> None:
        listed = list(cohorts) if isinstance(cohorts, list | tuple) else [cohorts]
        if not listed or not all(isinstance(cohort, Cohort) for cohort in listed):
            raise InputError(
                f"cohorts must be a Cohort or a list of them, not {checks.show(cohorts)}."
            )
        self.cohorts: list[Cohort] = listed  # type: ignore[assignment]
        names = [place if c.name is None else c.name for place, c in enumerate(self.cohorts)]
        self.names = Labels("cohort", len(names), names)
        terms = [cohort.solution._terms for cohort in self.cohorts]
        if len({each.spend_discount for each in terms}) > 1:
            raise InputError(
                "The cohorts discount spend differently, so one budget cannot cover them. "
                "Solve them with the same discount_spend and, if it is True, the same discount."
            )
        self.spend_discount = terms[0].spend_discount
        self.steps = any(each.steps for each in terms)
        loosest = next((each for each in terms if each.policy != "strict"), terms[0])
        self.convention, self._counting = loosest.convention, loosest.counting

    def convention_under(self, strategy: str) -> str:
        """How spend counts against the budget when a strategy is run."""
        if strategy == "reallocate":
            return f"{self._counting}; the budget is exceeded only by spend that cannot be avoided"
        return self.convention

    def whole(self) -> "Population":
        """The population with whole customers."""
        return Population([cohort._whole() for cohort in self.cohorts])

    @property
    def native(self) -> list[_core.Cohort]:
        """The cohorts, for the core."""
        return [cohort._native for cohort in self.cohorts]

    @property
    def error_bound(self) -> float:
        """The most that the solutions' own bounds can cost all the customers."""
        return sum(c.solution.error_bound * c._size * c._value_weight for c in self.cohorts)

    def least_budget(self) -> float:
        """What the floors and the spend that cannot be avoided need. Refuses a cap below that."""
        total = 0.0
        for name, cohort in zip(self.names.all, self.cohorts, strict=True):
            least = cohort._total(cohort._unlimited.least)
            if short_of(cohort._cap, least):
                raise InfeasibleError(
                    f"The cap of {cohort._cap:.12g} on cohort {name!r} is too small: "
                    f"its customers cannot avoid spending {least:.12g}.",
                    least,
                )
            total += max(least, cohort._floor)
        return total

    def checked_budget(self, budget: object) -> float:
        """A caller's budget, if it is enough."""
        given, least = checks.number("budget", budget, least=0, infinite=True), self.least_budget()
        if short_of(given, least):
            raise InfeasibleError(
                f"A budget of {given:.12g} is too small: the cohorts' floors and the spend that "
                f"cannot be avoided need {least:.12g}.",
                least,
            )
        return given
