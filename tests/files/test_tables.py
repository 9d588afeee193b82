"""However a table is saved, the reader gives the same cells or says why it cannot."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from bmdp import BmdpError, BmdpWarning, InputError
from bmdp.files.tables import cells
from bmdp.files.tables.numbers import read_amounts
from bmdp.files.tables.options import Options
from bmdp.files.tables.reading import read_table
from bmdp.files.tables.vocabulary import Role, Vocabulary

ROLES = {"name": Role("label"), "amount": Role("value|worth", numeric=True)}
CLEAN = "name,amount\nPaid Search,1250.5\ncafé,2\n007,0.25\n"
ROWS = [("Paid Search", 1250.5), ("café", 2.0), ("007", 0.25)]
COLUMNS = {"name": [name for name, _ in ROWS], "amount": [amount for _, amount in ROWS]}


def read(source, columns=None, **options):
    if isinstance(source, str | bytes):
        source = io.BytesIO(source.encode() if isinstance(source, str) else source)
    table = read_table(source, Vocabulary(ROLES, columns), Options(**options))
    codes, names = cells.read_labels(table, "name")
    return list(zip(names.gather(codes), read_amounts(table, "amount").tolist(), strict=True))


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def parquet(frame):
    file = io.BytesIO()
    frame.write_parquet(file)
    return file.getvalue()


def zipped(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


RECORDS = [{"name": name, "amount": amount} for name, amount in ROWS]
JSON_LINES = "\n".join(map(json.dumps, RECORDS))
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "bars": CLEAN.replace(",", "|"),
    "header spelling": CLEAN.replace("name,amount", " LABEL , Value (EUR) "),
    "titles": "Amount\nExported on 3 May, 2025\n# name\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n ,\n"),
    "spare delimiters": CLEAN.replace("5\n", "5,,\n"),
    "space before quote": 'amount, name\n1250.5, "Paid Search"\n2, "café"\n.25, "007"',
    "space after quote": CLEAN.replace("café", '"café" '),
    "invisible differences": CLEAN.replace("é", "e\u0301 ").replace("d S", "d\u00a0S"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN),
    "json lines": JSON_LINES,
    "json lines with a comment": "// exported\n" + JSON_LINES,
    "json": json.dumps(RECORDS, indent=1),
    "parquet": parquet(pl.DataFrame(COLUMNS)),
    "excel": workbook(notes=[["Read me"]], data=[["Report"], [], ["name", "amount"], *ROWS]),
}
FRAMES = {
    "dict": COLUMNS,
    "arrays": {name: np.array(column) for name, column in COLUMNS.items()},
    "records": RECORDS,
    "polars": pl.DataFrame(COLUMNS, schema_overrides={"name": pl.Categorical}),
    "lazy": pl.LazyFrame(COLUMNS),
    "arrow": pa.table(COLUMNS),
    "pandas": pd.DataFrame(COLUMNS, index=[7, 8, 9]),
    "pandas index": pd.DataFrame(COLUMNS).set_index("name"),
    "pandas extensions": pd.DataFrame(COLUMNS).astype({"name": "category", "amount": "Float64"}),
    "text stream": io.StringIO(CLEAN),
}


@pytest.mark.parametrize("form", [*SAVED, *FRAMES])
def test_every_form_gives_the_same_rows(form):
    assert read((SAVED | FRAMES)[form]) == ROWS


@pytest.mark.parametrize(
    ("source", "notice"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252: line 3 has 'café,2'"),
        (CLEAN + 'Grand total,"1,252.75"\n', "row 5: left out 1 row of totals"),
        (CLEAN.replace("t\n", "t\n,1252.75,Grand total\n"), "row 2: left out 1 row of totals"),
        (CLEAN + "# end of report\n", "row 5: left out 1 row of comment"),
        (CLEAN.replace("café", "name,amount\ncafé"), "row 3: left out 1 row repeating the header"),
        (workbook(data=[["name", "amount"], *ROWS, ["Total", 1252.75]]), "row 5: left out"),
    ],
    ids=["code page", "totals", "totals first", "comment", "joined files", "excel totals"],
)
def test_what_is_guessed_or_left_out_is_reported(source, notice):
    with pytest.warns(BmdpWarning, match=notice):
        assert read(source) == ROWS


def test_a_label_that_recurs_is_not_a_totals_row():
    assert read("name,amount\ntotal,1\ntotal,2") == [("total", 1), ("total", 2)]


def test_other_code_pages_need_the_option():
    data = "name,amount\nпочта,1\n".encode("cp1251")
    with pytest.raises(InputError, match="line 2.*encoding="):
        read(data)
    assert read(data, encoding="cp1251") == [("почта", 1)]


def test_quotes():
    assert read('name,amount\n"a, b\nc",1\n') == [("a, b\nc", 1)]
    assert read('name,amount\n32" TV,1\n40" TV,2\n') == [('32" TV', 1), ('40" TV', 2)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("", "is empty"),
        ("name,amount\n", "no rows of data"),
        (
            "Title\n\nname,amount\na,1\n\nb,x\n",
            "row 6, column 'amount': got 'x'; expected a number",
        ),
        ("name,amount\na,1\nb,1,250\n", "row 3: got 3 cells; expected 2"),
        ('name,amount\n"a,1\nb,2\n"c",3\n', "row 2: a quote is never closed"),
        ("name,size\na,1\n", "no amount column; its columns are 'name', 'size'"),
        ("name,value,worth\na,1,2\n", "could be 'value' or 'worth'"),
        ('{"name":"a","amount":1}\n\n{"name":"a","amount":-1}', "row 3, column 'amount'"),
        ('{"name":"a","amount":1}\n{"name"\n', "line 2: this is not a JSON record"),
        (workbook(s=[[], ["name", "amount"], ["a", "x"]]), "row 3, column 'amount'"),
        (pd.DataFrame({"name": ["a", "b"], "amount": [1, -1]}, index=[7, 8]), "row 8, column"),
        ({"name": ["a"], "amount": [1, 2]}, "equally long"),
        (SAVED["gzip"][:-9], "damaged or unfinished"),
        (SAVED["parquet"][:-9], "damaged or unfinished"),
        (zipped(a=CLEAN, b=CLEAN), "archive of 2 files"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01", "is not a table"),
        ("<!DOCTYPE html>\n<html><title>Sign in</title></html>", "is HTML or XML"),
        ('<?xml version="1.0"?>\n<Workbook/>', "is HTML or XML"),
        ("\n<TABLE border=1><tr><td>name</td></tr></TABLE>", "is HTML or XML"),
        (42, "Expected a file name"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else type(value).__name__,
)
def test_errors_name_the_place_and_the_cause(source, message):
    with pytest.raises(InputError, match=message):
        read(source)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent.csv: No such file"):
        read(tmp_path / "absent.csv")


def test_columns_overrides_and_is_checked():
    source = "name,amount,Umsatz\na,1,2\n"
    assert read(source, {"amount": "umsatz"}) == [("a", 2)]
    with pytest.raises(InputError, match="Did you mean 'Umsatz'"):
        read(source, {"amount": "Umsats"})
    with pytest.raises(InputError, match="'Umsatz' is not one of ours"):
        read(source, {"Umsatz": "amount"})


def test_two_fitting_sheets_need_the_option():
    data = workbook(may=[["name", "amount"], ["a", 1]], june=[["name", "amount"], ["a", 2]])
    with pytest.raises(InputError, match="'may', 'june'.*sheet="):
        read(data)
    assert read(data, sheet="june") == [("a", 2)]


def test_excel_numbers_keep_every_digit_beside_numbers_typed_as_text():
    rows = [("a", 1e-12), ("b", 0.1234567890123), ("c", 1.234), ("d", "1.234,5")]
    assert read(workbook(s=[["name", "amount"], *rows])) == [*rows[:3], ("d", 1234.5)]


def test_excel_without_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(BmdpError, match="pip install fastexcel"):
        read(SAVED["excel"])


@pytest.mark.parametrize("distinct", [3, 5000])
def test_labels_are_numbered_as_they_first_appear(distinct):
    texts = [None if n % 7 == 0 else str(n * 31 % distinct) for n in range(12_000)]
    codes, labels = cells.encode(pl.Series(texts))
    assert labels.to_list() == list(dict.fromkeys(filter(None, texts)))
    assert [None if code == cells.BLANK else labels[code] for code in codes.tolist()] == texts


@given(st.data(), st.sampled_from(sorted(SAVED)))
def test_a_damaged_file_is_read_or_refused(data, form):
    content = bytearray(SAVED[form].encode() if isinstance(SAVED[form], str) else SAVED[form])
    content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    try:
        table = read_table(io.BytesIO(content), Vocabulary(ROLES, None), Options())
        assert len(read_amounts(table, "amount")) == len(table) > 0
    except (BmdpError, BmdpWarning):
        pass
