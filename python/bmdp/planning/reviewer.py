"""Review a plan from journeys: check it, try other assumptions, and look for weak ground."""

import numpy as np

from bmdp.journeys.dynamics import Dynamics
from bmdp.journeys.learned import LearnedJourneys
from bmdp.journeys.paths import Records
from bmdp.journeys.priced import Following
from bmdp.journeys.touches import Touches
from bmdp.planning.alternatives import Alternatives
from bmdp.planning.check import Answers, Question, answer, check
from bmdp.planning.review import (
    FEW_SALES,
    Checked,
    Review,
    Scenario,
    Thin,
    budgets_to_check,
    corrected,
    in_rising_order,
    without_rounding,
)
from bmdp.planning.sources import Source
from bmdp.support import running
from bmdp.support.errors import silence
from bmdp.support.sums import sum_by

LOW_STAY, HIGH_STAY = 0.0, 0.5
SURGE = 3.0
"""A channel that gets this many times its logged touches is far from where the log saw it work."""

_CLOSE, _ROUGH = 1e-6, 2e-3  # Of all that spending can gain.
_LARGE_SHARE = 0.05
_MOST_THIN = 5


def review(
    source: Source,
    learned: LearnedJourneys,
    touches: Touches,
    alternatives: Alternatives,
    threads: int | None,
    progress: running.Progress,
) -> Review:
    """Review the allocation of one cohort, whose model was made from `source` with `touches`."""
    following = _following(learned, alternatives, threads)
    budgets, chosen = budgets_to_check(alternatives)
    budget = alternatives.allocation.budget
    tolerances = [_CLOSE if place == chosen else _ROUGH for place in range(len(budgets))]
    others = _other_rules(touches, learned.substitutes)
    limits = alternatives.limits
    questions = [
        Question(touches, budgets, tolerances, limits),
        *(Question(rules, [budget], [_CLOSE], limits) for rules in others),
    ]
    checked, offsets = None, None
    with running.watched("Checking", threads, progress) as (_, report):
        with silence():
            own = answer(learned.dynamics, questions, following)
        if (paths := source.paths) is not None and paths.records is not None:
            offsets = check(paths, source.method, questions, following, own, report)
            rising, order = in_rising_order(budgets, chosen, alternatives)
            value, gain = offsets[:, order]
            checked = Checked(
                rising, value, gain, learned.logged_customers, _only_totals(paths.records)
            )

    scenarios = []
    for place, rules in enumerate(others, len(budgets)):
        scale = own.plans[place].value
        gain = without_rounding(scale - own.logged.value, scale)
        interval = None if offsets is None else corrected(gain, offsets[1, place], scale)
        scenarios.append(Scenario(rules.substitute, rules.stay, gain, interval))
    thin, surges = _thin(learned.dynamics, own, chosen), _surges(learned, own, chosen)
    return Review(checked, touches.substitute, touches.stay, scenarios, thin, surges)


def _following(
    learned: LearnedJourneys, alternatives: Alternatives, threads: int | None
) -> Following:
    (cohort,) = alternatives.population.members
    terms, (context, column) = cohort.terms, (part[cohort.states] for part in learned.places)
    horizon = terms.horizon
    if horizon is None:  # What is cut off is cut off alike from the promise and from its check.
        logged = np.argmax(learned.shares_cut_off(cohort.states, cohort.counts).max(axis=1) < 1e-6)
        horizon = max(int(logged), len(cohort.solved.native.problem.truncation))
    histories = list(map(learned.dynamics.contexts.way_to, context.tolist()))
    return Following(
        histories, column, cohort.counts, horizon, terms.discount, terms.spend_discount,
        running.quietly(threads),
    )  # fmt: skip


def _other_rules(touches: Touches, substitutes: bool) -> list[Touches]:
    """The plan's rules with one assumption changed at a time, where that can matter."""
    others = [touches._replace(stay=stay) for stay in (LOW_STAY, HIGH_STAY) if stay != touches.stay]
    if substitutes or (len(touches.event) > 1 and not touches.substitute):
        others.insert(0, touches._replace(substitute=not touches.substitute))
    return others if len(touches.event) else []


def _only_totals(records: Records) -> bool:
    revenue = np.abs(records.value)
    return bool(revenue[records.weight >= 1.5].sum() > 0.5 * revenue.sum())


def _thin(dynamics: Dynamics, own: Answers, chosen: int) -> list[Thin]:
    draws = sum_by(own.dynamics.contexts.context, own.plans[chosen].by_revenue)
    revenue = draws * np.maximum(dynamics.revenue, 0)
    share, sales = revenue / (revenue.sum() or 1), dynamics.examples[:, -2]
    thin = np.flatnonzero((share >= _LARGE_SHARE) & (sales < FEW_SALES))
    return [
        Thin(dynamics.contexts.in_words(context), float(share[context]), float(sales[context]))
        for context in thin[np.argsort(-share[thin], kind="stable")][:_MOST_THIN].tolist()
    ]


def _surges(learned: LearnedJourneys, own: Answers, chosen: int) -> dict[str, float]:
    planned, logged = own.plans[chosen].touches, own.logged.touches
    return {
        channel: float(ours / theirs)
        for channel, ours, theirs in zip(learned.channels, planned, logged, strict=True)
        if ours >= SURGE * theirs > 0
    }
