"""What SPSS, SAS and Stata store beside plain values: dates, durations, weights, measures, encodings and labels."""

import datetime
import io
import math
import struct
import warnings

import pandas as pd
import pyreadstat
import pytest

from pgmpy_bds import Discretizer, read_table
from pgmpy_bds.tables import read as reading

from .test_declared import WRITERS, ods, ods_cell, ods_row
from .test_declared import saved as saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HOUR = 3600.0
DAY = 24 * HOUR
SPSS_2024 = (datetime.date(2024, 1, 1) - datetime.date(1582, 10, 14)).days * DAY
SAS_2024 = 23_376  # 64 years, of which 16 are leap years.


def cells(content, **arguments):
    table = read_table(io.BytesIO(content), **arguments)
    return {name: [None if pd.isna(cell) else cell for cell in column] for name, column in table.items()}


def notes_of(content, **arguments):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        read_table(io.BytesIO(content), **arguments)
    return "\n".join(str(note.message) for note in notes)


def stata(columns, **style):
    pd.DataFrame(columns).to_stata(stream := io.BytesIO(), write_index=False, **style)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("kind", "shown"), [("sav", "TIME8"), ("sav", "DTIME11"), ("por", "TIME8"), ("xpt", "TIME8."), ("xpt", "HHMM5.")]
)
def test_a_duration_does_not_wrap_at_a_day(saved, kind, shown):
    content = saved(kind, {"A": [HOUR, 25 * HOUR, 149 * HOUR + 61.5, -1.5 * HOUR]}, variable_format={"A": shown})
    assert cells(content) == {"A": ["01:00:00", "25:00:00", "149:01:01.500000", "-01:30:00"]}


def ods_durations(*durations):
    cell = '<table:table-cell office:value-type="time" office:time-value="{}"><text:p/></table:table-cell>'
    return ods(ods_row(ods_cell("A")) + "".join(ods_row(cell.format(duration)) for duration in durations))


def test_the_durations_of_ods_are_written_like_its_times_of_day():
    content = ods_durations("PT01H00M00S", "PT25H00M00S", "P2DT1H", "-PT01H30M00S", "PT90M")
    assert cells(content) == {"A": ["01:00:00", "25:00:00", "49:00:00", "-01:30:00", "01:30:00"]}


def test_many_durations_are_binned_by_their_length(read, saved):
    hours = range(2, 122, 2)
    in_spss = saved("sav", {"A": [n * HOUR for n in hours]}, variable_format={"A": "TIME8"})
    for content in in_spss, ods_durations(*(f"PT{n:02}H00M00S" for n in hours)):
        assert read(content, "--bins", "2")["A"] == ["02:00:00 to 60:00:00"] * 30 + ["62:00:00 to 120:00:00"] * 30


@pytest.mark.parametrize(
    ("kind", "shown", "number", "expected"),
    [
        ("sav", "ADATE10", SPSS_2024 + 5 * HOUR, "2024-01-01"),
        ("sav", "MOYR8", SPSS_2024, "2024-01-01"),
        ("sav", "DATETIME23.2", SPSS_2024 + 5 * HOUR + 0.1, "2024-01-01 05:00:00.100000"),
        ("por", "DATE11", SPSS_2024, "2024-01-01"),
        ("xpt", "YYMMDD10.", SAS_2024 + 0.5, "2024-01-01"),
        ("xpt", "E8601DA10.", -1, "1959-12-31"),
        ("xpt", "DATETIME20.", SAS_2024 * DAY + 61, "2024-01-01 00:01:01"),
        ("dta", "%td", SAS_2024, "2024-01-01"),
        ("dta", "%dD_m_Y", -1, "1959-12-31"),
        ("dta", "%tc", SAS_2024 * DAY * 1000 + 1500, "2024-01-01 00:00:01.500000"),
        ("dta", "%tw", 64 * 52 + 2, "2024-01-15"),
        ("dta", "%tm", -1, "1959-12-01"),
        ("dta", "%tq", 64 * 4 + 3, "2024-10-01"),
        ("dta", "%th", 64 * 2 + 1, "2024-07-01"),
        ("dta", "%ty", 2024, "2024-01-01"),
    ],
)
def test_a_date_out_of_range_is_missing_and_spoils_no_other(saved, kind, shown, number, expected):
    content = saved(kind, {"A": [number, 1e15, -1e15], "B": [1, 2, 3]}, variable_format={"A": shown})
    assert cells(content) == {"A": [expected, None, None], "B": [1, 2, 3]}
    assert "out of the range of dates, so it is read as missing, in 'A'" in notes_of(content)


@pytest.mark.parametrize(
    ("kind", "shown", "first", "day"), [("dta", "%td", SAS_2024, 1), ("sav", "DATE11", SPSS_2024, DAY)]
)
def test_a_labelled_code_among_dates_is_no_date(read, saved, kind, shown, first, day):
    columns = {"A": [first + n * day for n in range(60)] + [-9] * 10}
    content = saved(kind, columns, variable_format={"A": shown}, variable_value_labels={"A": {-9: "Refused"}})
    expected = ["2024-01-01 to 2024-01-30"] * 30 + ["2024-01-31 to 2024-02-29"] * 30 + ["Refused"] * 10
    assert read(content, "--bins", "2")["A"] == expected


def test_a_date_of_spss_may_be_declared_missing(saved):
    columns = {"A": [SPSS_2024, SPSS_2024 + DAY, 0], "B": [1, 2, 3]}
    content = saved("sav", columns, variable_format={"A": "DATE11"}, missing_ranges={"A": [SPSS_2024 + DAY]})
    assert cells(content)["A"] == ["2024-01-01", None, None]


@pytest.mark.parametrize("is_old", [False, True], ids=["as installed", "as pyreadstat 1.3.3"])
def test_lowest_and_highest_bound_a_missing_range(saved, monkeypatch, is_old):
    spans = {"a": [{"lo": -math.inf, "hi": -1}], "b": [{"lo": 97, "hi": math.inf}]}
    content = saved("sav", {"a": [-9, -1, 0, 1], "b": [1, 96, 97, 999], "c": [1, 2, 3, 4]}, missing_ranges=spans)
    read_sav = pyreadstat.read_sav

    def with_nan_for_open_ends(*given, **style):
        table, metadata = read_sav(*given, **style)
        metadata.missing_ranges["a"][0]["lo"] = metadata.missing_ranges["b"][0]["hi"] = math.nan
        return table, metadata

    if is_old:
        monkeypatch.setattr(pyreadstat, "read_sav", with_nan_for_open_ends)
    assert cells(content) == {"a": [None, None, 0, 1], "b": [1, 96, None, None], "c": [1, 2, 3, 4]}


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_gives_its_first_data_set_or_a_named_one(saved, version):
    first = saved("xpt", {"A": [1, 2, 3], "B": list("xyz")}, table_name="ONE", file_format_version=version)
    second = saved("xpt", {"C": [7, 8] * 20}, table_name="TWO", file_format_version=version)
    content = first + second[3 * 80 :]  # Without the records of its library.
    assert cells(content) == {"A": [1, 2, 3], "B": list("xyz")}
    assert "2 data sets, 'ONE', 'TWO'" in notes_of(content) and not notes_of(first)
    assert cells(content, sheet="two") == {"C": [7, 8] * 20}
    with pytest.raises(ValueError, match="one of 'ONE', 'TWO'"):
        cells(content, sheet="THREE")


@pytest.mark.parametrize("kind", ["sav", "zsav"])
@pytest.mark.parametrize(("text_bytes", "text_records"), [(1, 1), (20, 3), (300, 32 + 6)])
def test_the_weight_of_an_spss_file_is_named_in_a_note(saved, kind, text_bytes, text_records):
    columns = {"a": [1, 2], "text": ["x" * text_bytes, "y"], "respondent_weight": [3, 4], "respondent_width": [5, 6]}
    style = {"column_labels": ["First", None, None, None], "missing_ranges": {"a": [{"lo": 7, "hi": 8}, 9]}}
    plain = saved(kind, columns, **style)
    assert not notes_of(plain)
    content = plain[:76] + struct.pack("<i", 1 + text_records + 1) + plain[80:]
    assert "by 'respondent_weight'" in notes_of(content) and "sample_weight" in notes_of(content)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        reading.read_table_and_labels(io.BytesIO(content), weight="respondent_weight")


def test_the_weight_of_a_portable_file_is_named_in_a_note(saved):
    plain = saved("por", {"A": [1, 2], "COUNT": [3, 4]})
    assert not notes_of(plain)
    text = plain.replace(b"\r\n", b"")
    end_of_precision = text.index(b"/", text.index(b"42/5") + 3) + 1
    text = text[:end_of_precision] + b"65/COUNT" + text[end_of_precision:]
    content = b"".join(text[start : start + 80].ljust(80, b"Z") + b"\r\n" for start in range(0, len(text), 80))
    assert "by 'COUNT'" in notes_of(content)


LABELS = {
    "faith": {1: "Protestant", 2: "Catholic", 3: "None", 4: "Other"},
    "region": {1: "1. South", 2: "2. Middle West", 3: "3. East", 4: "4. Lower Saxony and Bremen", 5: "5. North"},
    "agree": {1: "Strongly agree", 2: "Agree", 3: "Disagree", 4: "Don't know"},
    "age": {1: "Under 30", 2: "30-44", 3: "45 to 64", 4: "65+"},
    "side": {1: "Links", 4: "Rechts"},
}


@pytest.fixture
def survey(saved):
    def survey(**measures):
        columns = {name: [1, 2, 3, 4, max(labels)] for name, labels in LABELS.items()}
        measures = dict.fromkeys(LABELS, "nominal") | measures
        return saved("sav", columns, variable_value_labels=LABELS, variable_measure=measures)

    return survey


def ordered_columns(content):
    table = Discretizer().fit_transform(read_table(io.BytesIO(content)))
    return [name for name, column in table.items() if column.cat.ordered]


def test_nominal_is_believed_where_some_variable_is_ordinal(survey):
    assert ordered_columns(survey(age="ordinal", side="scale")) == ["age", "side"]


def test_where_all_are_nominal_by_default_the_scales_keep_their_order(survey):
    assert ordered_columns(survey()) == ["agree", "age", "side"]
    assert "kept in 'agree', 'age', 'side'" in notes_of(survey())


def test_a_nominal_variable_keeps_its_states_as_the_file_lists_them(read, saved):
    labels = {1: "West", 2: "east", 3: "East", 4: "N/A", 5: "Centre."}
    read(saved("sav", {"a": [5, 4, 3, 2, 1]}, variable_value_labels={"a": labels}, variable_measure={"a": "nominal"}))
    assert read.states == {"a": list(labels.values())}


WORDS = [("cp1251", "Москва"), ("euc-kr", "서울"), ("mac_roman", "Zürich"), ("sjis", "表示"), ("utf_8", "Köln")]


@pytest.mark.parametrize(("encoding", "word"), WORDS)
@pytest.mark.parametrize("kind", ["sav", "xpt", "dta 114", "dta 117"])
def test_any_of_pythons_codecs_decodes_the_texts_and_the_labels(saved, kind, encoding, word):
    stand_in = "Q" * len(word.encode(encoding))
    columns = {"A": [stand_in, "x"], "B": [1, 2]}
    labels = {"B": {1: stand_in}}
    if kind in WRITERS:
        style = {"variable_value_labels": labels} if kind == "sav" else {}
        content = saved(kind, columns, column_labels=[stand_in, None], **style)
    else:
        content = stata(columns, version=int(kind[-3:]), value_labels=labels, variable_labels={"A": stand_in})
    content = content.replace(stand_in.encode(), word.encode(encoding))
    assert cells(content, encoding=encoding) == {"A": [word, "x"], "B": [1, 2] if kind == "xpt" else [word, "2"]}
    assert reading.read_table_and_labels(io.BytesIO(content), encoding=encoding)[1] == {"A": word}


def test_an_old_stata_file_has_its_encoding_guessed_or_refused():
    words = ["Москва", "Санкт-Петербург", "Нижний Новгород"]
    content = stata({"A": [word.encode("cp1251").decode("latin-1") for word in words]}, version=114)
    assert cells(content) == {"A": words} and "a guess: cp1251" in notes_of(content)
    with pytest.raises(ValueError, match="not valid utf-8"):
        cells(content, encoding="utf-8")


def test_a_new_stata_file_is_utf8_but_for_texts_that_were_not_converted():
    content = stata({"A": ["é", "Київ", "QQQQQQ"]}, version=118).replace(b"QQQQQQ", "Москва".encode("cp1251"))
    assert cells(content, encoding="cp1251") == {"A": ["é", "Київ", "Москва"]}


@pytest.mark.parametrize("kind", sorted(WRITERS.keys() - {"xpt 5"}))
def test_variable_labels_come_with_the_columns_that_are_read(saved, kind):
    content = saved(kind, {"A": [1, 2], "B": [1, 2], "C": [1, 2]}, column_labels=["Age  now", None, "Vote"])
    table, labels = reading.read_table_and_labels(io.BytesIO(content), drop=["C"])
    assert list(table) == ["A", "B"] and labels == {"A": "Age now"}


def test_a_time_of_day_in_sas_leaves_out_the_date(saved):
    assert cells(saved("xpt", {"A": [SAS_2024 * DAY + HOUR, 60]}, variable_format={"A": "TOD8."})) == {
        "A": ["01:00:00", "00:01:00"]
    }


def test_a_text_that_quotes_a_header_starts_no_data_set(saved):
    texts = ["x HEADER RECORD*******MEMBER  HEADER RECORD!!!!!!!", "y"]
    assert cells(saved("xpt 5", {"A": texts})) == {"A": [" ".join(text.split()) for text in texts]}


def test_a_field_that_ends_within_a_character_loses_only_that(saved):
    content = saved("sav", {"A": ["QQQ", "x"]}).replace(b"QQQ", "서울".encode("euc-kr")[:3])
    assert cells(content, encoding="euc-kr") == {"A": ["서", "x"]}


def test_the_weight_of_a_big_endian_file_is_found():
    header = b"$FL2" + b"@(#) SPSS DATA FILE".ljust(60) + struct.pack(">5id", 2, 2, 0, 2, 2, 100) + b"01 Jan 2400:00:00"
    variables = [struct.pack(">6i8s", 2, 0, 0, 0, 0x50800, 0x50800, name.ljust(8)) for name in (b"A", b"W")]
    content = header.ljust(176) + b"".join(variables) + struct.pack(">2i4d", 999, 0, 1, 30, 2, 40)
    assert cells(content) == {"A": [1, 2], "W": [30, 40]} and "by 'W'" in notes_of(content)


def test_the_shared_cases(shared):
    def content(name):
        return (shared / "cases" / "open" / name).read_bytes()

    assert ordered_columns(content("nominal.sav")) == []
    assert "'count'" in notes_of(content("weight-by.sav"))
    assert len(set(cells(content("durations.sav"))["stay"])) == 4
    assert cells(content("lowest-thru.sav"))["trust"].count(None) == 40
    assert len(cells(content("two-members.xpt"))["A"]) == 30
    assert any("Москва" in column for column in cells(content("cp1251.dta"), encoding="cp1251").values())
