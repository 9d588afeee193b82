"""Read the customers of one step of a campaign: who they are, and the state that each is in."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from bmdp.allocating.campaign import Campaign
from bmdp.checks import Integers
from bmdp.errors import InputError, notify
from bmdp.files.tables import cells
from bmdp.files.tables.lookup import Lookup
from bmdp.files.tables.options import Options
from bmdp.files.tables.reading import read_table
from bmdp.files.tables.table import Table, listed
from bmdp.files.tables.unpack import table_reader
from bmdp.files.tables.vocabulary import Role, Vocabulary
from bmdp.journeys.contexts import START
from bmdp.journeys.journey_model import JourneyModel
from bmdp.journeys.journeys import CONVERSION, EXIT
from bmdp.journeys.shapes import splitting

_ROLES = {
    "customer": Role("(customer|user|visitor|client|contact|lead|account|member)(id|key)?", "id"),
    "state": Role("state(name|id|label)|currentstate"),
    "history": Role("path|journey|events"),
    "offer": Role("offered"),
    "cohort": Role(),
}


class Roster(NamedTuple):
    """The arguments of `Campaign.act`."""

    customers: list[Any]
    states: list[Any]
    cohorts: list[Any]


@table_reader
def read_roster(
    path: str,
    campaign: Campaign,
    separator: str | None,
    columns: Mapping[str, str | None] | None = None,
    **options: str,
) -> Roster:
    """Read a table of customers with their states, or with their histories and offers."""
    table = read_table(path, Vocabulary(_ROLES, columns), Options(**options))
    population = campaign._population
    customers = _identifiers(table, campaign)
    cohorts = _cohorts(table, campaign, customers)
    models = [cohort.solution.model for cohort in population.cohorts]
    by_history = _has_histories(table, all(isinstance(model, JourneyModel) for model in models))
    if separator is not None and not by_history:
        raise InputError(f"--separator cannot be used here: {path} has no histories.")

    states = np.empty(len(table), object)
    for place, model in enumerate(models):
        rows = np.flatnonzero(cohorts == place)
        if by_history and isinstance(model, JourneyModel):
            states[rows] = _states_after(table, rows, model, separator or ">")
        else:
            index = Lookup(model._states).read(table, "state", "the model", rows)
            states[rows] = model._states.column[index]
    if unused := table.unused():  # A misspelt offer column would leave everyone waiting.
        notify(f"{path}: these columns are not used: {listed(unused)}.")
    return Roster(customers, states.tolist(), population.names.column[cohorts].tolist())


def _identifiers(table: Table, campaign: Campaign) -> list[Any]:
    """Text, except where a campaign that was begun in Python knows its customers otherwise."""
    codes, names = cells.read_labels(table, "customer")
    cells.need_cells(table, "customer", codes == cells.BLANK, "an identifier.")
    known = campaign._ledger.rows
    numbered = bool(known) and all(isinstance(customer, int) for customer in known)
    by_text = {str(customer).strip(): customer for customer in known}

    def identifier(text: str) -> Any:
        if numbered and re.fullmatch(r"0|-?[1-9][0-9]{0,30}", text):
            return int(text)
        return text if text in known else by_text.get(text, text)

    distinct = list(map(identifier, names.to_list()))
    return [distinct[code] for code in codes.tolist()]


def _cohorts(table: Table, campaign: Campaign, customers: list[Any]) -> Integers:
    """Each customer's cohort. Only a newcomer to a campaign of several has to name theirs."""
    names, ledger = campaign._population.names, campaign._ledger
    if len(names) == 1:
        return np.zeros(len(table), np.int32)
    seen = [ledger.rows.get(customer, cells.BLANK) for customer in customers]
    cohorts = cells.recode(np.array(seen), ledger.records["cohort"])
    if table.has("cohort"):
        rows = np.flatnonzero(cells.read_labels(table, "cohort")[0] != cells.BLANK)
        cohorts[rows] = Lookup(names).read(table, "cohort", "the campaign", rows)
    if (unplaced := np.flatnonzero(cohorts == cells.BLANK)).size:
        raise InputError(
            f"{table.where(unplaced)}: a new customer needs a cohort column that names one of "
            f"{listed([str(name) for name in names.all])}."
        )
    return cohorts


def _has_histories(table: Table, learned: bool) -> bool:
    if not learned:
        table.need("state")
        return False
    if table.has("state") and table.has("history"):
        raise InputError(
            f"{table.name} has both states and histories. Set one aside, as with --column state= ."
        )
    if not table.has("state"):
        table.need("history")
    elif table.has("offer"):
        raise InputError(f"{table.name} has offers, which go with histories and not with states.")
    return table.has("history")


def _states_after(table: Table, rows: Integers, model: JourneyModel, separator: str) -> list[str]:
    index, histories = _histories(table, separator)
    offers: list[str | None] = [None] * len(table)
    if table.has("offer"):
        codes, names = cells.read_labels(table, "offer")
        offers = np.array([*names.to_list(), None], dtype=object)[codes].tolist()
    else:
        notify(
            f"{table.name} has no offer column, which names the touch that can be bought now. "
            "So everyone waits, or gets an unprompted touch."
        )

    known = {*model._estimate.contexts.events, CONVERSION, EXIT, START}
    if unknown := sorted({event for history in histories for event in history} - known):
        notify(
            f"{table.name}: the log never had {listed(unknown)}, so a history counts only from "
            f"after the last such event. Events are taken to be separated by {separator!r}."
        )
    ended = np.array([history[-1:] in ([CONVERSION], [EXIT]) for history in histories])
    if (over := rows[ended[index[rows]]]).size:
        notify(
            f"{table.where(over)}: the history has ended, so a new journey begins. "
            "Leave out a customer who should get nothing more."
        )
    found: dict[tuple[int, str | None], str] = {}  # Many customers share a history.
    states = []
    for row, history in zip(rows.tolist(), index[rows].tolist(), strict=True):
        if (key := (history, offers[row])) not in found:
            try:
                found[key] = model.state_of(histories[history], offers[row])
            except InputError as error:
                raise InputError(f"{table.where(row)}: {error}") from None
        states.append(found[key])
    return states


def _histories(table: Table, separator: str) -> tuple[Integers, list[list[str]]]:
    """Each row's place among the histories, and their events. A blank one is a new journey."""
    column = table.column("history")
    if isinstance(column.dtype, pl.List):
        index: Integers = np.arange(len(table))
        paths = splitting.from_lists(table.name, [column], [])
    else:
        index, distinct = cells.encode(cells.as_text(table.name, column).fill_null(""))
        paths = splitting.split_paths(table.name, distinct, separator, [])
    events = [paths.names[code] for code in paths.codes.tolist()]
    return index, [events[start:end] for start, end in pairwise(paths.offsets.tolist())]
