"""Read how many customers are in each state, from a table of `state,count`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from bmdp.checks import Floats
from bmdp.errors import suggest
from bmdp.files.tables import cells
from bmdp.files.tables.numbers import read_amounts
from bmdp.files.tables.options import Options
from bmdp.files.tables.reading import read_table
from bmdp.files.tables.unpack import within_memory
from bmdp.files.tables.vocabulary import Role, Vocabulary
from bmdp.labels import Labels

_ROLES = {
    "state": Role("states|state(name|id|label)|currentstate", "segment|stage|status"),
    "count": Role(
        "counts|(n|num|numberof)?(customers|users|people)|(customer|user)count",
        "n|number|size|total|frequency|population",
        numeric=True,
    ),
}


@within_memory()
def read_counts(
    source: Any,
    states: Labels,
    *,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Floats:
    """The count for every state. Repeated states add up, and absent ones have 0."""
    spelt = [str(label) for label in states.all]
    # Cells are trimmed, so labels must be too; but an exact spelling has the first claim.
    places = {text: index for index, text in enumerate(cells.trim(pl.Series(spelt)))}
    places |= {text: index for index, text in enumerate(spelt)}
    options = Options(encoding, decimal, sheet)
    table = read_table(source, Vocabulary(_ROLES, columns), options, labels=places)
    table.need("state", "count")
    codes, names = cells.read_labels(table, "state")
    cells.need_cells(table, "state", codes == cells.BLANK, "a state.")
    index = np.empty(len(names), dtype=np.int64)
    for code, name in enumerate(names):
        # A spreadsheet may have turned the integer 3 into 3.0.
        index[code] = places.get(name, places.get(name.removesuffix(".0"), -1))
        if index[code] < 0:
            hint = suggest(name, states.all[:20_000])
            position = int(np.argmax(codes == code))
            raise table.refuse("state", position, f"a state of the model. {hint}")
    return np.bincount(index[codes], read_amounts(table, "count"), len(states)).astype(np.float64)
