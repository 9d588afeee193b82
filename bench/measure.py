"""Time and weigh a piece of work."""

import os
import resource
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

TERMS: dict[str, Any] = {"horizon": 50, "discount": 0.975}
THREADS = 2
DATA = Path(
    os.environ.get("BMDP_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The median wall time of a few runs, and the result.

    The least would flatter a short run, which can slip between a shared machine's busy moments.
    """
    seconds, result = [], None
    for _ in range(repeats):
        result = None  # The last result must not count towards the next run's memory.
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return median(seconds), result


def in_turns(works: Sequence[Callable[[], Any]], turns: int) -> list[float]:
    """The median time of each, taken in turns so that all meet the same load."""
    rounds = [[timed(work, 1)[0] for work in works] for _ in range(turns)]
    return [median(seconds) for seconds in zip(*rounds, strict=True)]


def peak_gib() -> float:
    """The most memory that this process has held."""
    if sys.platform == "linux":  # Unlike getrusage, this does not begin at the parent's size.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


def alone(work: Callable[..., Any], *arguments: Any) -> Any:
    """Run in a new process, so that each peak of memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def agree(condition: Any, what: str) -> None:
    """Stop the run if two answers differ: a fast wrong answer is no result."""
    if not condition:
        raise AssertionError(f"The answers differ: {what}.")


def outside(name: str) -> Path | None:
    """A file of the outside data, or None with a word on why its benchmark is left out."""
    if not (DATA / name).exists():
        print(f"{name} is not in the folder that BMDP_TEST_DATA names, so it is left out.")
        return None
    return DATA / name
