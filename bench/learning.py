"""Time `fit` beside ChannelAttribution, and at the size of the paper's log."""

import contextlib
import io
import math
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import bmdp
from measure import agree, alone, peak_gib, timed

EVENTS = [f"channel {number:02}" for number in range(28)]
PAPER_JOURNEYS = 3_600_000


def event_log(journeys: int, seed: int = 0) -> pl.DataFrame:
    """A log of the paper's shape: 28 events, and 2.8 a journey, with a tail of long journeys.

    Customers often go back to an event from up to ten steps before, so long contexts matter.
    """
    random = np.random.default_rng(seed)
    popularity = 1 / np.arange(1, len(EVENTS) + 1) ** 1.2
    popularity /= popularity.sum()
    buys = random.uniform(0.005, 0.05, len(EVENTS))
    who, recent = np.arange(journeys), np.zeros((journeys, 10), np.int8)
    steps: list[pl.DataFrame] = []
    while len(who):
        step = len(steps)
        event = random.choice(len(EVENTS), len(who), p=popularity).astype(np.int8)
        if step:
            back = np.minimum(random.geometric(0.35, len(who)), min(step, 10))
            earlier = recent[np.arange(len(who)), (step - back) % 10]
            event = np.where(random.random(len(who)) < 0.6, earlier, event)
        recent[:, step % 10] = event
        fate = random.random(len(who))
        bought = fate < buys[event]
        steps.append(
            pl.DataFrame(
                {"customer": who, "channel": event, "conversion": bought.astype(np.int8)}
            ).with_columns(step=step)
        )
        going = fate >= buys[event] + 0.1 + 0.41 * 0.68**step
        who, recent = who[going], recent[going]
    return pl.concat(steps).with_columns(
        pl.col("channel").replace_strict(dict(enumerate(EVENTS))), value=50.0 * pl.col("conversion")
    )


def path_table(journeys: int) -> pl.DataFrame:
    """The same log with one `a > b > c` row for each journey."""
    converted = pl.col("conversion").sum()
    return (
        event_log(journeys)
        .group_by("customer", maintain_order=True)
        .agg(
            path=pl.col("channel").str.join(" > "),
            total_conversions=converted,
            total_conversion_value=pl.col("value").sum(),
            total_null=1 - converted,
        )
        .drop("customer")
    )


def check_agreement(chain: bmdp.Chain, theirs: dict[str, Any]) -> int:
    """Compare the contexts of three events that both keep; returns how many probabilities."""
    names = {str(number): name for number, name in theirs["channels"].itertuples(index=False)}
    names |= {"(conversion)": "(conversion)", "(null)": "(exit)"}
    kept = {
        context: chain.predict(context)
        for context in chain.contexts
        if len(context) == 3 and context[0] != "(start)"
    }
    compared = 0
    for source, target, probability in theirs["transition_matrix"].itertuples(index=False):
        if ours := kept.get(tuple(map(names.get, source.split()))):
            # Theirs come as text with six digits.
            chance = ours[names[target.split()[-1]]]
            agree(math.isclose(chance, probability, abs_tol=1e-6), f"from {source} to {target}")
            compared += 1
    agree(compared, "they share no context")
    return compared


def beside_channel_attribution(journeys: int = 1_000_000) -> None:
    """Both start from the same pandas frame of path strings, so parsing is included."""
    with contextlib.redirect_stdout(io.StringIO()):  # It prints an advertisement.
        from ChannelAttribution import transition_matrix

    table = path_table(journeys).to_pandas()
    ours, chain = timed(lambda: bmdp.fit(table, max_order=3, smoothing=0))
    theirs, matrix = timed(
        lambda: transition_matrix(
            table, "path", "total_conversions", "total_null", order=3, flg_pro=False
        )
    )
    print(f"{journeys:,} paths at order 3 ({check_agreement(chain, matrix):,} probabilities agree)")
    print(f"  bmdp.fit {ours:.3f} s, transition_matrix {theirs:.3f} s: {theirs / ours:.1f} times")


def write_log(file: Path, journeys: int) -> int:
    """Save a generated log; returns its number of events."""
    log = event_log(journeys)
    log.write_parquet(file)
    return len(log)


def read_and_fit(file: Path) -> tuple[float, float, int, float]:
    """The seconds to read and to fit at order 10, the contexts kept, and the peak memory in GiB."""
    reading, journeys = timed(lambda: bmdp.read_journeys(file), repeats=1)
    fitting, chain = timed(lambda: bmdp.fit(journeys, max_order=10))
    peak = peak_gib()
    conversions = chain.to_model({}).baseline().conversions * journeys.count
    agree(math.isclose(conversions, journeys.conversions, rel_tol=1e-3), "the log's conversions")
    return reading, fitting, len(chain.contexts), peak


def at_the_papers_size() -> None:
    """From a Parquet event log to a chain of order 10, at full size and at a tenth of it."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for journeys in (PAPER_JOURNEYS // 10, PAPER_JOURNEYS):
            file = Path(folder) / f"{journeys}.parquet"
            events = alone(write_log, file, journeys)
            reading, fitting, contexts, peak = alone(read_and_fit, file)
            times.append((fitting, reading + fitting))
            print(f"{journeys:,} journeys, {events:,} events at order 10 ({contexts:,} contexts)")
            print(f"  read {reading:.3f} s, fit {fitting:.3f} s, peak memory {peak:.2f} GiB")
    fitting, both = np.divide(times[1], times[0])
    print(f"Ten times the log: {fitting:.1f} times as long to fit, {both:.1f} to read and fit")


def main() -> None:
    if find_spec("ChannelAttribution"):
        alone(beside_channel_attribution)
    else:
        print("ChannelAttribution is not installed, so it is not compared.")
    at_the_papers_size()
