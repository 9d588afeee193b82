"""The held-out check: learn a plan without some customers, and score it on them.

Every fold repeats all of the learning, the choice of contexts included. What the folds' plans earn
on customers they never saw, less what the whole log's plan promises, is the correction to the
model's own figure. docs/checking.md gives the method and how its intervals were calibrated.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bmdp.allocating.constraints.elsewhere import policies_in
from bmdp.allocating.constraints.limits import Limits
from bmdp.journeys import folds
from bmdp.journeys.beliefs import dynamics_of
from bmdp.journeys.dynamics import Dynamics
from bmdp.journeys.estimate import sales_in
from bmdp.journeys.fitting import Method, has_steps
from bmdp.journeys.paths import Paths
from bmdp.journeys.positions import ByPosition
from bmdp.journeys.priced import Following, Priced, Pricer
from bmdp.journeys.scoring import Corrections, HeldOut, Scores
from bmdp.journeys.touches import Touches
from bmdp.planning.review import interval_offsets
from bmdp.support.checks import Floats
from bmdp.support.errors import silence
from bmdp.support.interval import Z

FOLDS = 5
_FEWEST_CUSTOMERS = 20
_ROUNDING = 1e-8


class Question(NamedTuple):
    """Plans to check: the best for each budget under these rules, to within each tolerance."""

    touches: Touches
    budgets: Sequence[float]
    tolerances: Sequence[float]
    limits: Limits | None = None


class Answers(NamedTuple):
    """The logged behaviour in one model, and the plans for all the questions, end to end."""

    dynamics: ByPosition
    logged: Priced
    plans: list[Priced]


def answer(
    dynamics: Dynamics,
    questions: Sequence[Question],
    following: Following,
    logged_spend: float | None = None,
) -> Answers:
    """Find the plans in one model.

    With `logged_spend`, budgets are scaled as this model's logged spend is to that. A fold's model
    then keeps to the log where the whole log's does, and is not forced off it by a slight error in
    what the log would spend.
    """
    placed = ByPosition(dynamics)
    pricers = [Pricer(placed, question.touches, following) for question in questions]
    logged = pricers[0].logged()
    scale = logged.spend / logged_spend if logged_spend and logged.spend else 1.0
    plans: list[Priced] = []
    for pricer, (_, budgets, tolerances, limits) in zip(pricers, questions, strict=True):
        scaled = [budget * scale for budget in budgets]
        if limits is None:
            plans += pricer.best(scaled, tolerances)
        else:
            policies = policies_in(*pricer.as_model(), limits, scaled, tolerances, following.run)
            plans += map(pricer.under, policies)
    return Answers(placed, logged, plans)


def check(
    paths: Paths,
    method: Method,
    questions: Sequence[Question],
    following: Following,
    own: Answers,
    report: Callable[[float], object],
) -> Floats:
    """(2, plans, 3): what to add to each plan's own value, and to its own gain, for an `Interval`.

    `own` comes from the whole log, whose `paths` have their records.
    """
    assert paths.records is not None
    variation = sales_in(paths, own.dynamics.contexts).overall
    dealt = folds.deal(paths.records, paths.fingerprint, variation, FOLDS, method.seed)
    unknown = np.broadcast_to([0, -math.inf, math.inf], (2, len(own.plans), 3))
    customers = folds.customers_of(dealt.records.owner)
    if np.sum(np.bincount(customers, dealt.journeys) / np.bincount(customers)) < _FEWEST_CUSTOMERS:
        return unknown

    whole_log = Corrections(own.dynamics, variation)
    sums = np.zeros((2, len(own.plans), 3))
    for fold in range(FOLDS):
        report(fold / FOLDS)
        records, journeys = dealt.within(fold)
        if not has_steps(training := paths.of(dealt.without(fold))):
            return unknown
        if len(journeys):
            with silence():
                learned = dynamics_of(method.learn(training)[0], questions[0].touches.event)
                answers = answer(learned, questions, following, own.logged.spend)
            held_out = HeldOut(paths, records, journeys, variation)
            theirs = _scores(held_out.scorer(Corrections(answers.dynamics, variation)), answers)
            ours = _scores(held_out.scorer(whole_log), own)
            for place, (unseen, seen) in enumerate(zip(theirs, ours, strict=True)):
                sums[:, place] += [
                    (
                        held_out.total(one),
                        held_out.variance(one),
                        held_out.variance(one.less(other)),
                    )
                    for one, other in zip(unseen, seen, strict=True)
                ]

    count = dealt.records.weight.sum()
    quantities = [own.plans, [plan.less(own.logged) for plan in own.plans]]
    modelled = np.array([[whole_log.variance(each) for each in row] for row in quantities]) / count
    shift = sums[..., 0] / count - [[each.value for each in row] for row in quantities]
    observed, unsteady = sums[..., 1] / count**2, sums[..., 2] / count**2
    # Where plans change with the customers that they are learned on, the folds' errors are
    # correlated, and the whole log's plan earns something other than theirs do. The scores' own
    # variance sees neither, so that of the difference from the whole log's plan's scores is added.
    margin = Z * np.sqrt(np.maximum(observed, modelled) + unsteady)
    # Where a plan is the logged behaviour its gain is 0, whatever the folds' plans did.
    certain = np.sqrt(modelled) <= _ROUNDING * abs(own.logged.value)
    return np.where(certain[..., None], 0.0, interval_offsets(shift, margin))


def _scores(score: Callable[[Priced], Scores], answers: Answers) -> Iterator[tuple[Scores, Scores]]:
    """For each plan, the scores of its value and of its gain."""
    logged = score(answers.logged)
    for scores in map(score, answers.plans):
        yield scores, scores.less(logged)
