"""SPSS, SAS, Stata, xls and ods: what they declare, and their limits."""

import datetime
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from pgmpy_bds import read_table
from pgmpy_bds.tables import limits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OFTEN = {1: "never", 2: "sometimes", 3: "often", 10: "always"}
WRITERS = {
    "sav": pyreadstat.write_sav,
    "sav with short codes": lambda *given, **style: pyreadstat.write_sav(*given, row_compress=True, **style),
    "zsav": lambda *given, **style: pyreadstat.write_sav(*given, compress=True, **style),
    "dta": pyreadstat.write_dta,
    "por": pyreadstat.write_por,
    "xpt": pyreadstat.write_xport,
    "xpt 5": lambda *given: pyreadstat.write_xport(*given, file_format_version=5),
}
if hasattr(pyreadstat, "write_sas7bdat"):  # Older versions only read it.
    WRITERS["sas7bdat"] = pyreadstat.write_sas7bdat


@pytest.fixture
def saved(tmp_path):
    def saved(kind, columns, **style):
        WRITERS[kind](pd.DataFrame(columns), path := tmp_path / "saved", **style)
        return path.read_bytes()

    return saved


@pytest.mark.parametrize("kind", WRITERS)
def test_numbers_text_and_dates(read, saved, kind):
    days = [datetime.date(2024, 1, 2), datetime.date(1950, 3, 4), None]
    content = saved(kind, {"A": [1, 2.5, None], "B": ["yes", "", "no"], "C": days, "D": [1, 2, 1]})
    expected = {"A": ["1", "2.5", None], "B": ["yes", None, "no"], "C": ["2024-01-02", "1950-03-04", None]}
    assert read(content) == expected | {"D": ["1", "2", "1"]}
    with pytest.raises(ValueError, match="not a readable (SPSS|SAS|Stata) file"):
        read(content[:150])


@pytest.mark.parametrize("kind", ["sav", "zsav", "dta"])
def test_labels_keep_the_order_of_their_codes(read, saved, kind):
    labels = {"a": OFTEN, "b": {0: "left", 3: "right"}, "c": {2: "N/A", 1: "yes", 7: "unused"}}
    content = saved(kind, {"a": [10, 3, 1, 2], "b": [3, 0, 2, 1], "c": [2, 1, 1, 2]}, variable_value_labels=labels)
    assert read(content)["a"] == ["always", "often", "never", "sometimes"]
    assert read.states == {"a": list(OFTEN.values()), "b": ["left", "1", "2", "right"], "c": ["yes", "N/A"]}
    assert all(column.cat.ordered for _, column in read_table(io.BytesIO(content)).items())
    assert read(content, "--na-values", "10,often")["a"] == [None, None, "never", "sometimes"]


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_a_measure_with_a_few_labels_is_binned(read, saved, kind):
    read(saved(kind, {"age": [*range(18, 90), 99] * 2}, variable_value_labels={"age": {99: "Refused"}}), "--bins", "2")
    assert read.states["age"] == ["18 to 53", "54 to 89", "Refused"]


def test_the_missing_values_of_spss(read, saved):
    columns = {"a": [1, 9, -2, 2], "b": ["m", "x", "f", "m"], "c": [1, 2, 9, 1]}
    spans = {"a": [{"lo": -5, "hi": -1}, 9], "b": ["x"]}
    found = read(saved("sav", columns, missing_ranges=spans, variable_value_labels={"a": OFTEN | {9: "Refused"}}))
    assert found == {"a": ["never", None, None, "sometimes"], "b": ["m", None, "f", "m"], "c": ["1", "2", "9", "1"]}
    assert "'Refused'" in read.notes and "as the file declares" in read.notes


def test_the_missing_values_of_stata(read, saved):
    labels = {"a": OFTEN | {"d": "Unsure"}}
    content = saved(
        "dta", {"a": [2, "d", 1], "b": [1, 2, 1]}, missing_user_values={"a": ["d"]}, variable_value_labels=labels
    )
    assert read(content)["a"] == ["sometimes", None, "never"]


@pytest.mark.parametrize("kind", ["sav with short codes", "zsav", "xpt"])
def test_too_many_cells_are_refused_unread(read, saved, kind, monkeypatch):
    content = saved(kind, pd.DataFrame(np.ones((20_000, 100))).add_prefix("V"))
    monkeypatch.setattr(limits, "free_memory", lambda: 7e7)
    for given in content, content[:80] + b"\xff" * 4 + content[84:] if "sav" in kind else content:  # Rows unknown.
        with pytest.raises(ValueError, match="memory limit"):
            read(given)


def ods(*sheets):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        tables = (f'<table:table table:name="S{k}">{rows}</table:table>' for k, rows in enumerate(sheets))
        archive.writestr("content.xml", "".join(tables))
    return stream.getvalue()


def ods_row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def ods_cell(value, times=1):
    kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
    content = "/" if value is None else f' office:value-type="{kind}><text:p>{value}</text:p></table:table-cell'
    return f'<table:table-cell table:number-columns-repeated="{times}"{content}>'


def test_ods_repeats_rows_and_cells(read):
    rest = ods_cell(None, 16_000)
    rows = [
        ods_row(ods_cell("A title"), rest),
        ods_row(*map(ods_cell, "abc"), rest),
        ods_row(ods_cell("yes"), ods_cell(1, 2), rest, times=5),
        ods_row(ods_cell("no"), ods_cell(None), ods_cell(0.5), rest, times=5),
        ods_row(rest, times=10**6),
    ]
    found = read(ods("", "".join(rows)))
    assert found == {"a": ["yes"] * 5 + ["no"] * 5, "b": ["1"] * 5 + [None] * 5, "c": ["1"] * 5 + ["0.5"] * 5}
    assert "line 2" in read.notes and "'S1'" in read.notes


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (ods_row(ods_cell(1, 6_000)), "limit is 5,000"),
        (ods_row(ods_cell(1, 4_000), times=10**6), "limit is 2,000,000,000"),
        (ods_row(ods_cell(1, 10), times=10**6), "memory limit"),
        (ods_row(ods_cell("x" * 10_000), times=10**5), "memory limit"),
        (ods_row(ods_cell('a<text:s text:c="900000000"/>')), "memory limit"),
    ],
    ids=range(5),
)
def test_an_ods_that_repeats_too_much_is_refused_unread(read, row, words, monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 10**8)
    with pytest.raises(ValueError, match=words):
        read(ods(row))


def test_xls_gives_its_largest_visible_sheet_within_the_limits(read, monkeypatch):
    xlwt = pytest.importorskip("xlwt")
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    hidden, sheet = book.add_sheet("Lookup"), book.add_sheet("Data")
    hidden.visibility = 1
    for i in range(50):
        hidden.write(i, 0, "x" if i else "c")
    for i, row in enumerate(
        [list("abd"), ["sí", 1, datetime.date(2024, 1, 2)], ["no", 2.5, datetime.date(2024, 1, 3)]]
    ):
        for k, value in enumerate(row):
            sheet.write(i + 2, k + 1, value, day if k == 2 else xlwt.Style.default_style)
    book.save(stream := io.BytesIO())
    assert read(stream.getvalue()) == {"a": ["sí", "no"], "b": ["1", "2.5"], "d": ["2024-01-02", "2024-01-03"]}
    assert read(stream.getvalue(), "--header", "3") == read(stream.getvalue())
    assert read(stream.getvalue(), "--sheet", "Lookup") == {"c": ["x"] * 49}
    hidden.write(65_535, 255, "far")
    book.save(stream := io.BytesIO())
    monkeypatch.setattr(limits, "free_memory", lambda: 10**8)
    with pytest.raises(ValueError, match="memory limit"):
        read(stream.getvalue())
