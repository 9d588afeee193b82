from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bmdp.support.checks import Columns, Floats, Integers

BUDGET_SLACK: float
NO_SLOT: int
GRANT: np.dtype[np.void]
IDENTIFIER: np.dtype[np.void]
RECORD: np.dtype[np.void]
DECISION: np.dtype[np.void]
CALL: np.dtype[np.void]
AWAITED: np.dtype[np.void]
COUNTED: np.dtype[np.void]

class _Native(type): ...

class Run(metaclass=_Native):
    def __init__(self, threads: int, progress: Callable[[float], object] | None) -> None: ...

class Model(metaclass=_Native):
    def __init__(
        self,
        first_pair: ArrayLike,
        action: ArrayLike,
        reward: ArrayLike,
        cost: ArrayLike,
        first_transition: ArrayLike,
        successor: ArrayLike,
        probability: ArrayLike,
        terminal: ArrayLike,
        row: ArrayLike,
    ) -> None: ...
    def never_ending_state(self, run: Run) -> int | None: ...

def number_rows(
    first_transition: ArrayLike, successor: ArrayLike, probability: ArrayLike
) -> NDArray[np.int32]: ...

class Terms(metaclass=_Native):
    def __init__(
        self,
        horizon: int | None,
        discount: float,
        discount_spend: bool,
        max_budget: float,
        policy: str,
    ) -> None: ...

class Stage(metaclass=_Native):
    def __init__(self, arrays: Columns, error_bound: float) -> None: ...
    @property
    def error_bound(self) -> float: ...
    def arrays(self) -> Columns: ...

class Problem(metaclass=_Native):
    def __init__(self, model: Model, terms: Terms, last: Stage, truncation: ArrayLike) -> None: ...
    @property
    def last(self) -> Stage: ...
    @property
    def truncation(self) -> list[float]: ...

class Solution(metaclass=_Native):
    def __init__(
        self, problem: Problem, held: Sequence[Stage], prices: ArrayLike, memory: float
    ) -> None: ...
    @property
    def problem(self) -> Problem: ...
    @property
    def held(self) -> list[Stage]: ...
    @property
    def prices(self) -> list[list[float]]: ...
    def error_bound(self, stage: int, run: Run) -> float: ...
    def curve(self, stage: int, state: int, run: Run) -> Floats: ...
    def action_curve(
        self, stage: int, pair: int, thinning: float, memory: float, run: Run
    ) -> Floats: ...
    def score(
        self, stage: int, states: ArrayLike, budgets: ArrayLike, run: Run
    ) -> tuple[Floats, Floats, Floats, Floats]: ...
    def decide(
        self, stage: int, state: int, budget: float, run: Run
    ) -> list[tuple[float, int, list[float]]]: ...
    def visits_by_pair(self, plan: tuple[ArrayLike, ArrayLike, ArrayLike], run: Run) -> Floats: ...
    def forecast(
        self, plans: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]], run: Run
    ) -> list[tuple[float, Columns, Floats]]: ...

class Copies(metaclass=_Native):
    def __init__(
        self,
        state: ArrayLike,
        context: ArrayLike,
        row_after: ArrayLike,
        row: ArrayLike,
        successor: ArrayLike,
    ) -> None: ...

class RowModel(metaclass=_Native):
    def __init__(
        self,
        first_pair: ArrayLike,
        action: ArrayLike,
        row: ArrayLike,
        cost: ArrayLike,
        revenue: ArrayLike,
        first_entry: ArrayLike,
        successor: ArrayLike,
        probability: ArrayLike,
        copies: Copies,
    ) -> None: ...
    def sensitivity_of(
        self,
        counts: ArrayLike,
        horizon: int,
        discount: float,
        spend_discount: float,
        pairs: ArrayLike,
        run: Run,
    ) -> tuple[float, float, Floats, Floats, Floats]: ...
    def sensitivity_under(
        self,
        counts: Floats,
        horizon: int,
        discount: float,
        spend_discount: float,
        policy: StagePolicy,
        run: Run,
    ) -> tuple[float, float, Floats, Floats, Floats]: ...
    def best_sensitivities(
        self,
        counts: ArrayLike,
        horizon: int,
        discount: float,
        spend_discount: float,
        budgets: Sequence[float],
        tolerances: Sequence[float],
        run: Run,
    ) -> list[tuple[float, float, Floats, Floats, Floats]]: ...

class Cohort(metaclass=_Native):
    def __init__(
        self,
        solution: Solution,
        states: ArrayLike,
        counts: ArrayLike,
        arrives: int,
        floor: float,
        cap: float,
    ) -> None: ...

class PolicyTable(metaclass=_Native):
    def __init__(self, cohort: Cohort, grants: NDArray[np.void], price: float) -> None: ...
    def at(self, step: int, run: Run) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]: ...

class Roll(metaclass=_Native):
    def __init__(self, *args: Any, **kwargs: Any) -> None: ...
    @property
    def twice(self) -> int: ...
    def rows(self) -> NDArray[np.int32]: ...
    def arrivals(self) -> NDArray[np.int32]: ...

class Choices(metaclass=_Native):
    def __init__(self, *args: Any, **kwargs: Any) -> None: ...
    @property
    def bill(self) -> list[float]: ...
    @property
    def weighted_bill(self) -> list[float]: ...
    @property
    def paid(self) -> float: ...
    @property
    def going_on(self) -> float: ...
    @property
    def finished(self) -> float: ...
    @property
    def explored(self) -> float: ...
    @property
    def denied(self) -> float: ...
    def actions(self) -> NDArray[np.int32]: ...

class Book(metaclass=_Native):
    def __init__(
        self,
        cohorts: Sequence[Cohort],
        usual: Sequence[ArrayLike],
        holdout: float,
        seed: int,
        identifiers: NDArray[np.void],
        text: NDArray[np.uint8],
        records: NDArray[np.void],
        calls: NDArray[np.void],
        decisions: NDArray[np.void],
    ) -> None: ...
    @property
    def known(self) -> int: ...
    @property
    def calls(self) -> int: ...
    def identifiers(self) -> NDArray[np.void]: ...
    def text(self) -> NDArray[np.uint8]: ...
    def records(self) -> NDArray[np.void]: ...
    def logged(self, first: int, last: int) -> tuple[NDArray[np.void], NDArray[np.void]]: ...
    def find(self, customers: Any, spell: Callable[[int, Any], int | str]) -> Roll: ...
    def spell(self, rows: ArrayLike) -> list[int | str]: ...
    def cohorts_of(self, rows: ArrayLike) -> NDArray[np.int32]: ...
    def held_out(self, roll: Roll) -> NDArray[np.bool_]: ...
    def arrivals(self) -> tuple[Integers, Integers, Floats]: ...
    def going_on(self, day: int) -> float: ...
    def usual_pairs(self, cohort: int) -> Integers: ...
    def usual_spends(self, cohort: int, states: ArrayLike, run: Run) -> Floats: ...
    def usual_value(self, cohort: int, run: Run) -> tuple[Floats, Floats]: ...
    def enter(
        self, roll: Roll, choices: Choices, spent: float, last_billed: float, last_spent: float
    ) -> None: ...

class Call(metaclass=_Native):
    def __init__(
        self,
        book: Book,
        roll: Roll,
        cohorts: ArrayLike,
        states: ArrayLike,
        restrictions: ArrayLike,
        forbidden: Sequence[Sequence[Sequence[int]]],
        grants: Floats | None,
        day: float,
        stage: int | None,
    ) -> None: ...
    @property
    def days_away(self) -> float: ...
    def returns(self) -> tuple[Integers, Floats]: ...
    def present(self) -> NDArray[np.void]: ...
    def absent(
        self, absences: Floats, first_day: int, stretch: int, belief: float, run: Run
    ) -> NDArray[np.void]: ...
    def options(self) -> NDArray[np.void]: ...
    def choose_within(
        self,
        chance: Floats,
        worth: Floats,
        use: Floats,
        least: Floats,
        most: Floats,
        explored: float,
        stage: int,
        run: Run,
    ) -> tuple[Choices, Integers]: ...
    def read_curves(self, strategy: str, run: Run) -> tuple[float, float, float, float]: ...
    def correct(
        self,
        absences: Floats,
        first_day: int,
        stretch: int,
        belief: float,
        awaited: NDArray[np.void],
        returns: float,
        loyalty: float,
        funds: float,
        limits: Floats,
        run: Run,
    ) -> tuple[Floats, int]: ...
    def choose(
        self,
        strategy: str,
        paces: Floats,
        room: float,
        cohort_room: Sequence[float],
        explore: float,
        stage: int,
        run: Run,
    ) -> Choices: ...

def cpu_paths() -> list[str]: ...
def solve(
    model: Model,
    terms: Terms,
    tolerance: float | None,
    pruning: Sequence[Sequence[float]],
    method: str,
    memory: float,
    sweep: Callable[[Problem, list[list[float]], int], Iterable[Any]] | None,
    focus: tuple[ArrayLike, float] | None,
    patience: float,
    run: Run,
) -> Solution: ...
def value_ceiling(solution: Solution, population: tuple[ArrayLike, float]) -> float: ...
def sweep_block(
    problem: Problem, prices: Sequence[float], stage: int, memory: float, run: Run
) -> Floats: ...
def allocate(
    cohorts: Sequence[Cohort], budget: float, whole: bool, memory: float, run: Run
) -> tuple[NDArray[np.void], float, float]: ...
def frontier(cohorts: Sequence[Cohort], run: Run) -> Floats: ...
def simulate(
    cohorts: Sequence[Cohort],
    grants: NDArray[np.void],
    budget: float,
    strategy: str,
    seed: int,
    first: int,
    last: int,
    memory: float,
    run: Run,
) -> Floats: ...
def knapsack(
    costs: Floats,
    values: Floats,
    counts: Floats | None,
    budget: float,
    whole: bool,
    memory: float,
    run: Run,
    required: bool = False,
) -> tuple[list[NDArray[np.void]], float, float, float, float]: ...

EVENT: np.dtype[np.void]

class PathRows(metaclass=_Native):
    def __init__(self) -> None: ...
    def add(
        self,
        channels: ArrayLike,
        offsets: ArrayLike,
        endings: ArrayLike,
        values: ArrayLike,
        customers: ArrayLike,
    ) -> None: ...
    def take(self) -> tuple[NDArray[Any], ...]: ...

def hash_texts(texts: bytes, lengths: ArrayLike) -> tuple[NDArray[np.uint64], bool]: ...
def in_buckets(events: NDArray[np.void]) -> tuple[NDArray[np.void], NDArray[np.int64]]: ...
def cut_events(
    events: NDArray[np.void], rules: object, stride: int, run: Run
) -> tuple[tuple[NDArray[Any], ...], Floats, Floats, NDArray[np.void]]: ...

class Metered(metaclass=_Native):
    def __init__(
        self,
        model: Model,
        counts: Floats,
        value_weight: Floats,
        group: ArrayLike,
        amounts: Sequence[Floats],
        limit: ArrayLike,
        cell: ArrayLike,
        weight: ArrayLike,
    ) -> None: ...

class StagePolicy(metaclass=_Native):
    def __init__(
        self, model: Model, slots: ArrayLike, mixed: ArrayLike, chance: ArrayLike
    ) -> None: ...
    @property
    def stages(self) -> int: ...
    def arrays(self) -> Columns: ...
    def chances(self, stage: int) -> Floats: ...
    def follow(
        self, counts: Floats, discount: float, spend_discount: float, run: Run
    ) -> tuple[tuple[float, Columns, Floats], Floats, Floats, Floats]: ...

class Responder(metaclass=_Native):
    def __init__(self, cohorts: Sequence[Metered], limits: int, memory: float) -> None: ...
    def respond(self, prices: Floats, run: Run) -> Floats: ...
    def mix(
        self, cohort: int, prices: Floats, shares: Floats, memory: float, run: Run
    ) -> StagePolicy: ...
    def first_worth(self, cohort: int, prices: Floats, run: Run) -> Floats: ...
    def simulate(
        self,
        policies: Sequence[StagePolicy],
        arrives: Sequence[int],
        prices: Sequence[float],
        least: Sequence[float],
        most: Sequence[float],
        kept: bool,
        seed: int,
        first: int,
        last: int,
        memory: float,
        run: Run,
    ) -> Floats: ...

def find_leaves(
    node: ArrayLike, feature: ArrayLike, left: ArrayLike, codes: ArrayLike
) -> NDArray[np.int32]: ...
def count_visits(
    model: Model, chances: ArrayLike, counts: ArrayLike, stages: int, discount: float, run: Run
) -> tuple[Floats, float]: ...
def audit(
    model: Model,
    chances: ArrayLike,
    counts: ArrayLike,
    stages: int,
    discount: float,
    pair: ArrayLike,
    successor: ArrayLike,
    run: Run,
) -> tuple[Floats, Floats]: ...
def unlimited_values(model: Model, stages: int, run: Run) -> Floats: ...
def later_surprises(
    model: Model,
    values: ArrayLike,
    pair: ArrayLike,
    successor: ArrayLike,
    error: ArrayLike,
    onward: ArrayLike,
    ahead: ArrayLike,
    recorded: ArrayLike,
    discount: float,
    run: Run,
) -> Floats: ...
