"""Workbooks, Parquet and Stata."""

import datetime
import decimal
import io

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ROWS = [["yes", 1], ["no", 2], ["no", 1]] * 5
EXPECTED = {"a": ["yes", "no", "no"] * 5, "b": ["1", "2", "1"] * 5}


def workbook(rows=ROWS, names=("a", "b"), **cells):
    book = openpyxl.Workbook()
    for row in names, *rows:
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def parquet(table, **style):
    pq.write_table(pa.table(table), stream := io.BytesIO(), **style)
    return stream.getvalue()


@pytest.mark.parametrize("escape", ["_x000D_", "_x000D_\n", "_x000a_", "_x0009_"])
def test_excels_escapes_are_spaces(read, escape):
    assert read(saved(workbook(A1=f"a{escape}", A2=f"yes{escape}", A3=f"{escape}no"))) == EXPECTED


def test_error_cells_are_missing(read):
    found = read(saved(workbook(A2="#N/A", B2="#DIV/0!", A3="#NAME?")))
    assert found == {"a": [None, None, *EXPECTED["a"][2:]], "b": [None, *EXPECTED["b"][1:]]} and "#N/A" in read.notes


@pytest.mark.parametrize("address", ["XFD1048576", "XFD1", "XFD3", "A1048576", "F900", "D1"])
@pytest.mark.parametrize("value", [" ", "\xa0", "`", 0])
def test_a_stray_cell_changes_nothing(read, address, value):
    assert read(saved(workbook(**{address: value}))) == EXPECTED
    assert read.notes or not str(value).strip()


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_by_name(read, state):
    book = workbook()
    lookup = book.create_sheet("Lookup", 0)
    for row in [["c"], *[["x"]] * 99]:
        lookup.append(row)
    lookup.sheet_state, book.active = state, 1
    assert read(saved(book)) == EXPECTED
    assert read(saved(book), "--sheet", "Lookup") == {"c": ["x"] * 99}


def test_cells_are_read_as_excel_shows_them(read):
    rows = [[0.1 + 0.2, True, datetime.date(2024, 1, 2)], [0.3, False, datetime.datetime(2024, 1, 2, 3, 4)]]
    found = read(saved(workbook(rows, list("abc"))))
    assert found == {"a": ["0.3", "0.3"], "b": ["True", "False"], "c": ["2024-01-02", "2024-01-02 03:04:00"]}


@pytest.mark.parametrize("save", [lambda table: saved(workbook(table.to_numpy().tolist())), parquet])
def test_typed_dates_are_binned(read, save):
    days = pd.date_range("2023-12-01", periods=60)
    read(save(pd.DataFrame({"a": days, "b": days.date})), "--bins", "2")
    assert read.states == dict.fromkeys("ab", ["2023-12-01 to 2023-12-30", "2023-12-31 to 2024-01-29"])


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ([b"yes", "sí".encode(), None], pa.binary(), ["yes", "sí", None]),
        ([b"yes", b"NA", b""], pa.large_binary(), ["yes", None, None]),
        ([b"yes", b"no ", None], pa.binary(3), ["yes", "no", None]),
        ([b"yes", b"no", None], pa.dictionary(pa.int8(), pa.binary()), ["yes", "no", None]),
        ([b"\x01\xff", b"\x02", None], pa.binary(), ["0x01ff", "0x02", None]),
        ([0.1, 2.0, np.nan], pa.float32(), ["0.1", "2", None]),
        ([np.float16(0.1), np.float16(2), None], pa.float16(), ["0.1", "2", None]),
        ([2**63 - 1, 2**63 - 2, None], pa.int64(), [str(2**63 - 1), str(2**63 - 2), None]),
        ([decimal.Decimal("1.50"), decimal.Decimal(2), None], pa.decimal128(5, 2), ["1.5", "2", None]),
        ([True, False, None], pa.bool_(), ["True", "False", None]),
        ([[1], [1, 2], None], pa.list_(pa.int8()), ["[1]", "[1, 2]", None]),
    ],
)
@pytest.mark.parametrize("style", [{}, {"row_group_size": 1, "use_dictionary": False}])
def test_parquets_types(read, values, kind, expected, style):
    assert read(parquet({"x": pa.array(values, kind), "y": [1, 2, 1]}, **style))["x"] == expected


@pytest.mark.parametrize("order", [["a", "a.b"], ["a.b", "a"]])
def test_a_dotted_name_beside_a_struct_keeps_its_data(read, order):
    columns = {"a": [{"b": "in"}, {"b": "side"}], "a.b": ["x", "y"]}
    found = read(parquet({name: columns[name] for name in order}))
    assert found == {"a": ["{'b': 'in'}", "{'b': 'side'}"], "a.b": ["x", "y"]}


def test_parquet_keeps_the_order_of_categories(read):
    read(parquet(pd.DataFrame({"x": pd.Categorical(["high", "low", "mid"], ["low", "mid", "high"], ordered=True)})))
    assert read.states == {"x": ["low", "mid", "high"]}


@pytest.mark.parametrize("version", [114, 118])
def test_stata_gives_the_labels_of_its_values(read, version):
    table = pd.DataFrame(
        {"a": pd.Categorical(["yes", "no", None]), "b": np.float32([0.1, 2, np.nan]), "c": list("xyz")}
    )
    table.to_stata(stream := io.BytesIO(), write_index=False, version=version)
    assert read(stream.getvalue()) == {"a": ["yes", "no", None], "b": ["0.1", "2", None], "c": list("xyz")}
    assert not read.notes
    with pytest.raises(ValueError, match="Stata"):
        read(stream.getvalue()[:200])
