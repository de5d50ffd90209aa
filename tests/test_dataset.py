import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pgmpy_bds import BDeuScore
from tests.reference import local_score

CODES = [0, 1, 2, 0, 0, 1, 2, 2, 0, 1, 0, 0]
PLAIN = pd.DataFrame({"x": CODES, "y": [0, 1, 1, 0, 1, 0] * 2})
WORDS = [["b", "a", "c"][k] for k in CODES]
KINDS = {
    "object": pd.Series(WORDS, dtype=object),
    "default strings": pd.Series(WORDS),
    "nullable strings": pd.Series(WORDS, dtype="string"),
    "arrow strings": pd.Series(WORDS, dtype=pd.ArrowDtype(pa.string())),
    "arrow dictionary": pd.Series(WORDS, dtype=pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))),
    "arrow integers": pd.Series(CODES, dtype="int32[pyarrow]"),
    "nullable integers": pd.Series(CODES, dtype="Int64"),
    "huge integers": pd.Series(CODES) + 2**60,
    "floats": pd.Series(CODES) / 2,
    "unused categories": pd.Series(pd.Categorical(WORDS, list("zcbay"))),
    "many unused categories": pd.Series(pd.Categorical(np.array(CODES) * 300, range(70_000))),
    "intervals": pd.cut(pd.Series(CODES), 3),
    "mixed": pd.Series([["1", 1, (1, 2)][k] for k in CODES]),
    "sets": pd.Series([frozenset([k]) for k in CODES]),
    "timestamps": pd.to_datetime(pd.Series(CODES), unit="D"),
    "dates": pd.Series([datetime.date(2020, 1, k + 1) for k in CODES]),
    "sparse": pd.Series(CODES, dtype="Sparse[int]"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_any_hashable_values_are_states(kind):
    data = PLAIN.assign(x=KINDS[kind]).set_axis([3, 3, 1] * 4)
    score = BDeuScore(data)
    assert score.local_score("y", ["x"]) == pytest.approx(local_score("bdeu", PLAIN, "y", ["x"]))
    assert set(score.state_names["x"]) == set(data["x"])
    assert score.data["x"].tolist() == data["x"].tolist()
    assert score.family("x", ["y"]).counts.shape == (2, 3)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("huge integers", "arrow dictionary")])
def test_each_kind_of_missing_value_is_found(kind):
    data = PLAIN.assign(x=KINDS[kind].reindex(range(1, 12)))
    with pytest.raises(ValueError, match="missing values in 'x'.*'drop'.*'state'"):
        BDeuScore(data)
    with pytest.warns(UserWarning, match="1 of 12"):
        dropped = BDeuScore(data, missing="drop")
    assert dropped.local_score("y", []) == pytest.approx(local_score("bdeu", PLAIN[1:], "y", []))
    score = BDeuScore(data, missing="state")
    assert score.local_score("y", ["x"]) == pytest.approx(
        local_score("bdeu", PLAIN.assign(x=[9, *CODES[1:]]), "y", ["x"])
    )
    assert score.state_names["x"][-1] == "missing" and score.data["x"].isna().sum() == 1


@pytest.mark.parametrize("labels", [[0, 1], [("a", 1), ("a", 2)], [1, "1"]])
def test_any_hashable_labels_are_columns(labels):
    score = BDeuScore(PLAIN.set_axis(labels, axis=1))
    assert score.local_score(labels[1], labels[:1]) == pytest.approx(local_score("bdeu", PLAIN, "y", ["x"]))
    assert score.family(labels[1], labels[:1]).counts.index.name == labels[0]


def test_the_word_missing_stays_apart_from_a_missing_value():
    score = BDeuScore(pd.DataFrame({"x": ["missing", None, "a"]}), missing="state")
    assert score.state_names == {"x": ["a", "missing", "missing_"]}
    assert BDeuScore(score.data, state_names=score.state_names, missing="state").state_names == score.state_names


def test_a_row_of_weight_zero_is_absent_whatever_it_holds():
    data = pd.DataFrame({"x": ["a", "b", None, "odd"]})
    for weights in [1, 1, 0, 0], [0.5, 1, 0, 0]:
        assert BDeuScore(data, sample_weight=weights).state_names == {"x": ["a", "b"]}


def test_state_names_set_the_order_and_add_states():
    score = BDeuScore(PLAIN, state_names={"x": [2, 7, 1, 0]})
    assert score.family("x", []).counts.to_dict("list") == {2: [3], 7: [0], 1: [3], 0: [6]}
    assert score.local_score("y", ["x"]) == pytest.approx(local_score("bdeu", PLAIN, "y", ["x"], sizes={"x": 4}))


def test_one_row_is_enough():
    assert BDeuScore(PLAIN[:1], state_names={"x": [0, 1]}).local_score("x", ["y"]) == pytest.approx(np.log(0.5))


def test_the_most_states_work_and_an_identifier_draws_a_warning():
    data = pd.DataFrame({"few": np.arange(65_535) % 2, "id": np.arange(65_535)[::-1]})
    with pytest.warns(UserWarning, match="'id'.*identifier"):
        score = BDeuScore(data)
    assert score.local_score("few", ["id"]) == pytest.approx(-65_535 * np.log(2))
    assert score.data.equals(data)


@pytest.mark.filterwarnings("error")
def test_fractions_are_states_if_declared_so():
    data = pd.DataFrame({"x": np.tile(np.arange(60) / 7, 3)})
    assert len(BDeuScore(data.astype("category")).state_names["x"]) == 60
    assert len(BDeuScore(data, state_names={"x": data["x"].unique()}).state_names["x"]) == 60


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (PLAIN.to_numpy(), {}, TypeError, "DataFrame"),
        (PLAIN[:0], {}, ValueError, "no rows"),
        (PLAIN[[]], {}, ValueError, "no columns"),
        (PLAIN[["x", "x"]], {}, ValueError, "duplicate.*'x'"),
        (pd.DataFrame({"age": np.arange(51) / 3}), {}, ValueError, "'age'.*pd.qcut"),
        (pd.DataFrame({"age": np.arange(70_000) / 3}), {}, ValueError, "'age'.*pd.qcut"),
        (pd.DataFrame({"id": np.arange(65_536)}), {}, ValueError, "'id'.*65,535"),
        (pd.DataFrame({"x": [[1], [2]]}), {}, TypeError, "'x'.*hashable"),
        (pd.DataFrame({"x": [1, None], "y": [None, 1]}), {"missing": "drop"}, ValueError, "no rows"),
        (PLAIN, {"missing": "ignore"}, ValueError, "missing must"),
        (PLAIN, {"state_names": {"x": [0, 1]}}, ValueError, "'x' holds 2"),
        (PLAIN, {"state_names": {"x": [0, 1, 2, 2]}}, ValueError, "twice"),
        (PLAIN, {"state_names": {"x": "012"}}, TypeError, "list of states"),
        (PLAIN, {"state_names": {"z": [0]}}, ValueError, "state_names names 'z'"),
        *[
            (PLAIN, {"sample_weight": weights}, ValueError, "sample_weight")
            for weights in ([-1] + [1] * 11, [np.nan] * 12, [np.inf] * 12, [0] * 12, [1] * 11, PLAIN["x"][::-1])
        ],
        (PLAIN, {"sample_weight": "x"}, TypeError, "sample_weight"),
        (PLAIN, {"interventions": PLAIN}, ValueError, "True or False"),
        (PLAIN, {"interventions": PLAIN[1:] > 0}, ValueError, "rows of data"),
        (PLAIN, {"interventions": PLAIN.add_prefix("_") > 0}, ValueError, "'_x'"),
        (PLAIN, {"interventions": [True]}, TypeError, "interventions"),
    ],
)
def test_bad_data_is_named(data, options, error, words):
    with pytest.raises(error, match=words):
        BDeuScore(data, **options)


def test_states_come_in_natural_order():
    states = ["2", "10", "level 9", "level 10"]
    assert BDeuScore(pd.DataFrame({"x": states[::-1]})).state_names["x"] == states


def test_codes_as_text_are_sorted_by_value_and_then_by_their_text():
    for expected in ["0", "02", "2", "9", "10"], ["", "2", "10"], ["2", "10", "²"]:
        data = pd.DataFrame({"a": pd.array(expected[::-1], dtype="string")})
        assert BDeuScore(data).state_names["a"] == expected
