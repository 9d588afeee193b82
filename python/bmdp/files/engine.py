"""What Polars needs of a process: room to allocate, and threads that no fork has left behind."""

import contextlib
import functools
import os
import re
import sys
from pathlib import Path

from bmdp import limits
from bmdp.errors import BmdpError

SPAWN_ADVICE = "Start processes with multiprocessing.get_context('spawn')."
_SMALL = 2**23


class ForkedError(BmdpError):
    """Polars would wait for ever on threads that only the parent process has."""


class _Forks:
    def __init__(self) -> None:
        self.had_threads = self.stranded = False

    def before(self) -> None:
        self.had_threads = "polars" in sys.modules and _has_threads()

    def in_child(self) -> None:
        self.stranded |= self.had_threads


_forks = _Forks()
os.register_at_fork(before=_forks.before, after_in_child=_forks.in_child)


def _has_threads() -> bool:
    """Whether Polars has begun to work. Only Linux tells, and only there do pools fork unasked."""
    for file in Path("/proc/self/task").glob("*/comm"):
        with contextlib.suppress(OSError):  # The thread has just ended.
            if re.match(rb"polars-\d", file.read_bytes()):
                return True
    return False


def need_threads(what: str) -> None:
    """Refuse work that would hang."""
    if _forks.stranded:
        raise ForkedError(
            f"{what} needs Polars, which cannot run in a process that was forked after its parent "
            f"used Polars. {SPAWN_ADVICE}"
        )


def need_room(size: float, what: str, advice: str) -> None:
    """Refuse ahead of time, because Polars ends the process when an allocation fails."""
    if size > _SMALL and not _forks.stranded:
        _start_threads()
    limits.need_memory(size, what, advice)


@functools.cache
def _start_threads() -> None:
    """Polars' threads reserve much address space when first used, which is then not free."""
    import polars as pl

    pl.read_csv(b"a\n" * 10_000).group_by("a").len()
