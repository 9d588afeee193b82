"""The held-out check of a plan from a decision log. docs/decisions.md gives the method."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bmdp import _core
from bmdp.allocating.cohort import Cohort
from bmdp.allocating.constraints.elsewhere import policies_in
from bmdp.allocating.constraints.limits import Limits
from bmdp.allocating.splits import allocate
from bmdp.decisions.assumptions import HIDDEN_MEMORY
from bmdp.decisions.estimates import count_moves
from bmdp.decisions.features import Codes
from bmdp.decisions.learning import Fit, Study
from bmdp.decisions.modelling import mdp_of
from bmdp.decisions.scoring import Score, Scorer, Span
from bmdp.decisions.steps import FOLDS, Steps
from bmdp.decisions.support import States, Support
from bmdp.model.mdp import Mdp
from bmdp.model.model import Model
from bmdp.planning.alternatives import Alternatives
from bmdp.planning.review import (
    Checked,
    Review,
    budgets_to_check,
    in_rising_order,
    interval_offsets,
)
from bmdp.solving.solver import solve
from bmdp.support import memory, running
from bmdp.support.checks import Floats
from bmdp.support.errors import silence
from bmdp.support.facade import facade_of, internal
from bmdp.support.interval import Z
from bmdp.support.streams import Crew
from bmdp.support.sums import sum_by

_FEWEST_CUSTOMERS = 50
_FEWEST_SALES = 10
_LEAST_OVERLAP = 0.1  # Of the rows, in the periods when several actions were in use.
_MOST_UNSEEN = 0.25
"""Past this share of decisions that the log has no evidence for, nothing is promised."""
_LASTING = 0.025
"""The correlation between a customer's surprises, earlier and later, that counts as memory."""
_SECOND_ORDER = 1.75
"""How much wider an interval is where there is memory, which is corrected to first order only."""
_SURE = 3.0  # Standard errors.
_NO_OVERLAP = (
    "Customers who are alike almost always got the same action, so the log cannot show what "
    "another would have brought them. Nothing is promised. Give a few percent of them a random "
    "action, as a campaign can, and plan again."
)


class Customers(NamedTuple):
    """The population in a form that any fold's tree can sort.

    Attributes:
        codes: A row for each entry; None where the entries are the log's own profiles.
        sampled: Whether they stand for customers like the log's first rows.
    """

    codes: Codes | None
    counts: Floats
    sampled: bool


class _Final(NamedTuple):
    """The whole log's states, and its policy for each budget."""

    states: States
    policies: list[Floats]

    def among(self, others: States, steps: Steps) -> Iterator[Floats]:
        """Each policy in the states of another tree. A state acts as most of its rows would."""
        own, other = (each.of_profile[steps.profile] for each in (self.states, others))
        other, own, rows = count_moves(other.astype(np.int64), own, steps.count, self.states.count)
        order = np.lexsort((-rows, other))
        order = order[np.diff(other[order], prepend=-1) > 0]
        commonest = np.zeros(others.count, np.int64)
        commonest[other[order]] = own[order]
        return (chances[:, commonest] for chances in self.policies)


class _Sums(NamedTuple):
    """Totals over held-out customers. Each is a number, or an array by quantity and budget.

    Attributes:
        estimate, variance: The estimate, and its variance.
        memory, memory_variance: The correction for memory, and its own variance.
        with_memory: The variance of the estimate with that correction.
        doubt, unseen: The most that decisions with no evidence could gain or lose, and their share.
        unsteady: The variance of the difference from the final plan's score.
    """

    estimate: Any
    variance: Any
    memory: Any
    memory_variance: Any
    with_memory: Any
    doubt: Any
    unseen: Any
    unsteady: Any


class _Totals(NamedTuple):
    """One fold's part of the totals."""

    sums: Floats  # For each field of `_Sums`, the value, gain and lift at each budget.
    persistence: Floats


def review(
    states: States,
    fits: Sequence[Fit],
    alternatives: Alternatives,
    customers: Customers,
    crew: Crew,
    report: Callable[[float], object],
) -> Review:
    """Check the plan, whose model has these `states`, by the `fits` that each left out one fold."""
    (cohort,), study = alternatives.population.members, fits[0].study
    terms, mdp, cheapest = cohort.terms, cohort.mdp, study.prices.cheapest
    horizon = terms.horizon
    if horizon is None:
        fading = math.log(1e-6) / math.log(terms.discount) if terms.discount < 1 else 0
        horizon = max(len(cohort.solved.native.problem.truncation), math.ceil(fading))
    span, counts = (
        Span(horizon, terms.discount),
        sum_by(cohort.states, cohort.counts, len(mdp.states)),
    )
    budgets, chosen = budgets_to_check(alternatives)
    final = _Final(states, list(_policies(mdp, counts, budgets, alternatives, span)))
    own = np.array([_value(mdp, each, counts, span) for each in final.policies])
    idle = _value(mdp, _always(cheapest, mdp), counts, span)
    logged = alternatives.logged.value if alternatives.logged else 0.0
    own = np.stack([own, own - logged, own - idle])

    offsets = np.broadcast_to([0, -math.inf, math.inf], (*own.shape, 3))
    obstacle, notes = _obstacle(study), []
    if not obstacle:

        def score(fold: int) -> _Totals:
            with silence():
                return _score_fold(fits[fold], fold, customers, budgets, alternatives, span, final)

        totals = []
        for fold in crew.map(score, range(FOLDS)):
            totals.append(fold)
            report(len(totals) / FOLDS)
        sums, persistence = (np.sum(part, axis=0) for part in zip(*totals, strict=True))
        lasts = _has_memory(persistence, _Sums(*sums[:, 1:, chosen]))
        offsets, notes = _offsets(_Sums(*sums), own, lasts), [HIDDEN_MEMORY] * lasts
        if np.isinf(offsets[1, chosen]).any():
            obstacle = _NO_OVERLAP
    rising, order = in_rising_order(budgets, chosen, alternatives)
    value, gain, lift = offsets[:, order]
    size = float(study.steps.count @ study.steps.is_first)
    checked = Checked(
        rising, value, gain, size, False,
        lift if study.prices.has_free else None, idle, obstacle,
    )  # fmt: skip
    return Review(checked, False, 0.0, [], [], {}, tuple(notes))


def _obstacle(study: Study) -> str:
    """Why no plan can be checked on this log; empty if one can."""
    steps, rows = study.steps, study.rows
    if rows.customers < _FEWEST_CUSTOMERS or steps.count @ (steps.reward != 0) < _FEWEST_SALES:
        return "It has too few customers or sales to check a plan on customers that it never saw."
    size, ran = sum_by(steps.setting, steps.count, len(study.old.rare)), study.old.ran
    had_a_choice = np.sum(ran & ~study.old.rare, axis=1) > 1
    if size @ had_a_choice <= _LEAST_OVERLAP * (size @ (ran.sum(axis=1) > 1)):
        return _NO_OVERLAP
    if np.any(rows.count > 1) and _only_means(study):
        return (
            "Its rows give one reward for many decisions, which hides how much customers vary, so "
            "no range can be given. Give a row for each reward, such as 0 and 10, with its count."
        )
    return ""


def _only_means(study: Study) -> bool:
    """Whether every decision of a kind has one and the same reward, as a table of means would."""
    steps = study.steps
    least, most = np.full((2, int(steps.cell.max()) + 1), [[np.inf], [-np.inf]])
    np.minimum.at(least, steps.cell, steps.reward)
    np.maximum.at(most, steps.cell, steps.reward)
    hidden = (least == most)[steps.cell] & (steps.reward != 0) & (steps.count > 1)
    revenue = steps.count * np.abs(steps.reward)
    return bool(revenue[hidden].sum() > 0.5 * revenue.sum())


def _always(action: int, mdp: Mdp) -> Floats:
    """(1, states, actions): the policy that takes one action everywhere."""
    chances = np.zeros((1, len(mdp.states), len(mdp.actions)))
    chances[..., action] = 1
    return chances


def _value(mdp: Mdp, chances: Floats, counts: Floats, span: Span) -> float:
    by_pair = chances[:, mdp.pairs.states(), mdp.pairs.action]
    visits, _ = _core.count_visits(mdp.native, by_pair, counts, *span, running.quietly(1))
    return float(visits @ mdp.pairs.reward)


def _policies(
    mdp: Mdp, counts: Floats, budgets: Sequence[float], alternatives: Alternatives, span: Span
) -> Iterator[Floats]:
    """(stages, states, actions): the best randomized policy in this model, for each budget."""
    shape, run = (max(span.horizon, 1), len(mdp.states), len(mdp.actions)), running.quietly(1)
    size = (40 + 8 * len(budgets)) * math.prod(shape)
    memory.need_memory(size, "Checking the plan", "Use a shorter horizon.")
    terms = alternatives.population.members[0].terms
    # The search under limits is quicker than curves, even with no limits, if the terms allow it.
    if terms.horizon and not terms.steps and math.isinf(terms.max_budget):
        limits = Limits(alternatives.population, alternatives.constraints)
        states = mdp.pairs.states()
        for policy in policies_in(mdp, counts, limits, budgets, [1e-4] * len(budgets), run):
            chances = np.zeros(shape)
            for stage in range(span.horizon):
                chances[stage, states, mdp.pairs.action] = policy.chances(stage)
            yield chances
        return
    solving: dict[str, Any] = {"discount": terms.discount, "discount_spend": terms.discount_spend}
    with silence():
        solution = solve(
            facade_of(Model, mdp), horizon=terms.horizon, threads=1, progress=False, **solving
        )
        cohort = Cohort(solution, counts)
        least = internal(allocate(cohort, math.inf)).population.least_budget()
        plans = [allocate(cohort, max(budget, least)) for budget in budgets]
    for plan in plans:
        table = _core.PolicyTable(internal(cohort).native, internal(plan).grants, plan.price)
        chances = np.zeros(shape)
        for stage in range(span.horizon):
            state, action, chance = table.at(stage, run)
            chances[stage, state, action] = chance
        yield chances


def _score_fold(
    fit: Fit,
    fold: int,
    customers: Customers,
    budgets: Sequence[float],
    alternatives: Alternatives,
    span: Span,
    final: _Final,
) -> _Totals:
    study = fit.study
    fine = study.states_in(fit.tree)
    state = fine.of_profile if customers.codes is None else fit.tree.states_of(customers.codes)
    counts = sum_by(state, customers.counts, fine.count)
    within = np.arange(fine.count) if study.rows.states else fit.tree.within(fit.states)
    coarse = States(within[fine.of_profile], int(within.max()) + 1)
    mdp = mdp_of(fit, coarse, Support.of(study.steps, study.old, coarse))
    scorer = Scorer(fit, fold, fine, counts, span, customers.sampled)
    idle = scorer.score(_always(study.prices.cheapest, mdp)[:, within])
    sums = np.zeros((len(_Sums._fields), 3, len(budgets)))
    policies = _policies(mdp, sum_by(within, counts, coarse.count), budgets, alternatives, span)
    finals = final.among(fine, study.steps)
    for place, (chances, other) in enumerate(zip(policies, finals, strict=True)):
        plan = scorer.score(chances[:, within])
        # A plan that changes from fold to fold is less sure than its scores.
        unsteady = np.sum(plan.less(scorer.score(other)).surprise ** 2 / scorer.size)
        quantities = plan, plan.less(scorer.logged), plan.less(idle)
        sums[..., place] = np.transpose([_sums(each, scorer, unsteady) for each in quantities])
    return _Totals(sums, scorer.persistence)


def _sums(score: Score, scorer: Scorer, unsteady: float) -> _Sums:
    plain = score.surprise + score.outset
    unseen = np.abs(score.unseen).sum(axis=1)
    return _Sums(
        estimate=score.modelled / FOLDS + score.surprise.sum(),
        variance=np.sum(plain**2 / scorer.size),
        memory=score.memory.sum(),
        memory_variance=np.sum(score.memory**2 / scorer.size),
        with_memory=np.sum((plain + score.memory) ** 2 / scorer.size),
        doubt=unseen @ scorer.stake / FOLDS,
        unseen=unseen.sum() / scorer.decisions / FOLDS,
        unsteady=unsteady,
    )


def _has_memory(persistence: Floats, sums: _Sums) -> bool:
    """Whether surprises last, or the plan's own gain or lift changes plainly if they may."""
    product, past, now, variance = persistence
    lasts = abs(product) > max(_LASTING * math.sqrt(past * now), _SURE * math.sqrt(variance))
    return bool(lasts or np.any(np.abs(sums.memory) > _SURE * np.sqrt(sums.memory_variance)))


def _offsets(sums: _Sums, own: Floats, lasts: bool) -> Floats:
    """(3, budgets, 3): what to add to the model's own figures, for an `Interval`."""
    variance = _SECOND_ORDER**2 * sums.with_memory if lasts else sums.variance
    return interval_offsets(
        shift=sums.estimate + lasts * sums.memory - own,
        margin=Z * np.sqrt(variance + sums.unsteady),
        doubt=np.where(sums.unseen > _MOST_UNSEEN, math.inf, sums.doubt),
    )
