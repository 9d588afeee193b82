"""Count a log that is split by customer over many files, here or on an executor's workers."""

import os
import threading
import warnings
from pathlib import Path
from typing import Any

from bmdp.errors import BmdpWarning, notify
from bmdp.journeys.journeys import Journeys
from bmdp.journeys.paths import Paths, count_paths, merge_paths
from bmdp.remote import Workers

_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".parquet", ".xlsx", ".xls", ".jsonl", ".ndjson")
_catching = threading.Lock()


def gather_paths(source: Any, executor: Any) -> Paths:
    """The distinct paths of whatever `fit` was given."""
    workers = None if executor is None else Workers(executor, None)
    if not _is_partitioned(source):
        return _count(source)
    if workers is None:
        return merge_paths([_count(part) for part in source])
    # A worker may have started in another folder.
    parts = [p if isinstance(p, Journeys) else Path(p).expanduser().absolute() for p in source]
    counted = []
    for paths, notices in workers.map(_count_on_worker, parts):
        counted.append(paths)
        for notice in notices:
            notify(notice)
    return merge_paths(counted)


def _is_partitioned(source: Any) -> bool:
    """Whether `source` lists the parts of a log, and not journeys such as ["a > b", "c"]."""
    if not isinstance(source, list | tuple) or not source:
        return False
    if not all(isinstance(part, str | os.PathLike | Journeys) for part in source):
        return False
    return all(map(_names_file, source)) or not all(isinstance(part, str) for part in source)


def _names_file(part: Any) -> bool:
    # A missing file must be reported, not learned from as a journey of one event.
    return isinstance(part, str) and (
        (part.lower().endswith(_SUFFIXES) and ">" not in part) or os.path.isfile(part)
    )


def _count(source: Any) -> Paths:
    if isinstance(source, Journeys):
        return count_paths(source)
    from bmdp.journeys.reading import read_journeys

    return count_paths(read_journeys(source))


def _count_on_worker(_: None, part: Any) -> tuple[Paths, list[str]]:
    """A part's paths, with the reader's notices, which nobody would see on a worker."""
    # Catching warnings changes the whole process, so a worker's threads take turns.
    with _catching, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BmdpWarning)
        paths = _count(part)
    return paths, [str(notice.message) for notice in caught if notice.category is BmdpWarning]
