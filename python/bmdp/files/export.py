"""Write a table for other programs: CSV, Parquet or JSON."""

import io
import os
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bmdp.checks import show
from bmdp.errors import InputError
from bmdp.files.atomic import as_path, replacing
from bmdp.labels import as_list

if TYPE_CHECKING:
    import polars as pl

_ENDINGS = (".csv", ".parquet", ".json")
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
# A spreadsheet reads this as itself, and hashed identifiers often have the form.
_NEGATIVE_NUMBER = r"^-[0-9]+(\.[0-9]+)?$"


def export(table: Any, path: str | os.PathLike[str]) -> None:
    """Write a table as CSV, Parquet or JSON (an array of records), by the file's ending.

    In a CSV, text that a spreadsheet would run as a formula gets an apostrophe in front. The other
    formats hold text unchanged. An earlier file stays whole if this fails.

    Args:
        table: A result that has `table()`, such as an `Allocation`, or a dict of columns.
    """
    ending = ending_of(path)
    frame = _frame(table)
    content = io.BytesIO()  # Polars reports a full disk in several ways, and Python in one.
    if ending == ".csv":
        _without_formulas(frame).write_csv(content)
    elif ending == ".parquet":
        frame.write_parquet(content)
    else:
        frame.write_json(content)
    with replacing(path) as draft:
        draft.write_bytes(content.getbuffer())


def ending_of(path: str | os.PathLike[str]) -> str:
    """The ending that chooses a table's format."""
    if (ending := as_path(path).suffix.lower()) not in _ENDINGS:
        raise InputError(
            f"Cannot write {path}: a table's name must end in .csv, .parquet or .json."
        )
    return ending


def _frame(table: Any) -> "pl.DataFrame":
    import polars as pl

    columns = table.table() if callable(getattr(table, "table", None)) else table
    if not isinstance(columns, Mapping) or not columns:
        raise InputError(
            f"table must be a result with table(), or a dict of columns, not {show(table)}."
        )
    try:
        series = [_series(str(name), cells) for name, cells in columns.items()]
    except UnicodeEncodeError as error:
        raise InputError(f"Cannot export {show(error.object)}: it is not valid text.") from None
    _check_distinct([column.name for column in series])
    for column in series:
        if len(column) != len(series[0]):
            raise InputError(
                f"Column {column.name!r} has {len(column):,} rows, and {series[0].name!r} has "
                f"{len(series[0]):,}. They must be equal."
            )
    return pl.DataFrame(series)


def _series(name: str, cells: Any) -> "pl.Series":
    """A column of numbers, flags or times where all its cells are such, and otherwise of text."""
    import polars as pl

    if isinstance(cells, np.ndarray):
        if cells.ndim != 1:
            raise InputError(f"Column {name!r} has shape {cells.shape}; expected one dimension.")
        if cells.dtype in (np.float64, np.int64, "M8[D]", "M8[ms]", "M8[us]", "M8[ns]"):
            return pl.Series(name, cells)
    items = as_list(f"Column {name!r}", cells)
    kinds = set(map(type, items)) - {type(None)}
    if kinds == {bool}:
        return pl.Series(name, items, pl.Boolean)
    if kinds and kinds <= {int, float}:
        # Past these sizes a whole number would lose digits, which text keeps.
        dtype, limit = (pl.Float64, 2**53) if float in kinds else (pl.Int64, 2**63)
        if all(-limit <= item < limit for item in items if isinstance(item, int)):
            return pl.Series(name, items, dtype)
    return pl.Series(name, [None if item is None else str(item) for item in items], pl.String)


def _without_formulas(frame: "pl.DataFrame") -> "pl.DataFrame":
    import polars as pl

    def defused(text: pl.Series) -> pl.Series:
        risky = text.str.contains(_FORMULA) & ~text.str.contains(_NEGATIVE_NUMBER)
        return ("'" + text).zip_with(risky.fill_null(False), text)

    names = defused(pl.Series(frame.columns)).to_list()
    _check_distinct(names)
    columns = (defused(column) if column.dtype == pl.String else column for column in frame)
    return pl.DataFrame(dict(zip(names, columns, strict=True)))


def _check_distinct(names: list[str]) -> None:
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"Two columns would both be named {name!r}. Rename one.")
