"""Send the price method's blocks of prices to an executor's workers."""

from collections.abc import Callable, Iterator
from typing import Any

from bmdp import _core
from bmdp.model.model import Model
from bmdp.solving import stages
from bmdp.solving.terms import Terms
from bmdp.support import running
from bmdp.support.workers import Workers


class _Unpacked:
    """A problem that is rebuilt for the core once, when a worker receives it."""

    def __init__(self, packed: dict[str, Any], threads: int | None) -> None:
        self.packed, self.threads = packed, threads
        self.problem = stages.unpack_problem(packed)[2]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Unpacked, (self.packed, self.threads)


def _sweep_block(shared: _Unpacked, block: tuple[list[float], int]) -> Any:
    return _core.sweep_block(
        shared.problem, *block, running.usable_memory(), running.quietly(shared.threads or 1)
    )


def remote_sweep(
    executor: Any, model: Model, terms: Terms, threads: int | None
) -> Callable[[_core.Problem, list[list[float]], int], Iterator[Any]]:
    """The function that the core calls to have blocks of prices solved."""
    workers: dict[int, Workers] = {}  # By the number of stages, which a retry may change.

    def sweep(problem: _core.Problem, blocks: list[list[float]], stage: int) -> Iterator[Any]:
        if (size := len(problem.truncation)) not in workers:
            shared = _Unpacked(stages.pack_problem(model, terms, problem), threads)
            workers[size] = Workers(executor, shared)
        return workers[size].map(_sweep_block, [(prices, stage) for prices in blocks])

    return sweep
