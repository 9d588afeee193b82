"""Time the work that follows a large log, and the benchmark models, beside the first release.

The log is that of reading.py. At order 10, with twelve priced events, its model has 28,171 states.
"""

import contextlib
import io
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import bmdp
from bmdp.cli import main
from measure import TERMS, THREADS, agree, peak_gib, timed
from reading import COSTS, JOURNEYS, write_log
from release import release_python, run_under
from yardsticks import advertiser

TURNS = 5
Figures = dict[str, float]


def save_model(folder: Path, name: str) -> None:
    """Learn the model. With this smoothing, the release learns the same one."""
    chain = bmdp.fit(folder / "log.parquet", max_order=10, smoothing=1)
    chain.to_model(COSTS).save(folder / name)


def solve_and_schedule(file: Path) -> Figures:
    """A model's arrays are saved as they are held, so the file's size is the model's memory."""
    model = bmdp.load(file)
    solving, solution = timed(lambda: bmdp.solve(model, horizon=50, threads=THREADS), 1)
    plan = bmdp.allocate(bmdp.Cohort(solution, JOURNEYS * model.start), 0.2 * JOURNEYS)
    scheduling, schedule = timed(plan.schedule, 1)
    agree(abs(schedule["value"].sum() / plan.value - 1) < 1e-9, "the schedule and the plan")
    return {
        "solve, s": solving,
        "schedule, s": scheduling,
        "model, MiB": file.stat().st_size / 2**20,
        "error bound": solution.error_bound,
        "value": plan.value,
    }


def plan_with_report(folder: Path) -> Figures:
    """The whole command, from the Parquet file to the page."""
    costs = [f"{event}={cost:.2f}" for event, cost in COSTS.items()]
    population = ["--customers", str(JOURNEYS), "--budget", str(JOURNEYS // 5)]
    command = ["plan", str(folder / "log.parquet"), "--max-order", "10", *population]
    command += ["--report", str(folder / "plan.html"), "--cost", *costs]
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        seconds, status = timed(lambda: main(command), 1)
    agree(not status, "the command failed")
    return {"plan --report, s": seconds, "its peak memory, GiB": peak_gib()}


def solve_advertiser(states: int, tolerance: float, repeats: int) -> Figures:
    """The paper's kind of model, which has no rows to share."""
    model = bmdp.Model(*advertiser(states))
    work = partial(bmdp.solve, model, **TERMS, tolerance=tolerance, threads=THREADS)
    seconds, solution = timed(work, repeats)
    return {"solve, s": seconds, "error bound": solution.error_bound, "memory, GiB": peak_gib()}


def compare(ours: Callable[[], Figures], theirs: Callable[[], Figures] | None = None) -> None:
    """Print the medians of a few turns, each in a new process."""
    sides = [(sys.executable, ours)]
    if release := release_python():
        sides.append((release, theirs or ours))
    turns = [[run_under(*side) for side in sides] for _ in range(TURNS)]
    for name in turns[0][0]:
        own, *other = (median(run[name] for run in runs) for runs in zip(*turns, strict=True))
        beside = f"; the release {other[0]:.7g}, {other[0] / own:.2f} times" if other else ""
        print(f"  {name}: {own:.7g}{beside}", flush=True)


def learned_model() -> None:
    """Solve, schedule and plan."""
    with tempfile.TemporaryDirectory() as name:
        run_under(sys.executable, partial(write_log, folder := Path(name)))
        run_under(sys.executable, partial(save_model, folder, "ours"))
        if release := release_python():
            run_under(release, partial(save_model, folder, "theirs"))
        compare(*(partial(solve_and_schedule, folder / whose) for whose in ("ours", "theirs")))
        compare(partial(plan_with_report, folder))


def advertisers() -> None:
    """The benchmark model at both of its sizes."""
    for states, tolerance, repeats in ((1_469, 0.1, 31), (451_582, 1.25, 1)):
        print(f"advertiser({states}), tolerance {tolerance}")
        compare(partial(solve_advertiser, states, tolerance, repeats))
