"""From the texts of a file to missing values, numbers and dates."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import read_table

RNG = np.random.default_rng(0)


def beside_a_word(values, **style):
    return pd.DataFrame({"x": values, "y": np.resize(["a", "b"], len(values))}).to_csv(index=False, **style)


def quartiles(read, *arguments):
    """Of each row, by the order of the states."""
    return [read.states["x"].index(label) for label in read(*arguments)["x"]]


def lakhs(x):
    whole, cents = f"{abs(x):.2f}".split(".")
    groups = [whole[max(k - 2, 0) : k] for k in range(len(whole) - 3, 0, -2)][::-1]
    return "-" * (x < 0) + f"₹{','.join([*groups, whole[-3:]])}.{cents}"


def german(x):
    return f"{x:,.2f}".translate(str.maketrans(",.", ".,"))


MONEY = {
    "minus first": lambda x: "-" * (x < 0) + f"${abs(x):,.2f}",
    "sign first": lambda x: f"${x:,.2f}",
    "brackets": lambda x: f"(${-x:,.2f})" if x < 0 else f"${x:,.2f} ",
    "Excel's accounting": lambda x: f" $ ({-x:,.2f})" if x < 0 else f" $ {x:,.2f} " if x else " $ -   ",
    "bare brackets": lambda x: f"({-x:,.2f})" if x < 0 else f"{x:,.2f}",
    "minus last": lambda x: f"{abs(x):.2f}" + "-" * (x < 0),
    "minus last, in euros": lambda x: german(abs(x)) + "-" * (x < 0) + " €",
    "lakhs": lakhs,
    "euros": lambda x: f"{german(x)}\xa0€",
    "French": lambda x: german(x).replace(".", "\u202f") + " €",
    "Swiss": lambda x: f"CHF {x:,.2f}".replace(",", "'"),
    "a code": lambda x: f"{x:.2f} USD",
    "another code": lambda x: f"TRY {x:,.2f}",
    "reais": lambda x: "-" * (x < 0) + f"R$ {german(abs(x))}",
    "a typographic minus": lambda x: f"£{x:+,.2f}".replace("-", "−"),
    "per cent": lambda x: f"{x:.2f}%",
    "a unit": lambda x: f"{x:.2f} kg",
}


@pytest.mark.parametrize("sep", ",;")
@pytest.mark.parametrize("style", MONEY)
def test_amounts_are_binned_by_value(read, style, sep):
    amounts = np.append((RNG.normal(size=79) * 10 ** RNG.uniform(1, 6, 79)).round(2), 0).tolist()
    found = quartiles(read, beside_a_word(list(map(MONEY[style], amounts)), sep=sep))
    assert found == pd.qcut(amounts, 4, labels=False).tolist()


@pytest.mark.parametrize("style", ["minus first", "brackets", "lakhs", "euros"])
@pytest.mark.parametrize(("n_rows", "step"), [(40, 9_000), (80, 9_000), (80, 1)])
def test_whole_sums_of_money_are_neither_codes_nor_identifiers(read, style, n_rows, step):
    content = beside_a_word([MONEY[style](step * k - 50_000) for k in range(n_rows)])
    assert quartiles(read, content) == sorted([0, 1, 2, 3] * (n_rows // 4))


def test_thousands_and_millions_of_money_may_be_shortened(read):
    read(beside_a_word([f"€{k}{suffix}" for k in range(1, 21) for suffix in ("", ".1K", "M")]), "--bins", "3")
    assert read.states["x"] == ["1 to 20", "1100 to 20100", "1000000 to 20000000"]
    read(beside_a_word([f"{k}.5 m" for k in range(40)]), "--bins", "2")
    assert read.states["x"] == ["0.5 to 19.5", "20.5 to 39.5"]


DATES = [
    *("%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.%f+02:00", "%Y/%m/%d", "%Y%m%d"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%d-%m-%Y %H:%M", "%m/%d/%Y %I:%M:%S %p"),
    *("%d-%b-%y", "%d%b%Y", "%d %B %Y", "%B %d, %Y", "%A, %B %d, %Y", "%a, %d %b %Y %H:%M:%S GMT", "%Y年%m月%d日"),
    *("%Y-%m", "%b %Y", "%b-%y", "%m/%Y", "%Y-%b-%d", "%a %b %d %H:%M:%S %Y", "%Y/%m/%d %I:%M:%S %p GMT+1"),
    *("%G-W%V", "%B %d, %Y at %I:%M %p"),
]


@pytest.mark.parametrize("form", DATES)
def test_dates_are_binned_in_time_order(read, form):
    times = pd.Timestamp("1940-01-01") + pd.to_timedelta(RNG.permutation(80) * 8_000, "h")
    assert quartiles(read, beside_a_word(times.strftime(form))) == pd.qcut(times, 4, labels=False).tolist()


def test_dates_that_read_two_ways_point_to_the_option(read):
    times = pd.DatetimeIndex([f"2024-{month}-{day}" for month in range(1, 9) for day in range(1, 6)])
    content = beside_a_word(times.strftime("%d/%m/%Y"))
    assert quartiles(read, content) != sorted(list(range(4)) * 10) and "--day-first" in read.notes
    assert quartiles(read, content, "--day-first") == sorted(list(range(4)) * 10) and "ambiguous" not in read.notes


@pytest.mark.parametrize("marker", ["*", ".", ".a", "NULL", "\\N", "NA", "#N/A", "#DIV/0!", "#VALUE!", "#NV"])
@pytest.mark.parametrize("numbers", [["1"], ["0", "1", "2"], ["0.5", "-1.5"], [f"{k}.5" for k in range(300)]])
def test_markers_among_numbers_are_missing(read, marker, numbers):
    values = ([marker] + numbers) * 9
    found = read(beside_a_word(values, sep="\t"))["x"]
    assert [label is None for label in found] == [value == marker for value in values] and repr(marker) in read.notes


def test_a_star_among_words_is_a_state_and_an_error_never_is(read):
    assert read(beside_a_word(["*", "**", "***", "#REF!"] * 5))["x"] == ["*", "**", "***", None] * 5
    assert read(beside_a_word(["*", "1", "2", "-9.0"] * 5), "--na-values=-9")["x"] == ["*", "1", "2", None] * 5


def test_whole_numbers_are_codes_until_named_continuous(read):
    ages = np.repeat(RNG.permutation(40) + 5, 3)
    assert read(beside_a_word(ages))["x"] == list(map(str, ages)) and "--continuous" in read.notes
    assert read.states["x"] == list(map(str, range(5, 45)))
    assert quartiles(read, beside_a_word(ages), "--continuous", "x") == ((ages - 5) // 10).tolist()
    assert read.states["x"] == ["5 to 14", "15 to 24", "25 to 34", "35 to 44"]


def test_a_bins_ends_have_the_digits_that_tell_them_apart(read):
    read(beside_a_word([1990 + k / 7 for k in range(40)]), "--bins", "2")
    assert read.states["x"] == ["1990 to 1992.7", "1992.9 to 1995.6"]


def test_read_table_gives_typed_columns_and_a_warning_for_each_note():
    text = "n,holes,x,code,word\n1,NA,0.5,007,a\n2,5,1e3,008,\n"
    with pytest.warns(UserWarning, match="'NA' is read as missing, in 'holes'.*na_values=") as notes:
        table = read_table(io.StringIO(text))
    assert [note.filename for note in notes] == [__file__]
    assert list(map(str, table.dtypes)) == ["int64", "Int64", "float64", "category", "category"]
    assert table.iloc[1].tolist()[:4] == [2, 5, 1000, "008"] and table.isna().sum().tolist() == [0, 1, 0, 0, 1]


@pytest.mark.parametrize("last", ["7.25", "NA", "*", "#N/A", "unknown", "9007199254740993"])
def test_a_large_column_of_numbers_may_end_in_anything(last):
    numbers = RNG.normal(size=60_000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = read_table(io.StringIO(beside_a_word(numbers) + f"{last},a\n"), n_jobs=1)["x"]
    assert list(map(float, found[:-1])) == numbers.tolist()
    assert str(found.iloc[-1]) == ("nan" if last in ("NA", "*", "#N/A") else last)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"source": 5}, TypeError, "source"),
        ({"columns": ["z"]}, ValueError, "columns= names 'z'"),
        ({"drop": ["x", "y"]}, ValueError, "No column"),
        ({"drop": [0]}, TypeError, "drop="),
        ({"encoding": "hex"}, ValueError, "encoding"),
        ({"delimiter": "::"}, ValueError, "delimiter"),
        ({"decimal": ";"}, ValueError, "decimal"),
        ({"header": -1}, ValueError, "header"),
        ({"header": 10**30}, ValueError, "header"),
        ({"skip": 10**30}, ValueError, "skip"),
        ({"sheet": "a"}, ValueError, "sheet="),
        ({"na_values": {"x": 1}}, TypeError, "na_values"),
    ],
)
def test_a_bad_argument_is_named(arguments, error, words):
    with pytest.raises(error, match=words):
        read_table(**{"source": io.BytesIO(b"x,y\n1,2\n")} | arguments)
