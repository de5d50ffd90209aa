"""Which rows name the columns, and which are not data."""

import csv
import io

import numpy as np
import openpyxl
import pytest

RNG = np.random.default_rng(0)
YES_NO, SCALE = ["yes", "no"], ["Agree", "Neutral", "Disagree"]


def draw(n_rows, *columns):
    """Rows of text. A column is a list to draw from, or a function of the row's number."""
    return [[str(c(i) if callable(c) else RNG.choice(c)) for c in columns] for i in range(n_rows)]


def as_csv(rows, **style):
    csv.writer(stream := io.StringIO(), **style).writerows(rows)
    return stream.getvalue()


def as_xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def as_tsv(rows):
    return as_csv(rows, delimiter="\t").encode("utf-16")


def column(rows, k):
    return [row[k] or None for row in rows]


def stamp(i):
    return f"2024-03-{1 + i % 28:02} 10:{i % 60:02}:00"


def serial(i):
    return 118_000_000_000 + 7 * i


def comment(i):
    return f"Remark number {i}" if i % 4 == 0 else ""


def fraction(_):
    return round(RNG.normal(50, 9), 2)


IMPORT_IDS = ['{"ImportId":"startDate","timeZone":"Europe/Rome"}', '{"ImportId":"QID1"}', '{"ImportId":"QID2"}']
# The rows above the data, the columns of the data, and the names of the last columns.
HEADERS = {
    "Qualtrics": (
        [["StartDate", "Q1", "Q2"], ["Start Date", "Do you smoke?", "Tea is good,\nis it not?"], IMPORT_IDS],
        [stamp, YES_NO, SCALE],
        ["Q1", "Q2"],
    ),
    "Qualtrics with an empty column": (
        [["StartDate", "Q1", "Q2", ""], ["Start Date", "Smoke?", "Tea?", ""], [*IMPORT_IDS, ""]],
        [stamp, YES_NO, SCALE, [""]],
        ["Q1", "Q2"],
    ),
    "Qualtrics with codes": (
        [["StartDate", "Q1", "Q2"], ["Start Date", "Q1", "Q2"], IMPORT_IDS],
        [stamp, [1, 2], [1, 2, 3]],
        ["Q1", "Q2"],
    ),
    "Qualtrics without its third row": (
        [["ResponseId", "Q1", "Q2"], ["Response ID", "Do you smoke?", "Tea is good"]],
        [lambda i: f"R_{i}x", YES_NO, SCALE],
        ["Q1", "Q2"],
    ),
    "Qualtrics without its second row": ([["StartDate", "Q1", "Q2"], IMPORT_IDS], [stamp, YES_NO, SCALE], ["Q1", "Q2"]),
    "Qualtrics of old": (
        [["V1", "Q1", "Q2"], ["ResponseID", "Smoke?", "Tea?"], [f"{{'ImportId': 'QID{k}'}}" for k in range(3)]],
        [lambda i: f"R_{i}x", YES_NO, SCALE],
        ["Q1", "Q2"],
    ),
    "SurveyMonkey with single answers": (
        [["Respondent ID", "Smoke?", "Tea?"], ["", "Response", "Response"]],
        [serial, YES_NO, SCALE],
        ["Smoke?", "Tea?"],
    ),
    "SurveyMonkey with one question": ([["Respondent ID", "Smoke?"], ["", "Response"]], [serial, YES_NO], ["Smoke?"]),
    "SurveyMonkey without an identifier": ([["Smoke?", "Tea?"], ["Response"] * 2], [YES_NO, SCALE], ["Smoke?", "Tea?"]),
    "SurveyMonkey with mostly blank names": (
        [["Respondent ID", "Smoke?", "Pets?", *[""] * 7], ["", "Response", *"ABCDEFGH"]],
        [serial, YES_NO, *([option, ""] for option in "ABCDEFGH")],
        ["Smoke?", *"ABCDEFGH"],
    ),
    "SurveyMonkey with boxes alone": (
        [["Respondent ID", "Pets?", "", ""], ["", "Cat", "Dog", "Fish"]],
        [serial, ["Cat", "Cat", ""], ["Dog", ""], ["Fish", "Fish", ""]],
        ["Cat", "Dog", "Fish"],
    ),
    "SurveyMonkey with one name": (
        [["Pets?", "", ""], ["Cat", "Dog", "Fish"]],
        [["Cat", ""], ["Dog", ""], ["Fish"]],
        ["Cat", "Dog", "Fish"],
    ),
    "SurveyMonkey with a box that all tick": (
        [["Respondent ID", "Smoke?", "Pets?", "", ""], ["", "Response", "Cat", "Dog", "Fish"]],
        [serial, YES_NO, ["Cat"], ["Dog", ""], ["Fish", ""]],
        ["Smoke?", "Cat", "Dog", "Fish"],
    ),
    "SurveyMonkey with coded boxes": (
        [["Respondent ID", "Smoke?", "Pets?", ""], ["", "Response", "Cat", "Dog"]],
        [serial, [1, 2], [1, ""], [2, ""]],
        ["Smoke?", "Cat", "Dog"],
    ),
    "SurveyMonkey with numbers for options": (
        [["Respondent ID", "Smoke?", "Which floors?", "", ""], ["", "Response", "1", "2", "3"]],
        [serial, YES_NO, [1, ""], [2, ""], [3, ""]],
        ["Smoke?", "1", "2", "3"],
    ),
    "SurveyMonkey with two grids": (
        [["Respondent ID", "Like?", "", "Drink?", ""], ["", "Tea", "Beer", "Tea", "Beer"]],
        [serial, SCALE, SCALE, YES_NO, YES_NO],
        ["Like?: Tea", "Like?: Beer", "Drink?: Tea", "Drink?: Beer"],
    ),
    "SurveyMonkey in full": (
        [
            ["Respondent ID", "Collector ID", "Start Date", "Email Address", "Why?", "Job?", "", "Pets?", "", "Tea?"],
            ["", "", "", "", "Open-Ended Response", "Response", "Other (please specify)", "Cat", "Dog", "Response"],
        ],
        [serial, [41], stamp, [""], comment, ["cook", "nurse"], comment, ["Cat", ""], ["Dog", ""], SCALE],
        ["Cat", "Dog", "Tea?"],
    ),
    "names of groups": ([["Body", "", "Mind", ""], list("abcd")], [YES_NO, SCALE, YES_NO, SCALE], list("abcd")),
    "units": ([["mass", "dose", "cured"], ["kg", "mg", ""]], [fraction, [1, 2], YES_NO], ["dose", "cured"]),
    "one unit": ([["dose", "cured"], ["mg", ""]], [[1, 2, 5], YES_NO], ["dose", "cured"]),
    "units in brackets": ([["dose", "cured"], ["[mg]", "[-]"]], [[1, 2, 5], YES_NO], ["dose", "cured"]),
    "Orange's types": (
        [["dose", "cured", "tea"], ["continuous", "discrete", "discrete"], ["", "class", ""]],
        [[1, 2, 5], YES_NO, SCALE],
        ["dose", "cured", "tea"],
    ),
    "a title and units": (
        [["Trial 7"], [], ["mass", "dose", "cured"], ["kg", "mg", "y/n"]],
        [fraction, [1, 2], YES_NO],
        ["dose", "cured"],
    ),
}


@pytest.mark.parametrize(("save", "n_rows"), [(as_csv, 30), (as_csv, 300), (as_tsv, 40), (as_xlsx, 40)])
@pytest.mark.parametrize("kind", HEADERS)
def test_rows_of_the_header_are_not_data(read, kind, save, n_rows):
    header, columns, names = HEADERS[kind]
    rows = draw(n_rows, *columns)
    found = read(save(header + rows))
    rows = rows if any(column(rows, -1)) else [row[:-1] for row in rows]
    assert list(found.items())[-len(names) :] == [(n, column(rows, k)) for k, n in enumerate(names, -len(names))]
    assert "--skip" in read.notes or "--header" in read.notes


HEADLESS = {
    "measures and a class": [fraction, fraction, ["setosa", "virginica"]],
    "measures alone": [fraction, fraction, fraction],
    "one measure": [["cook", "nurse"], fraction, YES_NO],
    "codes": [[0, 1], [0, 1, 2], [1, 2], [0, 1]],
    "letters": [list("ep"), list("xbf"), list("sy"), list("nyw"), list("tf")],
    "words": [["low", "high"], ["low", "high"], ["small", "big"]],
    "votes with holes": [["democrat", "republican"], list("yn?"), list("yn?"), list("yn")],
    "an identifier": [lambda i: f"p{i}", lambda i: RNG.integers(18, 90), YES_NO],
    "dates": [stamp, YES_NO, SCALE],
}


@pytest.mark.parametrize("save", [as_csv, as_xlsx, lambda rows: as_csv(rows, delimiter=" ")])
@pytest.mark.parametrize("kind", HEADLESS)
def test_a_table_without_names_keeps_its_first_row_or_says_how(read, kind, save):
    content = save(draw(50, *HEADLESS[kind]))
    n_rows = len(read(content).popitem()[1])
    assert "--header 0" in read.notes and n_rows in (49, 50)
    assert len(read(content, "--header", "0").popitem()[1]) == 50


@pytest.mark.parametrize("names", [["2019", "2020", "2021"], ["0", "1", "2"], ["age", "1", "2"], ["a", "b", "c"]])
def test_years_and_positions_can_be_names(read, names):
    rows = draw(40, YES_NO, [10, 20], [5, 6])
    assert read(as_csv([names, *rows])) == {name: column(rows, k) for k, name in enumerate(names)}


@pytest.mark.parametrize(
    "first", [["maybe", "Agree", "1"], ["", "", "1"], ["yes", "Agree", "many"], ["", "Unsure", ""]]
)
def test_an_unusual_first_row_is_data(read, first):
    rows = [first, *draw(100, YES_NO, [*SCALE, ""], [1, 2, ""])]
    assert read(as_csv([list("abc"), *rows]))["b"] == column(rows, 1)


def test_skip_overrides_the_guess(read):
    rows = draw(40, [1, 2], YES_NO)
    content = as_csv([["dose", "cured"], ["mg", "y/n"], *rows])
    assert read(content, "--skip", "0")["dose"] == ["mg", *column(rows, 0)]
    assert read(content, "--skip", "3")["dose"] == column(rows[2:], 0)


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["id"], [lambda i: i + 1]),
        ([""], [lambda i: i]),
        (["Person"], [lambda i: f"P{i:03}"]),
        (["email"], [lambda i: f"p{i}@example.org"]),
        (["Timestamp"], [stamp]),
        (["ResponseId", "StartDate", "Progress", "Finished"], [lambda i: f"R_{i}x", stamp, [0, 100], [True, False]]),
        (["id", "wave"], [serial, [2024]]),
    ],
)
@pytest.mark.parametrize("blank", ["", "NA"])
@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_people_who_left_at_once_are_skipped(read, names, labels, blank, save):
    rows = draw(80, *labels, YES_NO, SCALE, [1, 2, 3])
    saved = [row[:-3] + [blank] * 3 if i % 8 == 0 else row for i, row in enumerate(rows)]
    found = read(save([[*names, "a", "b", "c"], *saved]))
    assert found["b"] == [row[-2] for i, row in enumerate(rows) if i % 8] and "Skipped 10 row(s)" in read.notes


def test_ticking_no_box_is_an_answer(read):
    rows = draw(60, serial, ["Cat", ""], ["Dog", ""])
    assert read(as_csv([["id", "Cat", "Dog"], *rows])) == {"Cat": column(rows, 1), "Dog": column(rows, 2)}


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Other", "a", "Other", "Other"], ["Other 1", "a", "Other 2", "Other 3"]),
        (["x", "x ", "x 1", "y"], ["x 2", "x 3", "x 1", "y"]),
        (["x", "y", "x", "y"], ["x 1", "y 1", "x 2", "y 2"]),
        (["x", "x", "x", "x"], ["x 1", "x 2", "x 3", "x 4"]),
    ],
)
@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_equal_names_are_numbered(read, names, expected, save):
    rows = draw(30, YES_NO, SCALE, YES_NO, [1, 2])
    assert read(save([names, *rows])) == {name: column(rows, k) for k, name in enumerate(expected)}
    assert "numbered" in read.notes


@pytest.mark.parametrize("last", [["Total", "", "45"], ["Source: the census of 2020", "", ""], ["* Estimated by us"]])
@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_totals_and_footnotes_are_not_data(read, last, save):
    rows = draw(30, YES_NO, SCALE, [1, 2])
    assert read(save([list("abc"), *rows, [], last]))["a"] == column(rows, 0) and "Skipped" in read.notes
