"""Space-separated tables, ARFF, JSON and code pages."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"smokes": RNG.choice(["yes", "no"], 30), "dose": RNG.choice([1, 20, 300], 30), "ill": "no"})
TABLE.loc[::3, "ill"] = "yes"
ROWS = TABLE.astype(str).to_numpy().tolist()
EXPECTED = TABLE.astype(str).to_dict("list")
CSV = TABLE.to_csv(index=False).encode()


def lines(header, pattern, rows=ROWS):
    return header + "\n" + "".join(pattern.format(*row, i=i) + "\n" for i, row in enumerate(rows, 1))


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return stream.getvalue()


ARFF = "@relation trial\n@attribute smokes {yes,no}\n@attribute dose numeric\n@attribute ill {no,yes}\n@data"
SAVED = {
    "write.table": lines('"smokes" "dose" "ill"', '"{i}" "{}" {} "{}"'),
    "write.table without quotes": lines("smokes dose ill", "{i} {} {} {}"),
    "write.table with named rows": lines('"smokes" "dose" "ill"', '"Mr {i}" "{}" {} "{}"'),
    "write.table with tabs": lines('"smokes"\t"dose"\t"ill"', '"{i}"\t"{}"\t{}\t"{}"'),
    "write.table with col.names=NA": lines('"" "smokes" "dose" "ill"', '"{i}" "{}" {} "{}"'),
    "single spaces": lines("smokes dose ill", "{} {} {}"),
    "spaces at both ends": lines(" smokes dose ill ", "  {} {} {}  "),
    "spaces and tabs": lines("smokes dose\till", "{} \t{}\t\t{}"),
    "tabs above, spaces below": lines("smokes\tdose\till", "{} {} {}"),
    "runs of tabs": lines("smokes\tdose\till", "{}\t\t{}\t\t{}"),
    "aligned": TABLE.to_string(index=False),
    "aligned with an index": TABLE.to_string(),
    "a comment": lines("# Simulated, with seed 1\nsmokes dose ill", "{} {} {}"),
    "Tetrad's comment": lines("// Made by hand\nsmokes\tdose\till", "{}\t{}\t{}"),
    "Tetrad's sections": lines(
        "/variables\nsmokes: yes no\ndose: 1 20 300\nill: no yes\n\n/data\nsmokes dose ill", "{} {} {}"
    ),
    "Markdown": lines("| smokes | dose | ill |\n|---|--:|---|", "| {} | {} | {} |"),
    "ARFF": lines(ARFF, "{},{},{}"),
    "ARFF in capitals": lines(
        "% Of a trial\n%\n\n" + ARFF.replace("@relation", "@RELATION").replace("@data", "@DATA"), "{}, {}, {}"
    ),
    "ARFF with quotes": lines(ARFF.replace("smokes {yes,no}", "'smokes'\t{ 'yes', 'no'}"), "'{}',{},\"{}\""),
    "ARFF with comments": lines(
        ARFF.replace("numeric", "REAL % in mg, {or so}") + "\n% It's data", "{},{},{} % row {i}"
    )
    + "%\n%\n",
    "ARFF with a comment at the start": lines(ARFF, "{},{},{}\n% row {i}"),
    "ARFF with tabs": lines(ARFF, "{}\t{}\t{}"),
    "ARFF with spaces": lines(ARFF, "{} {} {}"),
    "ARFF from Windows": lines(ARFF, "{},{},{}").replace("\n", "\r\n").encode("utf-8-sig"),
    "sparse ARFF": lines(ARFF, "{{0 {}, 1 {}, 2 {}}}").replace("0 yes, ", "").replace(", 2 no", ""),
    "JSON lines": TABLE.to_json(orient="records", lines=True),
    "JSON lines in Markdown": f"```json\n{TABLE.to_json(orient='records', lines=True)}```\n",
    "CSV in Markdown": b"```\n" + CSV + b"```",
    **{f"JSON {o}": TABLE.to_json(orient=o, indent=1) for o in ["records", "columns", "index", "split"]},
    "JSON lists": json.dumps(TABLE.to_dict("list")),
    "JSON within an object": json.dumps({"count": 30, "results": TABLE.to_dict("records")}),
    **{pack.__name__: pack.compress(CSV) for pack in (gzip, bz2, lzma)},
    "zip": zipped(trial_csv=CSV),
    "zip with a readme": zipped(README_txt="Hello", trial_csv=CSV, **{"MACOSX/.trial_csv": b"\0"}),
    "zipped Parquet": zipped(trial_parquet=TABLE.to_parquet()),
}


@pytest.mark.parametrize("kind", SAVED)
def test_one_table_in_many_formats(read, kind):
    assert read(SAVED[kind]) == EXPECTED


def test_quotes_keep_spaces_and_commas_within_a_field(read):
    rows = [["New York, NY", 'a \\"b\\"'], ["Rome, Italy", "c"]] * 10
    found = read(lines('"home town" "said"', '"{}" "{}"', rows))
    assert found == {"home town": ["New York, NY", "Rome, Italy"] * 10, "said": ['a "b"', "c"] * 10}


def test_spaces_between_numbers_with_decimal_commas(read):
    assert read("x y\n" + "1,5 2\n2,5 3\n" * 9) == {"x": ["1.5", "2.5"] * 9, "y": ["2", "3"] * 9}


@pytest.mark.parametrize("name", ["answer", "Your answer"])
def test_one_column_of_phrases_is_not_cut(read, name):
    values = ["very good", "not at all", "good", "very bad"] * 8
    assert read("\n".join([name, *values])) == {name: values}


def test_arff_knows_its_missing_values_and_its_states(read):
    header = "@relation r\n@attribute 'a b' {'x, y','it\\'s'}\n@attribute n real\n@data\n"
    found = read(header + "'x, y',1\n'it\\'s',?\n?,2\n")
    assert found == {"a b": ["x, y", "it's", None], "n": ["1", None, "2"]}


def test_arff_never_bins_a_nominal_attribute(read):
    codes = [str(k) for k in range(80)]
    found = read(f"@relation r\n@attribute a {{{','.join(codes)}}}\n@data\n" + "\n".join(codes * 3))
    assert found == {"a": codes * 3} and read.states["a"] == codes


@pytest.mark.parametrize("mark", ["#", "//"])
def test_comments_among_json_lines_are_skipped(read, mark):
    content = f'{mark} exported, twice\n{{"a": "x"}}\n{{"a": "# y"}}\n\n {mark} more\n{{"a": "x"}}\n'
    assert read(content) == {"a": ["x", "# y", "x"]}


def test_json_lines_may_lack_keys(read):
    found = read('{"a": true, "b": 1}\n\n{"b": 2.0, "a": null}\n{"a": false, "c": "x"}\n')
    assert found == {"a": ["True", None, "False"], "b": ["1", "2", None], "c": [None, None, "x"]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"$FL2@(#) SPSS DATA FILE" + bytes(200), "SPSS"),
        (b"\xd0\xcf\x11\xe0" + bytes(200), r"\.xls"),
        (gzip.compress(b"RDX3\nX\n" + bytes(200)), "R data"),
        (zipped(**{"META-INF/manifest_xml": ""}), "OpenDocument"),
        ("<!DOCTYPE html><html><body>Not found</body></html>", "HTML"),
        (zipped(a_csv=CSV, b_csv=CSV), "'a.csv', 'b.csv'"),
        (gzip.compress(CSV)[:-30], "archive"),
        ('{"a": 1}\n{"a": 2}\n{"a": \n', "Line 3 is not valid JSON"),
        ('["a","b"]\n["x","y"]\n', "JSON, but no table"),
        ("[[1, 2], [3, 4]]", "JSON, but no table"),
        (lines(ARFF, "{},{},{}") + "yes,1\n", "Line 36 has 2 fields"),
        ("@relation r\n@attribute a real\n", "@data"),
        ("@relation r\n@attribute a real\n@data\n1,{2}\n", "weighs its rows"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_is_not_read_is_refused_by_its_name(read, content, words):
    with pytest.raises(ValueError, match=words):
        read(content)


QUESTIONS = {
    "cp932": ("この一年間に医師から血圧が高いと言われたことがありますか", "はい", "いいえ"),
    "euc_jp": ("この一年間に医師から血圧が高いと言われたことがありますか", "はい", "いいえ"),
    "gbk": ("在过去的一年里医生是否告诉过您血压偏高", "是", "没有"),
    "big5": ("在過去的一年裡醫生是否告訴過您血壓偏高", "是", "沒有"),
    "cp949": ("지난 일 년 동안 의사에게 혈압이 높다는 말을 들은 적이 있습니까", "예", "아니요"),
    "cp1251": ("Говорил ли вам врач что у вас высокое давление", "да", "нет"),
    "cp1250": ("Czy lekarz stwierdził u Ciebie podwyższone ciśnienie", "często", "wcześniej"),
    "cp1252": ("Un médecin vous a-t-il déjà parlé d’une tension élevée", "très", "à peine"),
}


@pytest.mark.parametrize(("start", "repeats"), [("", 1), ("Q", 1), ("Q1 ", 3), ("", 40), ("Q", 4000)])
@pytest.mark.parametrize("encoding", QUESTIONS)
def test_a_code_page_is_found_wherever_the_sample_is_cut(read, encoding, start, repeats):
    question, *answers = QUESTIONS[encoding]
    name = start + question * repeats
    assert read(lines(f"{name},b", "{0},{0}", [[a] for a in answers] * 20).encode(encoding))[name] == answers * 20
