"""Saved learners, other programs' networks, and damaged files."""

import enum
import gzip
import json
import pickle
import re
import warnings
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pyagrum
import pytest
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.readwrite import BIFReader, BIFWriter, XMLBIFReader, XMLBIFWriter

from benchmarks.networks import load
from pgmpy_bds import NetworkLearner, read_network, write_network
from pgmpy_bds.networks import saved
from tests.stored.make_network import answers, odd_learner, odd_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXAMPLES = files("pgmpy") / "utils" / "example_models"
STORED = Path(__file__).parents[1] / "stored"
BIF = """network n { }
variable a { type discrete [ 2 ] { 0, 1 }; }
variable b { type discrete [ 2 ] { no, yes }; }
probability ( a ) { table 0.25, 0.75; }
probability ( b | a ) { (0) 1.0, 0.0; (1) 0.4, 0.6; }
"""
XML = """<?xml version="1.0"?><!DOCTYPE BIF [ <!ELEMENT BIF ( NETWORK )*> ]><BIF VERSION="0.3"><NETWORK><NAME>n</NAME>
<VARIABLE TYPE="nature"><NAME>a</NAME><OUTCOME>0</OUTCOME><OUTCOME>1</OUTCOME></VARIABLE>
<VARIABLE><NAME>
  b
</NAME><OUTCOME>no</OUTCOME><OUTCOME>yes</OUTCOME></VARIABLE>
<DEFINITION><FOR>a</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>
<DEFINITION><FOR>b</FOR><GIVEN>a</GIVEN><TABLE>1 0 0.4 0.6</TABLE></DEFINITION></NETWORK></BIF>"""

OTHER_DIALECTS = {
    "remarks of aGrUM": XML.replace("<OUTCOME>0", "<!- a remark ->\n<!-- a -- b -> c --><OUTCOME>0"),
    "remarks in utf-16": XML.replace("<TABLE>", "<!-b | a-><TABLE>").encode("utf-16-le"),
    "a URL": BIF.replace("{ ", "{ property url = http://example.org/*/it's ; ", 2),
    "a URL in a table": BIF.replace("(1)", "\n PROPERTY source\n https://example.org; (1)"),
    "rows as written": BIF.replace(" (0)", "\n  ( 0 )").replace(" (1)", "\n  ( 1 )"),
    "rows out of order": BIF.replace(" (0) 1.0, 0.0; (1) 0.4, 0.6;", "\n  ( 1 ) 0.4, 0.6;\n  ( 0 ) 1.0, 0.0;"),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(text):
    Path("net").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_network("net")


@pytest.fixture(scope="module", params=["em", "state"])
def odd(request):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return odd_learner(request.param)


@pytest.mark.parametrize("kind", ["xmlbif", "bif"])
def test_a_saved_learner_gives_the_same_answers_and_is_saved_the_same_again(odd, kind):
    write_network(odd, f"net.{kind}")
    twin, rows = pickle.loads(pickle.dumps(read_network(f"net.{kind}"))), odd_table()[:30]
    assert twin.discretizer_.variables_ == odd.discretizer_.variables_
    assert twin.score_samples(rows).equals(odd.score_samples(rows)) and twin.score(rows.to_numpy()) == odd.score(rows)
    for target in odd.model_:
        pd.testing.assert_frame_equal(twin.predict_proba(rows, target), odd.predict_proba(rows, target), atol=1e-15)
    for ask in lambda own: own.impute(rows.iloc[:, :4]), lambda own: own.sample(20, random_state=0):
        pd.testing.assert_frame_equal(ask(twin), ask(odd), check_exact=True)
    assert twin._undirected == odd._undirected != [] and twin.groups_ == odd.groups_
    assert (twin.bins, twin.missing, twin.score_) == (3, odd.missing, odd.score_)
    assert twin.discretizer_.left_out_ == ["id", "nothing"]
    write_network(twin, f"again.{kind}")
    assert Path(f"again.{kind}").read_bytes() == Path(f"net.{kind}").read_bytes()


@pytest.mark.parametrize(("odd", "kind"), [("em", "xmlbif"), ("em", "bif")], indirect=["odd"])
def test_pgmpy_and_pyagrum_load_a_saved_learner(odd, kind):
    write_network(odd, f"net.{kind}")
    model, other = ({"bif": BIFReader, "xmlbif": XMLBIFReader}[kind](f"net.{kind}").get_model(), pyagrum.BayesNet())
    (other.loadBIF if kind == "bif" else other.loadBIFXML)(f"net.{kind}")
    assert model.check_model() and len(model) == other.size() == len(odd.model_)
    assert len(model.edges()) == other.sizeArcs() == len(odd.model_.edges())


@pytest.mark.parametrize("path", sorted(STORED.glob("network-*/learner.*")), ids=lambda path: path.name)
def test_a_learner_that_a_release_saved_gives_the_answers_that_it_gave(path):
    numbers, texts = json.loads(path.with_name("answers.json").read_text())[path.name]
    assert answers(read_network(path)) == (pytest.approx(numbers, abs=1e-12), texts)


@pytest.mark.parametrize("name", ["format-1/model.bif", "format-1/model.xmlbif", "format-2/model.xmlbif"])
def test_a_file_from_before_learners_were_saved_opens(name):
    model = XMLBIFReader((STORED / name).with_suffix(".xmlbif")).get_model()
    expected = VariableElimination(model).query(["c"], {"b": "1"}).values
    assert read_network(STORED / name).query("c", {"b": 1}).to_numpy() == pytest.approx(expected, abs=1e-12)


def test_a_value_of_an_unknown_type_is_saved_as_text_with_a_warning():
    Colour = enum.Enum("Colour", "RED BLUE")
    rows = pd.DataFrame({"c": [Colour.RED, Colour.BLUE] * 10, "n": [1, 2] * 10})
    learner = NetworkLearner().fit(rows)
    with pytest.warns(UserWarning, match="Colour can be saved only as text"):
        write_network(learner, "net.xmlbif")
    assert read_network("net.xmlbif").predict(rows, "n").equals(rows["n"])


@pytest.mark.parametrize(("name", "writer"), [("child", None), ("asia", BIFWriter), ("asia", XMLBIFWriter)])
def test_a_benchmark_network_has_the_tables_that_pgmpy_reads(name, writer):
    path = EXAMPLES / f"{name}.bif.gz"
    model = opened(str(writer(load(name)))).model_ if writer else read_network(path).model_
    assert set(model.edges()) == set(load(name).edges())
    for expected in load(name).cpds:
        cpd = model.get_cpds(expected.variable)
        assert cpd.variables == expected.variables and cpd.values == pytest.approx(expected.values, abs=1e-15)
        assert writer or cpd.state_names == expected.state_names


@pytest.mark.parametrize("kind", ["bif", "bifxml"])
def test_a_file_from_pyagrum_gives_its_answers(kind):
    network = pyagrum.fastBN("a{x|y|z}->b[4]<-c;a->d<-b")
    pyagrum.saveBN(network, f"net.{kind}")
    expected = pyagrum.getPosterior(network, evs={"d": 1, "c": 0}, target="a").toarray()
    assert read_network(f"net.{kind}").query("a", {"d": 1, "c": 0}).to_numpy() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        BIF,
        XML,
        gzip.compress(XML.encode()),
        XML.encode("utf-16"),
        XML.lower().replace("doctype", "DOCTYPE").replace("!element", "!ELEMENT"),
        "\ufeff/* a { */" + BIF.replace("\n", " // }\r\n").replace("n {", 'n { property "x; }" ;'),
        BIF.replace("(0) 1.0, 0.0; (1) 0.4, 0.6;", "table 1.0 0.4 0.0 0.6;").replace("b | a", '"b" "a"'),
        BIF.replace("(1)", "default").replace("{ no, yes }", '{ "no" "yes" }').replace("( a )", "( A )"),
        *OTHER_DIALECTS.values(),
    ],
    ids=["bif", "xml", "gzip", "utf-16", "lower case", "comments", "one table", "default", *OTHER_DIALECTS],
)
def test_in_any_dialect_a_number_matches_the_state_that_spells_it(text):
    learner = opened(text)
    assert learner.query("b", {"a": 1}).to_dict() == pytest.approx({"no": 0.4, "yes": 0.6})
    assert learner.query("a", {"b": "no"}).to_dict() == pytest.approx({"0": 0.25 / 0.55, "1": 0.3 / 0.55})
    assert learner.predict(pd.DataFrame({"a": [0.0, 1.0]}), "b").tolist() == ["no", "yes"]


@pytest.mark.filterwarnings("error")
def test_the_arcs_of_a_foreign_network_are_taken_as_causes():
    learner = read_network(EXAMPLES / "asia.bif.gz")
    expected = VariableElimination(load("asia").do("lung")).query(["smoke"], {"lung": "yes", "dysp": "yes"}).values
    assert learner.query("smoke", {"dysp": "yes"}, do={"lung": "yes"}).to_numpy() == pytest.approx(expected, abs=1e-12)


def test_evidence_of_probability_zero_is_refused_in_a_question_and_marked_among_rows():
    learner, rows = opened(BIF), pd.DataFrame({"a": [0, 1], "b": "yes"})
    for question in lambda *given: learner.query("a", *given), lambda *given: learner.sample(1, *given):
        for given in ({"a": 0, "b": "yes"},), ({"b": "yes"}, {"a": 0}):
            with pytest.raises(ValueError, match="probability 0"):
                question(*given)
    assert learner.score_samples(rows).tolist() == pytest.approx([-np.inf, np.log(0.45)])
    with pytest.warns(UserWarning, match="1 of 2 rows have probability 0"):
        learner.impute(rows)


def test_rounded_probabilities_are_scaled_with_a_warning():
    with pytest.warns(UserWarning, match="'a' are rounded"):
        assert opened(BIF.replace("0.25, 0.75", "0.333, 0.666")).query("a").tolist() == pytest.approx([1 / 3, 2 / 3])


def wide(n_parents):
    names = [f"p{i}" for i in range(n_parents)]
    roots = "".join(
        f"variable {p} {{ type discrete [2] {{x, y}}; }} probability ({p}) {{ table 1, 0; }}" for p in names
    )
    return roots + BIF.replace("( a ) { table", f"( a | {', '.join(names)} ) {{ default")


DAMAGED = {
    "neither BIF": ["", "a,b\n1,2\n", pickle.dumps([1])],
    "cut short": [BIF[:-9]],
    "XML is damaged": [
        XML[:-9],
        XML.replace("<FOR>", "<!-- <FOR>"),
        XML.encode().replace(b"yes", b"\xff"),
        XML.replace('"1.0"?', '"1.0" encoding="nope"?'),
    ],
    "compressed file is damaged": [gzip.compress(BIF.encode())[:-9]],
    "no <NETWORK>": ["<html/>"],
    "no variables": ["network n { }"],
    "entities": [
        XML.replace("<!ELEMENT BIF ( NETWORK )*>", entity).replace("<NAME>n", "<NAME>&e;")
        for entity in ('<!ENTITY e "ha">', '<!ENTITY e SYSTEM "other.txt">')
    ],
    "cycle": [
        BIF.replace("( a ) { table", "( a | b ) { default"),
        XML.replace("<GIVEN>a", "<GIVEN>b"),
    ],
    "sums to 1.1,": [BIF.replace("0.6", "0.7"), XML.replace("0.6", "0.7")],
    "no probability": [BIF.replace("0.4, 0.6", own) for own in ("-0.2, 1.2", "nan, 1", "inf, 0")],
    "table of 'b' is damaged": [XML.replace("0.6", "six")],
    "needs [24] numbers": [
        BIF.replace(" (0) 1.0, 0.0; (1) 0.4, 0.6;", "\n  ( 0 ) 1.0;\n  ( 1 ) 0.0, 0.4, 0.6;"),
        BIF.replace("0.4, ", ""),
        XML.replace("0.6", "0.6 0"),
    ],
    "lacks 1 of its rows": [BIF.replace("(1) 0.4, 0.6;", "")],
    "a row twice": [BIF.replace("(1)", "(0)")],
    "not states of its parents": [BIF.replace("(1)", "(2)")],
    "not declared": [BIF.replace("| a", "| c")],
    "has 0 tables": [BIF.rpartition("probability")[0]],
    "state 'no' twice": [XML.replace("yes", "no")],
    "with n states": [BIF.replace("[ 2 ]", "[ 3 ]")],
    "decision": [XML.replace("nature", "decision")],
    "too large": [wide(30), wide(80)],
}


@pytest.mark.parametrize(("words", "texts"), DAMAGED.items(), ids=list(DAMAGED))
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(words, texts):
    for text in texts:
        with pytest.raises(ValueError, match=f"^net: .*{words}"):
            opened(text)


def test_a_file_past_the_limit_is_refused_also_if_compressed(monkeypatch):
    monkeypatch.setattr("pgmpy_bds.networks.read.MAX_BYTES", 1_000)
    for text in BIF + " " * 1_000, gzip.compress(BIF.encode() + b" " * 10_000):
        with pytest.raises(ValueError, match="larger than the limit"):
            opened(text)


@pytest.fixture
def saved_text():
    write_network(NetworkLearner().fit(pd.DataFrame({"a": [1, 2] * 9, "b": ["x", "y"] * 9})), "net.xmlbif")
    return Path("net.xmlbif").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 2', '"format": 3', "format 3.*Upgrade"),
        ('"seed": 0', '"seed": 1', "checksum"),
        ('"learner": {', '"learner": ', "damaged"),
        ("<OUTCOME>x", "<OUTCOME>z", "other variables or states"),
    ],
)
def test_a_changed_record_is_refused_and_without_it_the_states_are_text(saved_text, old, new, words):
    with pytest.raises(ValueError, match=words):
        opened(saved_text.replace(old, new, 1))
    assert opened(re.sub("<PROPERTY>.*", "", saved_text)).query("a").index.tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('["named", "int64"]', '["named", "V999999999"]'),
        ('["named", "int64"]', '["named", "datetime64[ns, dateutil/other.txt]"]'),
        ('"seed": 0', '"seed": {"eval": ["1"]}'),
        ('"seed": 0', '"seed": "x"'),
        ("[1, 0, 2, 1]", "[1, 0, 2, 7]"),
        ('"typical", [1, 2]', '"typical", [1]'),
    ],
)
def test_a_record_that_makes_no_sense_is_refused_whatever_its_checksum(saved_text, monkeypatch, old, new):
    monkeypatch.setattr(saved, "_checksum", lambda _: int(re.search(r'"crc32": (\d+)', saved_text)[1]))
    assert old in saved_text
    with pytest.raises(ValueError, match="damaged"):
        opened(saved_text.replace(old, new))


@pytest.mark.parametrize(
    ("declared", "codec", "word"),
    [
        ("GBK", "gbk", "是的"),
        ("GB2312", "gbk", "這個"),  # Beyond the declared set, as Windows writes it.
        ("Shift_JIS", "cp932", "表示①"),
        ("Windows-31J", "cp932", "はい"),
        ("EUC-KR", "euc_kr", "예"),
        ("Big5", "big5", "許可"),
        ("ISO-8859-1", "latin-1", "sí"),
    ],
)
def test_xmlbif_is_read_in_the_encoding_that_it_declares(declared, codec, word):
    text = XML.replace('"1.0"?', f'"1.0" encoding="{declared}"?').replace("yes", word)
    assert opened(text.encode(codec)).query("b", {"a": 1}).to_dict() == pytest.approx({"no": 0.4, word: 0.6})


def test_what_only_looks_like_a_remark_or_a_property_is_a_state():
    assert opened(XML.replace("yes", "<![CDATA[<!- x ->]]>")).query("b").index.tolist() == ["no", "<!- x ->"]
    assert opened(BIF.replace("no, yes", "property tax, rent")).query("b").index.tolist() == ["property tax", "rent"]


@pytest.mark.parametrize("kind", ["bif", "xmlbif"])
@pytest.mark.parametrize("labels", [pd.Index([np.nan, "b"], object), pd.DatetimeIndex([None, "2024-01-02"])], ids=str)
def test_a_column_whose_label_is_missing_is_opened_again(labels, kind):
    rows = pd.DataFrame([[0, 0], [1, 1]] * 20 + [[0, 1]], columns=labels)
    learner = NetworkLearner().fit(rows)
    write_network(learner, f"net.{kind}")
    twin = read_network(f"net.{kind}")
    assert len(twin.model_.edges()) == 1 and twin.score_samples(rows).equals(learner.score_samples(rows))


def star(n_states=3, n_parents=2, spelling="s{}"):
    """A network in which one node has all the others for parents."""
    parents = [f"p{k}" for k in range(n_parents)]
    states = {name: [spelling.format(k) for k in range(n_states + i)] for i, name in enumerate([*parents, "child"])}
    model = DiscreteBayesianNetwork([(parent, "child") for parent in parents])
    for name, given in [*((parent, []) for parent in parents), ("child", parents)]:
        sizes = [len(states[parent]) for parent in given]
        values = np.random.default_rng(0).dirichlet(np.ones(len(states[name])), int(np.prod(sizes))).T
        model.add_cpds(TabularCPD(name, len(states[name]), values, given or None, sizes or None, state_names=states))
    return model


@pytest.mark.parametrize(
    ("limit", "needed", "kind"),
    [
        ("limits.MAX_COLUMNS", 3, "bif"),
        ("limits.MAX_STATES", 5, "xmlbif"),
        ("limits._MAX_PARENTS", 2, "bif"),
        ("limits._MAX_NETWORK_CELLS", 3 + 4 + 3 * 4 * 5, "bif"),
        ("limits._MAX_NETWORK_CELLS", 3 + 4 + 3 * 4 * 5, "xmlbif"),
        ("bif.MAX_ELEMENTS parse_xmlbif.MAX_ELEMENTS", 3 + 3 * 5 + (3 + 4 + 5) + 2, "xmlbif"),
        ("bif.MAX_BYTES read.MAX_BYTES", None, "bif"),
        ("bif.MAX_BYTES read.MAX_BYTES", None, "xmlbif"),
    ],
)
def test_a_network_is_saved_only_if_it_can_be_opened(monkeypatch, limit, needed, kind):
    def set_limit(value):
        for name in limit.split():
            monkeypatch.setattr(f"pgmpy_bds.networks.{name}", value)

    model = star(spelling="é{}")
    path = Path(f"net.{kind}")
    write_network(model, path)
    before = path.read_bytes()
    set_limit(needed or len(before))
    write_network(model, path)
    assert len(read_network(path).model_) == 3

    set_limit((needed or len(before)) - 1)
    with pytest.raises(ValueError, match="limit|states"):
        read_network(path)
    for target in path, f"new.{kind}":
        with pytest.raises(ValueError, match="not saved.*graph alone"):
            write_network(model, target)
    assert list(Path().iterdir()) == [path] and path.read_bytes() == before


def test_long_states_do_not_swell_bif_and_others_read_its_whole_tables(monkeypatch):
    monkeypatch.setattr("pgmpy_bds.networks.bif._MOST_ROW_LABEL_BYTES", 1_000)
    model = star(n_states=2, n_parents=3, spelling="a_state_with_a_very_long_name_" * 3 + "{}")
    expected = model.get_cpds("child")
    write_network(model, "net.bif")
    assert Path("net.bif").read_text().count("a_state_with") == 3 * (2 + 3 + 4 + 5)
    assert np.array_equal(read_network("net.bif").model_.get_cpds("child").values, expected.values)
    assert np.array_equal(BIFReader("net.bif").get_model().get_cpds("child").values, expected.values)
    other = pyagrum.loadBN("net.bif")
    for i, j, k in np.ndindex(2, 3, 4):
        assert other.cpt("child")[{"p0": i, "p1": j, "p2": k}] == pytest.approx(expected.values[:, i, j, k], abs=1e-6)


def test_bif_gives_one_note_for_all_changed_names_and_one_for_added_states():
    rows = pd.DataFrame({f"q {k}": ["not sure", f"<{k}"] * 9 for k in range(6)} | {"x": "same", "y": "same"})
    learner = NetworkLearner().fit(rows)
    with pytest.warns(UserWarning) as notes:
        write_network(learner, "net.bif")
    changed, added = (str(note.message) for note in notes)
    assert all(f"'q {k}' as q_{k}" in changed and f"'<{k}' as lt_{k}" in changed for k in range(6))
    assert changed.count("'not sure' as not_sure") == 1 and "'x', 'y'" in added


def test_the_shared_file_of_agrum_opens(shared):
    assert read_network(shared / "cases/open/agrum-comment.bifxml").query("A").tolist() == pytest.approx([0.3, 0.7])


@pytest.mark.parametrize("kind", ["bif", "xmlbif"])
def test_a_record_survives_other_line_ends_and_no_break_spaces(kind):
    write_network(NetworkLearner().fit(pd.DataFrame({"a": [1, 2] * 9, "b": ["x", "y"] * 9})), f"net.{kind}")
    text = Path(f"net.{kind}").read_text()
    for changed in text.replace("\n", "\r"), re.sub("pgmpy-bds.*", lambda line: line[0].replace(" ", "\xa0"), text):
        assert opened(changed).query("a").index.tolist() == [1, 2]
