"""The habits of public data files, each beside a table that only resembles it."""

import csv
import warnings
from argparse import Namespace

import numpy as np
import pytest

from pgmpy_bds.cli.table import read_rows
from pgmpy_bds.tables import limits

from .test_header import SCALE, YES_NO, as_csv, as_xlsx, column, draw, fraction


def as_spaces(rows):
    return as_csv(rows, delimiter=" ")


def table(names, rows):
    return {name: column(rows, k) for k, name in enumerate(names)}


@pytest.mark.parametrize("save", [as_csv, as_xlsx, as_spaces])
@pytest.mark.parametrize("names", [["a", "b", "c"], ["0", "1", "2"]])
@pytest.mark.parametrize("columns", [([0, 1], [0, 1, 2], [0, 1, 2]), (YES_NO, SCALE, [0, 1, 2])])
def test_a_line_of_state_counts_is_no_row(read, save, names, columns):
    rows = draw(60, *columns)
    content = save([names, ["2", "3", "4"], *rows])  # The last column has a state that no row holds.
    assert read(content) == table(names, rows) and "number of states" in read.notes
    assert len(read(content, "--header", "1", "--skip", "0")[names[0]]) == 61


@pytest.mark.parametrize("names", [[], [["a", "b", "c"]]])
def test_state_counts_between_the_numbers_of_columns_and_rows(read, names):
    rows = draw(50, [0, 1], [0, 1, 2], [0, 1])
    found = read(as_spaces([["3"], *names, ["2", "3", "2"], ["50"], *rows]))
    assert list(found.values()) == list(table("abc", rows).values())


@pytest.mark.parametrize(
    ("first", "columns"),
    [
        ("222", [[0, 1, 2]] * 3),
        ("222", [[1, 2]] * 3),
        ("221", [[0, 1]] * 3),
        ("999", [[0, 1]] * 3),
        ("555", [[1, 2, 3, 4, 5]] * 3),
    ],
)
def test_a_row_that_resembles_state_counts_is_data(read, first, columns):
    rows = [list(first), *draw(80, *columns)]
    assert read(as_csv([list("abc"), *rows])) == table("abc", rows) and not read.notes


def test_state_counts_above_codes_from_one_get_a_note(read):
    sizes = [2, 3, 5, 4, 6, 3, 7, 2]
    content = as_csv([list("abcdefgh"), sizes, *draw(90, *(list(range(1, size + 1)) for size in sizes))])
    assert len(read(content)["a"]) == 91 and "--skip 1" in read.notes


@pytest.mark.parametrize("marker", [".n:  No answer", ".i: Inapplicable", ".a. Refused", "<null>"])
def test_labelled_missing_values_are_missing_among_words(read, marker):
    content = as_csv([["a", "b"], *[["yes", "1"], [marker, marker], [".org", "2"]] * 6])
    assert read(content) == {"a": ["yes", None, ".org"] * 6, "b": ["1", None, "2"] * 6} and "--na-values" in read.notes
    assert None not in read(content, "--na-values", "NA")["a"]


@pytest.mark.parametrize("marker", ["*", ".", "NULL", "\\N"])
def test_a_marker_among_numbers_holds_for_the_whole_file(read, marker):
    content = as_csv([list("abc"), *[["yes", "1", "**"], [marker, "2", "*"], ["no", marker, "**"]] * 6])
    assert read(content) == {"a": ["yes", None, "no"] * 6, "b": ["1", "2", None] * 6, "c": ["**", "*", "**"] * 6}
    assert read(content, "--drop", "b")["a"] == ["yes", None, "no"] * 6


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
def test_single_quotes_enclose_fields(read, delimiter, quoting):
    rows = [["it's, so", 1, 'a "b" c'], ["no; not", 2, ""], ["x y", 1, "d"]] * 6
    found = read(as_csv([["a's", "b", "c"], *rows], quotechar="'", quoting=quoting, delimiter=delimiter))
    assert found == table(["a's", "b", "c"], [list(map(str, row)) for row in rows])


@pytest.mark.parametrize("inner", ["'", "\\'"])
def test_an_apostrophe_within_single_quotes(read, inner):
    assert read("'a','b'\n" + f"'don{inner}t',?\n'do','x'\n" * 9) == {"a": ["don't", "do"] * 9, "b": [None, "x"] * 9}


@pytest.mark.parametrize("words", [["'90s", "'80s"], ["5'", "6'"], ["'t Hart", "O'Neil"], ["'odd'", "a", "b", "c"]])
def test_apostrophes_are_no_quotes(read, words):
    rows = [[word, word] for word in words] * 9
    assert read(as_csv([["x", "y"], *rows])) == table("xy", rows)


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("n_rows", [8, 300])
@pytest.mark.parametrize("last", [[1, 2, 3], SCALE])
def test_prose_around_a_table_is_skipped(read, save, n_rows, last):
    rows = [[["cook", "nurse"][i % 2], YES_NO[i // 2 % 2], str(i % 3), str(last[i % 3])] for i in range(n_rows)]
    above = [["Staff", "", "", ""], ["asked", "in", "", "May"], ["", "by", "phone", "only"]]
    below = [["", "", "", ""], ["Typed", "up", "", "twice"], ["", "", "and checked", ""], ["", "up", "2024", ""]]
    assert read(save([*above, list("abcd"), *rows, *below])) == table("abcd", rows)
    assert "line 4" in read.notes and "remarks under the table" in read.notes


@pytest.mark.parametrize("last", [["", "Unsure", ""], ["maybe", "", ""], ["yes", "", ""]])
def test_a_last_row_with_gaps_is_data_where_gaps_are_usual(read, last):
    rows = [row for row in draw(100, [*YES_NO, ""], [*SCALE, ""], [1, 2, ""]) if any(row)] + [last]
    assert read(as_csv([list("abc"), *rows])) == table("abc", rows)


def test_a_last_row_with_a_name_and_some_answers_is_data(read):
    rows = [*draw(40, lambda i: f"P{i}", [1, 2], YES_NO, SCALE, YES_NO), ["P40", "2", "", "", ""]]
    assert read(as_csv([list("iabcd"), *rows]))["a"] == column(rows, 1)


@pytest.mark.parametrize("save", [as_csv, as_xlsx, as_spaces, lambda rows: as_csv(rows, delimiter="\t")])
@pytest.mark.parametrize("above", [[["500"], list("abcd")], [list("abcd")]])
def test_a_covariance_matrix_is_no_table(read, save, above):
    matrix = np.cov(np.random.default_rng(0).normal(size=(4, 9))).round(3).astype(str).tolist()
    with pytest.raises(ValueError, match="matrix of covariances"):
        read(save([*above, *(row[: k + 1] for k, row in enumerate(matrix))]))
    read(save([*above, *matrix]))
    assert "matrix of covariances" in read.notes
    read(save([*above, *draw(4, *[fraction] * 4)]))
    assert "matrix" not in read.notes


ARFF = "@relation r\n@attribute a {x,y,NA}\n@attribute b {1,2,NA}\n@attribute n real\n@data\n"


@pytest.mark.parametrize(
    "form",
    ["{},\t{},\t{}", "\t{} ,{}\t,{}\t", "{},{},{},", "{},,{},{} ,, % so", "'{}'\t,\t{},{}", "{{0 {},1 {},2 {}}} % so"],
)
def test_arff_has_white_space_anywhere_and_na_as_a_declared_state(read, form):
    rows = [["x", "1", "?"], ["NA", "?", "2"], ["y", "NA", "NA"]]
    found = read(ARFF + "x,2,1\n" + "\n".join(form.format(*row) for row in rows))
    assert found == {"a": ["x", "x", "NA", "y"], "b": ["2", "1", None, "NA"], "n": ["1", None, "2", None]}


def test_an_uneven_arff_row_names_no_option(read):
    with pytest.raises(ValueError, match=r"Line 7 has 4 fields.*Correct that line\.$"):
        read(ARFF + "x,1,1\nx,1,1,1\n")


@pytest.mark.parametrize(
    ("pattern", "values", "expected"),
    [
        ('"dd/MM/yyyy"', ["01/02/2024", "02/01/2024"], ["2024-02-01", "2024-01-02"]),
        ("yyMMdd", ["240201", "240102"], ["2024-02-01", "2024-01-02"]),
        ("\"d MMM yyyy 'at' HH.mm\"", ["'1 Feb 2024 at 10.30'", "?"], ["2024-02-01 10:30:00", None]),
        ("'dd/MM/yyyy'", ["01/02/2024", "soon"], ["01/02/2024", "soon"]),
    ],
)
def test_arff_reads_dates_by_their_declared_pattern(read, pattern, values, expected):
    content = f"@relation r\n@attribute d date {pattern}\n@attribute n real\n@data\n{values[0]},1\n{values[1]},2\n"
    assert read(content)["d"] == expected and ("does not fit" in read.notes) == ("soon" in values)


def test_keels_files_are_arff(read):
    header = "@relation r\n@attribute a {x, y}\n@attribute n integer[1, 2]\n@inputs a\n@outputs n\n@data\n"
    assert read(header + "x, 1\n<null>, 2\ny, <null>\n") == {"a": ["x", None, "y"], "n": ["1", "2", None]}


@pytest.mark.parametrize(("form", "words"), [("{}", "2 has a cell"), ('"a\n{}"', "2 has a cell"), ('"{}', "2 opens")])
def test_a_long_cell_and_an_open_quote_are_told_apart(read, form, words):
    with pytest.raises(ValueError, match=f"^Line {words}"):
        read(
            "a,b\n"
            + form.format("x" * (limits.MAX_TEXT + 1))
            + ',1\n"y",2\n'.replace('"', '"' * ("opens" not in words))
        )


def test_a_lack_of_memory_gives_the_need_beside_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 2.3e9)
    with pytest.raises(ValueError, match="1,242 MB or more.*takes about 2,484 MB.*leaves 2,300 MB"):
        limits.check_bytes(1_242_000_000)


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("names", [["id", "a", "b", "empty"], ["a"]])
def test_every_row_can_be_kept_in_its_place(tmp_path, save, names):
    rows = draw(30, lambda i: f"{i}.10", YES_NO, SCALE, [""])
    rows[0], rows[7], rows[8][1:3] = [""] * 4, [""] * 4, ["", ""]
    rows = rows if len(names) > 1 else [row[1:2] for row in rows]
    content = save([names, *rows])
    (path := tmp_path / "rows").write_bytes(content.replace('""', "").encode() if save is as_csv else content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = read_rows(Namespace(file=path), ["a", "b", "empty"])
    assert list(found) == names and found.astype(object).where(found.notna(), "").to_numpy().tolist() == rows
