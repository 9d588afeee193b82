"""Read what `Campaign.act` is told of each customer."""

import datetime
import itertools
import numbers
from collections.abc import Container, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bmdp.allocating.population import Population
from bmdp.campaign.customers import Identifiers, named
from bmdp.campaign.settings import Settings
from bmdp.support import checks
from bmdp.support.checks import Integers
from bmdp.support.errors import InputError, suggest
from bmdp.support.labels import are_several, as_column, as_list, is_missing
from bmdp.support.messages import Option
from bmdp.support.results import counted


class Restrictions(NamedTuple):
    """Forbidden actions, as the core takes them.

    Attributes:
        places: Each customer's place in `actions`; empty if nothing is forbidden to anyone.
        actions: For each distinct restriction and then each cohort, the actions' numbers.
    """

    places: Integers
    actions: list[list[list[int]]]


def read_key(key: object) -> str | None:
    """A caller's key as text, so that a number or a date is the same key on the command line."""
    if key is None:
        return None
    if isinstance(key, bool) or not isinstance(key, str | numbers.Integral | datetime.date):
        raise InputError(
            Option("key") + f" must be text, an integer or a date, not {checks.show(key)}."
        )
    if not str(key).strip():
        raise InputError(Option("key") + " is blank. Give each call its own, such as the date.")
    return str(key)


def read_cohorts(
    settings: Settings, customers: Identifiers, cohort: Any, known: Integers
) -> Integers:
    """Each customer's cohort. `known` has those of returning customers, and -1 for arrivals."""
    names, new = settings.population.names, known < 0
    if cohort is None:
        if (at := checks.first(new)) is None:
            return known
        if settings.main_cohort is None:
            raise InputError(
                f"{named(customers, at)} is new, so cohort must say which of "
                f"{checks.show(names.all)} they join."
            )
        return np.where(new, np.int32(settings.main_cohort), known)
    several = are_several(cohort) or (isinstance(cohort, tuple) and cohort not in names.all)
    listed = as_list("cohort", cohort) if several else []
    if several and len(listed) != len(new):
        raise InputError(f"cohort has {len(listed)} names for {counted(len(new), 'customer')}.")
    try:
        given = names.indices(listed) if several else np.full(len(new), names.index(cohort))
    except InputError:  # Those who name no cohort are placed as if nobody had.
        unnamed = np.array([_is_blank(name, names.all) for name in listed], bool)
        if not unnamed.any():
            raise
        given = read_cohorts(settings, customers, None, np.where(unnamed, known, 0))
        given[~unnamed] = names.indices(list(itertools.compress(listed, ~unnamed)))
    if (at := checks.first(~new & (given != known))) is not None:
        raise InputError(
            f"{named(customers, at)} is in cohort {names[known[at]]!r}, not {names[given[at]]!r}."
        )
    return given


def _is_blank(entry: Any, labels: Container[Any]) -> bool:
    """Whether an entry is an empty cell, as pandas or the csv module gives one."""
    return is_missing(entry) or (isinstance(entry, str) and not entry and entry not in labels)


def read_states(population: Population, states: Any, cohorts: Integers) -> Integers:
    """Each customer's state, by its number in their cohort's model."""
    if hasattr(type(states), "columns"):
        raise InputError("states must be one column. For a table of features, use model.states_of.")
    ready = isinstance(states, list) or (isinstance(states, np.ndarray) and states.ndim == 1)
    labels = states if ready else as_list("states", states)
    if len(labels) != len(cohorts):
        raise InputError(
            f"states has {len(labels)} entries for {counted(len(cohorts), 'customer')}."
        )
    alone = len(population.members) == 1
    if isinstance(labels, list) and not (alone and population.members[0].mdp.states.given):
        labels = as_column(as_list("states", labels))
    index = np.empty(len(labels), dtype=np.int32)
    for place, cohort in enumerate(population.members):
        own = slice(None) if alone else cohorts == place
        index[own] = found = cohort.mdp.states.indices(labels if alone else labels[own])
        is_occupied = np.zeros(len(cohort.mdp.states), bool)
        is_occupied[found] = True  # Counting them would first copy `found` into wider integers.
        occupied = np.flatnonzero(is_occupied)
        # This refuses states for which no budget is enough.
        cohort.solved.score(occupied, np.full(len(occupied), np.inf))
    return index


def read_forbidden(
    population: Population,
    customers: Identifiers,
    forbidden: Any,
    cohorts: Integers,
    states: Integers,
) -> Restrictions:
    """The actions that each customer must not get. Each must be left with at least one."""
    actions: list[list[list[int]]] = [[[] for _ in population.members]]
    if forbidden is None:
        return Restrictions(np.zeros(0, np.int32), actions)
    if isinstance(forbidden, Mapping | set | frozenset | str):
        raise InputError(
            "forbidden must be a list with an entry for each customer, such as "
            f"[['email'], None], not {checks.show(forbidden)}."
        )
    entries = as_list("forbidden", forbidden)
    if len(entries) != len(cohorts):
        raise InputError(
            f"forbidden has {len(entries)} entries for {counted(len(cohorts), 'customer')}."
        )
    numbering = [
        {label: number for number, label in enumerate(cohort.mdp.actions.all)}
        for cohort in population.members
    ]
    known = {label: None for own in numbering for label in own}
    found: dict[tuple[Any, ...], int] = {(): 0}
    places = np.zeros(len(entries), np.int32)
    for at, entry in enumerate(entries):
        if entry is None:
            continue
        try:
            labels = _labels_in(entry, known)
            place = found.setdefault(labels, len(found))
        except TypeError:
            raise InputError(
                f"forbidden[{at}] must list actions, not {checks.show(entry)}."
            ) from None
        if place == len(actions):
            if unknown := [label for label in labels if label not in known]:
                raise InputError(
                    f"forbidden[{at}]: there is no action {checks.show(unknown[0])}. "
                    + suggest(unknown[0], known)
                )
            actions.append([[own[label] for label in labels if label in own] for own in numbering])
        places[at] = place
    restrictions = Restrictions(places, actions)
    _check_some_action_is_left(population, customers, restrictions, cohorts, states)
    return restrictions


def _labels_in(entry: Any, known: Mapping[Any, None]) -> tuple[Any, ...]:
    """One customer's forbidden actions. A single label stands for a list of one."""
    if _is_blank(entry, known):
        return ()
    single = isinstance(entry, str) or not isinstance(entry, Iterable)
    return (entry,) if single or (isinstance(entry, tuple) and entry in known) else tuple(entry)


def _check_some_action_is_left(
    population: Population,
    customers: Identifiers,
    restrictions: Restrictions,
    cohorts: Integers,
    states: Integers,
) -> None:
    for place, cohort in enumerate(population.members):
        pairs, count = cohort.mdp.pairs, len(cohort.mdp.states)
        own = np.flatnonzero((restrictions.places > 0) & (cohorts == place))
        kinds = restrictions.places[own].astype(np.int64) * count + states[own]
        for at in own[np.unique(kinds, return_index=True)[1]].tolist():
            first, last = pairs.first_pair[states[at] : states[at] + 2]
            barred = restrictions.actions[restrictions.places[at]][place]
            if first < last and np.isin(pairs.action[first:last], barred).all():
                raise InputError(
                    f"{named(customers, at)} is forbidden every action of state "
                    f"{cohort.mdp.states[states[at]]!r}. Allow one, or leave the customer out."
                )
