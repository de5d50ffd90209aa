import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pgmpy_bds import read_network
from pgmpy_bds.cli import main
from pgmpy_bds.tables import body, limits

RNG = np.random.default_rng(0)
CLEAN = pd.DataFrame(
    {
        "Größe": RNG.choice(["groß", "klein"], 60),
        "dose": RNG.choice([0.5, 1.0, 1.5], 60),
        "M. Work": RNG.choice(["<140", "a, b", 'say "no"', "None"], 60),
        "smokes": RNG.choice(np.array(["yes", "no", None]), 60),
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, BODY = TEXT.split("\n", 1)


def workbook(**options):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as writer:
        pd.DataFrame({"Read me": ["hello"]}).to_excel(writer, sheet_name="Notes", index=False)
        CLEAN.to_excel(writer, sheet_name="Data", **options)
    return stream.getvalue()


VARIANTS = {
    **{
        name: TEXT.encode(name)
        for name in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    },
    **{
        f"ends {end!r}": TEXT.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n", "\n  \n", ",\n", "\n,,,\n"]
    },
    **{f"delimiter {sep!r}": CLEAN.to_csv(index=False, sep=sep) for sep in ";\t|"},
    **{f"decimal comma {sep!r}": CLEAN.to_csv(index=False, sep=sep, decimal=",") for sep in ";,"},
    **{
        f"title {title!r}": title + TEXT
        for title in ["Survey\n", "Survey, 2024,,\n,,,\n", "By,me\nOn,today\n\n", "\n\n"]
    },
    **{
        f"marker {marker}": CLEAN.to_csv(index=False, na_rep=marker) for marker in ["NA", "N/A", "n/a", "NaN", "?", " "]
    },
    "two header rows": "Body,Body,Habits,Habits\n" + TEXT,
    "no last line end": TEXT.rstrip(),
    "long empty rows": TEXT + ",,,,,,,\n",
    "delimiters after the data only": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "hint": "sep=;\n" + CLEAN.to_csv(index=False, sep=";"),
    "index": CLEAN.to_csv(),
    "index saved twice": CLEAN.reset_index(names="Unnamed: 0").to_csv(),
    "R's row names": CLEAN.set_axis(range(1, 61)).to_csv(index_label=False),
    "empty columns": CLEAN.reindex(columns=["", "Größe", "empty", *CLEAN.columns[1:]]).to_csv(index=False),
    "spaces": CLEAN.to_csv(index=False, sep=";").replace(";", "; ").replace("; 1", "\xa0 ; 1"),
    "all quoted": CLEAN.to_csv(index=False, quoting=1),
    "decomposed accents": TEXT.replace("ö", "o\u0308"),
    "spellings": TEXT.replace("yes", "YES", 2).replace("yes", "yes ", 3).replace("1.0", "1", 4),
    "totals": TEXT + "Total,55,,\n",
    "parquet": CLEAN.set_axis(RNG.permutation(60)).to_parquet(),
    "xlsx": workbook(index=False),
    "xlsx with index and margins": workbook(startrow=2, startcol=1),
}
EXPECTED = {name: [None if pd.isna(value) else value for value in column] for name, column in CLEAN.items()}
EXPECTED["dose"] = [f"{value:g}" for value in CLEAN["dose"]]


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_them(read, variant):
    assert read(VARIANTS[variant]) == EXPECTED


def test_blocks_may_be_cut_anywhere(read, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_BYTES", 50)
    assert read(TEXT) == read(TEXT + "\n" * 200) == read(TEXT.replace("a, b", "a,\nb")) == EXPECTED
    with pytest.raises(ValueError, match="Line 62 has 2 fields"):
        read(TEXT + "a,b\n" + BODY)


@pytest.mark.parametrize("names", [["smokes"], ["dose", "smokes"]])
@pytest.mark.parametrize("title", ["", "A title\n\n"])
def test_narrow_tables_with_an_index(read, names, title):
    assert read(title + CLEAN[names].to_csv()) == {name: EXPECTED[name] for name in names}


def test_joined_files_and_standard_input(read, monkeypatch, tmp_path):
    assert read(TEXT + TEXT) == {name: values * 2 for name, values in EXPECTED.items()}
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(VARIANTS["parquet"])))
    assert main(["learn", "-", "-o", str(tmp_path / "net.xmlbif")]) == 0
    assert list(read_network(tmp_path / "net.xmlbif").discretizer_.states_) == list(EXPECTED)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Курение Давление высокое"),
        ("cp932", "喫煙 血圧が高い いいえ"),
        ("gbk", "吸烟 血压很高 没有工作"),
        ("cp1252", "âge élevé très"),
    ],
)
def test_code_pages_are_guessed_with_a_note(read, encoding, words):
    a, b, c = words.split()
    assert read(f"{a},{b}\n{c},{c}\n".encode(encoding)) == {a: [c], b: [c]}
    assert "--encoding" in read.notes


def test_flags_override_what_is_detected(read):
    assert read("é\nž\n".encode("cp1250"), "--encoding", "cp1250") == {"é": ["ž"]}
    assert read("a,b;c\n1,2;3\n", "--delimiter", ",") == {"a": ["1"], "b;c": ["2;3"]}
    assert read("a,b\nc,d\n", "--header", "0") == {"column 1": ["a", "c"], "column 2": ["b", "d"]}
    assert read("a,b\nc,d\ne,f\n", "--header", "2") == {"c": ["e"], "d": ["f"]}
    assert read(workbook(), "--sheet", "Notes") == {"Read me": ["hello"]}
    assert read("x\nNA\n-\nYes\nyes\n", "--na-values=-", "--keep-case") == {"x": ["NA", None, "Yes", "yes"]}


def test_ambiguity_is_reported(read):
    assert read("a;b\n1,234;x\n")["a"] == ["1234"] and "--decimal" in read.notes
    assert read("a;b\n1,234;x\n", "--decimal", ",")["a"] == ["1.234"]
    assert read("a;b\n1,234;0,5\n")["a"] == ["1.234"]
    assert len(read("a,b;c\nd,e;f\n")) == 2 and "--delimiter" in read.notes
    assert len(read("a,b\nc,d\na,d\n" * 9)) == 2 and "--header 0" in read.notes


@pytest.mark.parametrize(
    ("values", "n_states"),
    [
        ("Yes|yes |YES|No|NO", 2),
        ("AA|Aa|aa", 3),
        ("AaBb|aabb|AABB", 3),
        ("A|a", 2),
        ("Y|y|N", 2),
        ("1|1.0|+1|1e0|2", 2),
        ("7|007|None|Na|null", 5),
        ("9007199254740993|9007199254740992", 2),
    ],
)
def test_which_spellings_are_one_state(read, values, n_states):
    found = read("x\n" + values.replace("|", "\n"))["x"]
    assert len(set(found)) == n_states and None not in found
    assert ("one state" in read.notes) == (n_states < len(found))


def test_continuous_columns_are_binned_and_identifiers_left_out(read):
    table = pd.DataFrame(
        {
            "row": RNG.permutation(120),
            "name": [f"p{i}" for i in range(120)],
            "patient_id": RNG.integers(10**6, size=120),
            "height": RNG.normal(170, 9, 120),
            "income": RNG.permutation(120) * 731,
            "rating": RNG.integers(24, size=120),
            "rain": np.where(np.arange(120) < 90, 0, RNG.random(120)),
        }
    )
    found = read(table.to_csv(index=False), "--bins", "3")
    assert list(found) == ["height", "income", "rating", "rain"] and len(read.notes.splitlines()) == 5
    for name in "height", "income":
        assert pd.factorize(pd.Series(found[name]))[0].tolist() == pd.factorize(pd.qcut(table[name], 3))[0].tolist()
    assert found["rating"] == table["rating"].astype(str).tolist() and found["rain"].count("0") == 90
    assert list(read(table.to_csv(index=False), "--columns", "NAME,rain,height", "--drop", "rain")) == [
        "name",
        "height",
    ]


def learned(tmp_path, text, *flags):
    """The network that the command saves."""
    (tmp_path / "table").write_text(text)
    assert main(["learn", str(tmp_path / "table"), *flags, "-o", str(tmp_path / "net.xmlbif")]) == 0
    return read_network(tmp_path / "net.xmlbif")


def test_weights_and_dropped_rows_stay_in_step(tmp_path, capsys):
    network = learned(tmp_path, "x;n\na;1000\n;9000\nb;3000\n", "--weight", "n", "--missing", "drop")
    assert network.query("x").to_dict() == pytest.approx({"a": 0.25, "b": 0.75}, abs=0.01)
    assert "Dropped 1 of 3" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_states_that_only_dropped_rows_hold_are_gone(tmp_path):
    rows = (f"{k}.5,{'gone' if k // 10 == 1 else 'ab'[k % 2]},{'' if k // 10 == 1 else 1}\n" for k in range(40))
    discretizer = learned(tmp_path, "x,w,y\n" + "".join(rows), "--missing", "drop").discretizer_
    assert discretizer.states_ == {"x": ["0.5 to 9.5", "20.5 to 29.5", "30.5 to 39.5"], "w": ["a", "b"], "y": [1]}
    found = discretizer.transform(pd.DataFrame({"x": [3, 15, 35], "w": ["b", "gone", "a"], "y": 1}))
    assert found["x"].cat.codes.tolist() == [0, 1, 2] and found["w"].cat.codes.tolist() == [1, -1, 0]


@pytest.mark.parametrize(
    ("flags", "words"), [(["--missing", "raise"], "'smokes'"), (["--weight", "Größe"], "data row")]
)
def test_the_command_refuses_holes_and_words_for_weights(tmp_path, capsys, flags, words):
    (tmp_path / "table").write_text(TEXT, encoding="utf-8")
    assert main(["learn", str(tmp_path / "table"), *flags]) == 1
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (TEXT + "a,b,c\n", [], "Line 62 has 3 fields"),
        (TEXT + "a,b,c,d,e\n", [], "Line 62 has 5 fields"),
        (TEXT + "a,b,c\na,b,c,d,e\n", [], "Line 62 has 3 fields"),
        (HEADER + "\nklein,1.5\n" + BODY, [], "Line 2 has 2 fields"),
        (HEADER + "\nklein,1.5,a,b,no\n" + BODY, [], "Line 2 has 5 fields"),
        ("a,b,c\n" + BODY, [], "Line 2 has 4 fields"),
        ("Title\n\n" + TEXT + BODY * 9 + '"two\nlines",b,c,d\nx\n', [], "Line 606 has 1 field,"),
        (TEXT + 'a,b,c,"d\n', [], "Line 62 opens a quote"),
        ((TEXT * 2).encode() + b"\xe9,1,2,3\n", ["--encoding", "utf-8"], "Line 123 is not valid utf-8"),
        ("", [], "empty"),
        (HEADER, [], "no rows"),
        (RNG.bytes(5000), [], "not text|not valid"),
        (b"PK\x03\x04 broken", [], "xlsx"),
        (b"PAR1 broken PAR1", [], "Parquet"),
        (workbook(), ["--sheet", "nope"], "'Notes', 'Data'"),
        (TEXT, ["--columns", "nope"], "--columns names 'nope'"),
        (",".join(["x"] * 5001) + "\n" + ",".join(["1"] * 5001), [], "5,000"),
        ("x\n" + "\n".join(f"s{i}" for i in range(65_536)), ["--columns", "x"], "65,535"),
    ],
    ids=lambda value: "" if len(value) > 30 else None,
)
def test_bad_files_are_refused_with_the_cause(read, content, flags, words):
    with pytest.raises(ValueError, match=words):
        read(content, *flags)


def test_size_limits_cover_what_a_workbook_unpacks_to(read, monkeypatch):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for _ in range(2000):
        book.active.append([1] * 10)
    book.save(stream)
    monkeypatch.setattr(limits, "MAX_BYTES", 2 * stream.tell())
    for content in stream.getvalue(), TEXT * 200:
        with pytest.raises(ValueError, match="larger than the limit"):
            read(content)


@pytest.mark.parametrize("n_states", [2, 16, 126, 127, 128, 300])
def test_a_long_column_keeps_each_cell_and_each_hole(read, n_states):
    cells = [None if k < 0 else f"s{k}" for k in np.random.default_rng(0).integers(-1, n_states, 20_000)]
    assert read("x,y\n" + "".join(f"{cell or 'NA'},a\n" for cell in cells))["x"] == cells
