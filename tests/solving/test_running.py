"""Threads, CPU paths, progress, Ctrl-C, forks, and stages that do not fit in memory."""

import multiprocessing
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bmdp
from bmdp import _core
from bmdp.support.facade import internal
from yardsticks import advertiser

KINDS = [
    {"method": "merge"},
    {"method": "price"},
    {"method": "price", "horizon": None},
    {"policy": "strict", "tolerance": 2},
    {"policy": "deterministic", "tolerance": 5},
]


@pytest.fixture(scope="module")
def model():
    return bmdp.Model(*advertiser(200, degree=5))


def solve(model, **options):
    return bmdp.solve(model, **{"horizon": 8, "discount": 0.9, "tolerance": 0.2} | options)


def bits(solution, stages=(0, 3)):
    curves = [solution.curve(s, k) for k in stages for s in range(0, solution.model.n_states, 7)]
    vertices = b"".join(curve.budgets.tobytes() + curve.values.tobytes() for curve in curves)
    return vertices, solution.error_bound, solution.decide(100, 0.3)


@pytest.mark.parametrize("options", KINDS)
def test_threads_change_no_bit(model, options):
    results = [bits(solve(model, threads=threads, **options)) for threads in (1, 2, 5)]
    assert results[0] == results[1] == results[2]


def test_threads_that_share_one_block_change_no_bit():
    large = bmdp.Model(*advertiser(20_000, degree=4))
    one, two = (bits(solve(large, horizon=4, tolerance=2, threads=n), [0]) for n in (1, 2))
    assert one == two


@pytest.mark.parametrize("path", _core.cpu_paths())
def test_cpu_paths_change_no_bit(model, path, monkeypatch):
    fastest = bits(solve(model, method="price"))
    monkeypatch.setenv("BMDP_CPU", path)
    assert bits(solve(model, method="price")) == fastest


def test_an_unknown_cpu_path_is_refused(model, monkeypatch):
    monkeypatch.setenv("BMDP_CPU", "abacus")
    with pytest.raises(bmdp.InputError, match="abacus.*portable"):
        solve(model, method="price")


def test_the_methods_agree_within_their_bounds(model):
    merged, priced = (solve(model, method=name, tolerance=0.01) for name in ("merge", "price"))
    states, budgets = np.arange(200)[:, None], np.linspace(0, 6, 50)
    gaps = merged.value(states, budgets) - priced.value(states, budgets)
    assert -merged.error_bound - 1e-9 <= gaps.min() <= gaps.max() <= priced.error_bound + 1e-9


def test_auto_takes_price_for_much_work_and_merge_where_it_must(model):
    assert "price" in repr(solve(model, horizon=50))
    assert "merge" in repr(solve(model, horizon=50, max_budget=1))
    assert "merge" in repr(solve(model, horizon=2, tolerance=0))


def test_stages_that_do_not_fit_are_recomputed_alike(model, monkeypatch):
    roomy = solve(model, horizon=40, discount=1, method="price")
    one_stage = 144 * 204 * len(internal(roomy).native.prices)
    monkeypatch.setattr(bmdp.support.running, "usable_memory", lambda: 20.0 * one_stage)
    tight = solve(model, horizon=40, discount=1, method="price")
    stages = [*range(41), 17, 3, 39]
    assert bits(tight, stages) == bits(roomy, stages)
    spends = [
        bmdp.simulate(bmdp.Cohort(s, {150: 9}), 9, strategy="reallocate", trials=4, seed=0).values
        for s in (tight, roomy)
    ]
    assert np.array_equal(*spends)


def test_late_stages_are_looser_and_still_true_when_their_prices_do_not_fit(model, monkeypatch):
    roomy = solve(model, horizon=40, method="price")
    one_stage = 144 * 204 * len(internal(roomy).native.prices)
    monkeypatch.setattr(bmdp.support.running, "usable_memory", lambda: 20.0 * one_stage)
    tight = solve(model, horizon=40, method="price")
    assert bits(tight, [0]) == bits(roomy, [0])
    for state in range(0, 200, 7):
        best = roomy.curve(state, 30)
        lost = best.values - tight.value(state, best.budgets, 30)
        assert lost.max() <= tight.error_bound_at(30) + 1e-9


def test_what_cannot_fit_is_refused(model, method, monkeypatch):
    monkeypatch.setattr(bmdp.support.running, "usable_memory", lambda: 4e5)
    with pytest.raises(bmdp.LimitError, match="GiB of memory.*Loosen the tolerance"):
        solve(model, horizon=50, tolerance=1e-4, method=method)


def endless_work(model):
    """Calls that would run for long, each taking a progress function."""
    cohort = bmdp.Cohort(solve(model), np.full(200, 1000))
    prices = np.arange(60_000)
    wide = bmdp.Model(np.ones((len(prices), 1, 1)), np.sqrt(prices)[None], prices)
    return {
        "actions": lambda p: bmdp.solve(wide, horizon=1, tolerance=0, progress=p),
        "merge": lambda p: solve(model, horizon=200, tolerance=1e-7, method="merge", progress=p),
        "price": lambda p: solve(model, horizon=10**6, discount=1, method="price", progress=p),
        "levels": lambda p: solve(
            model, horizon=30, tolerance=0.05, policy="deterministic", progress=p
        ),
        "simulate": lambda p: bmdp.simulate(cohort, 1e5, trials=10**6, progress=p),
    }


@pytest.mark.parametrize("kind", ["merge", "price", "levels", "actions", "simulate"])
@pytest.mark.posix
def test_ctrl_c_stops_a_long_run_that_reports_progress(model, kind):
    heard = []

    def interrupt_soon(fraction):
        heard.append(fraction)
        if len(heard) == 1:
            signal.setitimer(signal.ITIMER_REAL, 0.02)  # It lands while the core is at work.

    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            endless_work(model)[kind](interrupt_soon)
    finally:
        signal.signal(signal.SIGALRM, usual)
    assert 0 <= heard[0] < 1


def test_the_bar_goes_to_standard_error_when_asked_for(model, capsys):
    solve(model)
    assert capsys.readouterr() == ("", "")
    solve(model, progress=True)
    out, err = capsys.readouterr()
    assert (out, "Solving" in err) == ("", True)


def test_threads_share_a_solution(model):
    shared = solve(model, method="price")
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda stage: bits(shared, [stage]), range(8)))
    alone = solve(model, method="price")
    assert results == [bits(alone, [stage]) for stage in range(8)]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.posix
def test_a_forked_child_uses_a_solution_and_solves(model):
    solution, context = solve(model, method="price", threads=2), multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(
        target=lambda: results.put([bits(solution), bits(solve(model, method="price"))])
    )
    child.start()
    assert results.get(timeout=120) == [bits(solution)] * 2
    child.join()


@pytest.mark.parametrize("seed", range(5))
def test_a_chain_of_near_ties_gives_the_same_bits_on_an_executor(seed):
    # Far from the one good state, each action is within rounding of the next, but not of all.
    # A worker's block resumes with no action skipped, and that must not change which one wins.
    states, actions = 52, 5
    up = 0.03 + 0.24 * np.sort(np.random.default_rng(seed).random((actions, states)), axis=0)
    moves, each = np.zeros((actions, states, states)), np.arange(states)
    moves[:, each, np.minimum(each + 1, states - 1)] += up
    moves[:, each, np.maximum(each - 1, 0)] += 1 - up
    rewards = np.ones((states, actions))
    rewards[-1] = 10
    model = bmdp.Model(moves, rewards, np.tile(np.arange(float(actions)), (states, 1)))
    with ThreadPoolExecutor(1) as pool:
        here, there = (
            bmdp.solve(model, horizon=60, method="price", executor=e) for e in (None, pool)
        )
    for state in range(states):
        assert np.array_equal(here.curve(state).budgets, there.curve(state).budgets)
