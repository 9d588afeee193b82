"""The memory and the cores that Linux's control groups, if there are any, leave this process."""

import contextlib
import functools
import math
import re
from pathlib import Path, PurePosixPath

_SELF = Path("/proc/self")


def memory_left() -> float:
    """The least room under any cap. File cache is freed on demand, so it does not count as used."""
    room = math.inf
    for group in _groups(_SELF, "memory"):
        for cap, used in (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")):
            with contextlib.suppress(OSError, ValueError, KeyError):  # No cap is written "max".
                size = int(_read(group, cap))
                figures = _read(group, "memory.stat").split()
                room = min(
                    room, size - int(dict(zip(figures[::2], figures[1::2], strict=True))[used])
                )
    return room


def cores_allowed() -> float:
    """The least quota of processor time, in cores."""
    cores = math.inf
    for group in _groups(_SELF, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # No quota is written "max" or -1.
                quota, period = map(int, " ".join(_read(group, name) for name in names).split())
                cores = min(cores, quota / period if quota > 0 < period else math.inf)
    return cores


def _read(folder: Path, name: str) -> str:
    """Every solve reads a dozen control files, and `Path.read_text` is several times slower."""
    with open(f"{folder}/{name}", "rb", buffering=0) as file:
        return file.readall().decode("utf-8", "replace")


@functools.cache
def _groups(process: Path, controller: str) -> list[Path]:
    """The folders of the process's group and of those above it, in versions 1 and 2."""
    folders: list[Path] = []
    with contextlib.suppress(OSError, ValueError, IndexError):
        lines = [line.split(":", 2) for line in _read(process, "cgroup").splitlines()]
        paths = {name: path for _, names, path in lines for name in names.split(",")}
        for line in _read(process, "mountinfo").splitlines():
            mount, system = (part.split() for part in line.split(" - ", 1))
            is_first = system[0] == "cgroup" and controller in system[-1].split(",")
            path = paths.get(controller if is_first else "")
            if path is None or not (is_first or system[0] == "cgroup2"):
                continue
            root, point = (re.sub(r"\\040", " ", field) for field in mount[3:5])
            group = PurePosixPath(path)
            # A container may be shown only its own group, under the host's name for it.
            inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            folders += [Path(point, each) for each in (inside, *inside.parents)]
    return folders
