"""Customers' journeys, as flat arrays that the chain is counted from."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from bmdp.checks import Floats
from bmdp.errors import InputError
from bmdp.results import Immutable, amount, counted, summary

CONVERSION = "(conversion)"
EXIT = "(exit)"


class Journeys(Immutable):
    """Sequences of events, each ending in a conversion, an exit, or the end of the log.

    Made by `read_journeys`. Journeys that share a path are held once with their counts, though a
    path may also repeat, and may be empty.

    Attributes:
        events: The names of the events, sorted.
    """

    events: tuple[str, ...]
    _codes: NDArray[np.int32]  # every path's events end to end, as indices into `events`
    _offsets: NDArray[np.int64]  # for each path and one more
    _converted: Floats  # for each path, how many journeys ended this way
    _exited: Floats
    _cut_off: Floats
    _value: Floats  # for each path, the total revenue of its conversions
    _notes: tuple[str, ...]  # what the reader chose
    _customers: NDArray[np.uint64] = np.zeros(0, np.uint64)  # see overlap.py; only of an event log

    def __init__(
        self,
        events: tuple[str, ...],
        codes: NDArray[np.int32],
        offsets: NDArray[np.int64],
        converted: Floats,
        exited: Floats,
        cut_off: Floats,
        value: Floats,
        notes: Iterable[str] = (),
    ) -> None:
        for ending in (CONVERSION, EXIT):
            if ending in events:
                raise InputError(f"{ending!r} names an ending, so it cannot be a channel.")
        self._set(
            events=tuple(events),
            _codes=np.ascontiguousarray(codes, np.int32),
            _offsets=np.ascontiguousarray(offsets, np.int64),
            _converted=np.ascontiguousarray(converted, np.float64),
            _exited=np.ascontiguousarray(exited, np.float64),
            _cut_off=np.ascontiguousarray(cut_off, np.float64),
            _value=np.ascontiguousarray(value, np.float64),
            _notes=tuple(notes),
        )
        # The counter indexes with these arrays unchecked.
        codes, offsets = self._codes, self._offsets
        tallies = (self._converted, self._exited, self._cut_off, self._value)
        if not (
            {tally.shape for tally in tallies} == {(len(offsets) - 1,)}
            and np.diff(offsets, prepend=0, append=len(codes)).min() >= 0
            and np.all((codes >= 0) & (codes < len(self.events)))
        ):
            raise InputError("These arrays do not describe journeys. Use read_journeys.")

    @property
    def count(self) -> float:
        """The number of journeys, however they ended."""
        return _whole(self._converted.sum() + self._exited.sum() + self._cut_off.sum())

    @property
    def conversions(self) -> float:
        """The number of journeys that ended in a conversion."""
        return _whole(self._converted.sum())

    @property
    def revenue(self) -> float:
        """The total value of the conversions."""
        return float(self._value.sum())

    def __repr__(self) -> str:
        shown = ", ".join(self.events[:12]) + ", ..." * (len(self.events) > 12)
        rows = [("conversions", amount(self.conversions)), ("revenue", amount(self.revenue))]
        if self._cut_off.any():
            rows.append(("cut off", amount(self._cut_off.sum())))
        rows.append(("events", shown))
        rows += [("" if index else "read as", note) for index, note in enumerate(self._notes)]
        title = f"{counted(self.count, 'journey')} over {counted(len(self.events), 'event')}"
        return summary(title, rows)


def _whole(total: float) -> float:
    """An int where the total is whole: data-driven exports have fractional conversions."""
    return int(total) if float(total).is_integer() else float(total)
