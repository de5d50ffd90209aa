"""The columns that `predict` passes through stay as the file has them."""

import csv
import io
import json

import pandas as pd
import pytest

from pgmpy_bds.tables.read import read_every_row

from .test_binary import parquet, saved, workbook

IDS = ["AB  01", "AB 01", " 7 ", "007", "1.50", "NA", "e\u0301", "a\u200bb", 'say "x", y']
ROWS = [[identifier, " yes" if k % 2 else "no  "] for k, identifier in enumerate(IDS)]


def delimited(**style):
    csv.writer(stream := io.StringIO(), **style).writerows([["id", "a"], *ROWS])
    return stream.getvalue().encode()


FILES = {
    "csv": delimited,
    "all quoted": lambda: delimited(quoting=csv.QUOTE_ALL),
    "a space after each comma": lambda: delimited(quoting=csv.QUOTE_ALL).replace(b'","', b'", "'),
    "tsv": lambda: delimited(delimiter="\t"),
    "xlsx": lambda: saved(workbook(ROWS, ["id", "a"])),
    "parquet": lambda: parquet(pd.DataFrame(ROWS, columns=["id", "a"])),
    "json": lambda: json.dumps([{"id": identifier, "a": answer} for identifier, answer in ROWS]).encode(),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", FILES)
def test_only_the_typed_columns_are_tidied(kind):
    table = read_every_row(io.BytesIO(FILES[kind]()), ["a"])
    assert table["id"].tolist() == IDS
    assert table["a"].tolist() == [answer.strip() for _, answer in ROWS]
