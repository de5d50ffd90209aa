import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pgmpy.causal_discovery import PC, HillClimbSearch
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from pgmpy_bds import Discretizer, OrderSearch

pytestmark = pytest.mark.filterwarnings("ignore:Column")
RNG = np.random.default_rng(0)
RANKS = RNG.permutation(100)
DAYS = pd.Timestamp("2023-11-20") + pd.to_timedelta(RANKS, "D")
MEASURES = {
    "floats": RANKS / 8,
    "float32": np.float32(RANKS / 10),
    "nullable": pd.array(RANKS**3, "Int64"),
    "Arrow": pd.array(RANKS / 8, "double[pyarrow]"),
    "objects": (RANKS / 8).astype(object),
    "text": (RANKS / 8 - 5).astype(str),
    "strings": pd.array([f"${rank * 99.5:,}" for rank in RANKS], "string"),
    "categories of text": pd.Categorical([f"{rank},5" for rank in RANKS]),
    "datetimes": DAYS,
    "datetimes with a zone": DAYS.tz_localize("Asia/Tokyo"),
    "dates": DAYS.date,
    "dates as text": DAYS.strftime("%d/%m/%Y"),
    "periods": DAYS.to_period("D"),
    "durations": pd.to_timedelta(RANKS, "min"),
    "times": (pd.Timestamp("2020") + pd.to_timedelta(RANKS * 13, "min")).time,
}


def frame(values):
    return pd.DataFrame({"x": values})


@pytest.mark.parametrize("kind", MEASURES)
def test_a_measure_becomes_ordered_quartiles_and_a_hole_stays(kind):
    data = frame(MEASURES[kind]).reindex(range(101))
    before = data.copy()
    discretizer = Discretizer()
    found = discretizer.fit_transform(data)
    assert found["x"].cat.codes.tolist() == [*(RANKS // 25), -1] and found["x"].cat.ordered
    assert discretizer.transform(data).equals(found) and data.equals(before)
    assert pickle.loads(pickle.dumps(discretizer)).transform(data).equals(found)
    assert discretizer.transform(found).equals(found) and discretizer.transform(found.astype(object)).equals(found)
    assert discretizer.transform(discretizer.inverse_transform(found)).equals(found)


@pytest.mark.parametrize("kind", MEASURES)
def test_a_value_beyond_the_fitted_range_joins_the_end_bin(kind):
    data = frame(MEASURES[kind])
    discretizer = Discretizer(2).fit(data[(RANKS >= 20) & (RANKS < 80)])
    assert discretizer.transform(data)["x"].cat.codes.tolist() == (RANKS // 50).tolist()


@pytest.mark.parametrize(("typed", "text"), [(RANKS / 8, (RANKS / 8).astype(str)), (DAYS, DAYS.astype(str))])
def test_typed_values_and_their_texts_share_bins(typed, text):
    for fitted, new in (typed, text), (text, typed):
        assert Discretizer().fit(frame(fitted)).transform(frame(new))["x"].cat.codes.tolist() == (RANKS // 25).tolist()


@given(st.lists(st.floats(-1e300, 1e300) | st.sampled_from([0.0, 1.0]), min_size=1), st.integers(2, 10**20))
def test_bins_keep_order_and_equal_values_together(values, bins):
    codes = Discretizer(bins, ["x"]).fit_transform(frame(sorted(values)))["x"].cat.codes.to_numpy()
    assert codes[0] == 0 and codes[-1] < bins and set(np.diff(codes)) <= {0, 1}
    assert not np.diff(codes)[np.diff(sorted(values)) == 0].any()


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (np.log([2, 3, 50, 70]), ["0.6931 to 1.099", "3.912 to 4.248"]),
        (np.array([1, 2, 4, 8]) * 1e6 / 3, ["333333 to 666667", "1333333 to 2666667"]),
        (np.array([1, 2, 4, np.inf]) / 3e6, ["0.0000003333 to 0.0000006667", "0.000001333 to inf"]),
        ([1 / 3, 2.0001, 2.0002, 3], ["0.33333 to 2.0001", "2.0002 to 3"]),
        ([1 / 3, 2.00000001, 2.00000002, 3], ["0.333333 to 2", "2 to 3"]),
        ([0.123456, 7, 8, 12345678.91], ["0.123456 to 7", "8 to 12345678.91"]),
    ],
)
def test_labels_round_long_fractions_only(values, labels):
    assert Discretizer(2, ["x"]).fit(frame(values)).states_ == {"x": labels}


def test_weights_count_as_rows():
    data, weights = frame(RANKS / 8), RNG.integers(4, size=100)
    repeated = Discretizer().fit(data.loc[data.index.repeat(weights)])
    assert Discretizer().fit(data, sample_weight=weights).states_ == repeated.states_


@pytest.mark.parametrize(
    "states",
    [
        [2, 10, 33],
        ["2", "10", "33"],
        ["-10", "-2", "0.5", "1e3"],
        ["Q2", "Q10", "R1"],
        ["5-9", "10-14", "100+"],
        ["$2", "$30", "$1,000"],
        ["2 January 2024", "1 March 2024", "1 April 2024"],
        [False, True],
    ],
)
def test_states_come_in_natural_order(states):
    assert Discretizer().fit(frame(states[::-1] * 3)).states_ == {"x": states}


def test_declared_categories_are_not_binned_and_keep_their_order():
    data = pd.DataFrame({"x": pd.Categorical(RANKS % 60), "y": pd.cut(RANKS, 3, labels=["low", "mid", "high"])})
    assert Discretizer().fit(data).states_ == {"x": list(range(60)), "y": ["low", "mid", "high"]}


def test_spellings_are_learned_in_fit_and_a_new_state_is_missing():
    discretizer = Discretizer().fit(frame(["yes", "yes", "Yes ", "no", "1", "1.0"]))
    with pytest.warns(UserWarning, match="'maybe', which fit did not see"):
        found = discretizer.transform(frame(["YES", "No.", "maybe", 1, None]).set_axis(list("abcde")))
    assert found["x"].cat.codes.to_dict() == {"a": 2, "b": 1, "c": -1, "d": 0, "e": -1}
    assert discretizer.states_ == {"x": ["1", "no", "yes"]}


def test_identifiers_and_empty_columns_are_left_out_unless_named():
    data = pd.DataFrame({"row": RANKS, "name": [f"p{k}" for k in RANKS], "none": None, "x": RANKS % 2})
    discretizer = Discretizer().fit(data)
    assert discretizer.left_out_ == ["row", "name", "none"] and list(discretizer.transform(data[:3])) == ["x"]
    assert list(Discretizer(continuous=["row"], keep=["name"]).fit_transform(data)) == ["row", "name", "x"]


def test_a_pipeline_learns_from_raw_columns():
    data = pd.DataFrame({"id": range(100), "day": DAYS, "late": RANKS > 49, "noise": RNG.normal(size=100)})
    pipeline = clone(make_pipeline(Discretizer(), OrderSearch(show_progress=False, n_jobs=1))).fit(data)
    assert list(map(set, pipeline[-1].dag_.edges())) == [{"day", "late"}]


@pytest.mark.parametrize(
    ("values", "continuous"),
    [
        (np.float32([0.1, 0.2, 0.3] * 5), None),
        (pd.Categorical(list("abcdefgh"), ordered=True), ["x"]),
        ([0] * 60 + [f"{k}.5" for k in range(60)] + ["refused"], None),
        ([True, False, None], None),
    ],
)
def test_transforming_twice_changes_nothing(values, continuous):
    discretizer = Discretizer(continuous=continuous)
    once = discretizer.fit_transform(frame(values))
    assert discretizer.transform(once).equals(once) and once["x"].isna().sum() == pd.isna(values).sum()


@pytest.mark.parametrize("names", [["id", "dose", "sex"], [7, 2, ("a", 1)]])
def test_an_array_or_a_list_of_rows_is_read_by_position(names):
    data = pd.DataFrame(dict(zip(names, [range(100), RANKS / 8, np.where(RANKS % 2, "f", "m")], strict=True)))
    discretizer = pickle.loads(pickle.dumps(Discretizer().fit(data)))
    expected = discretizer.transform(data)
    for rows in data.to_numpy(), data.to_numpy().tolist(), list(data.itertuples(index=False)):
        assert discretizer.transform(rows).equals(expected)
    assert discretizer.inverse_transform(expected.to_numpy()).equals(discretizer.inverse_transform(expected))
    for rows in data.to_numpy()[:, 1:], [[1, 2, "f"], [1, 2]]:
        with pytest.raises(ValueError, match="has 2 features, but Discretizer is expecting 3"):
            discretizer.transform(rows)


@pytest.mark.parametrize(
    "search", [PC(ci_test="chi_square"), HillClimbSearch(scoring_method="bic-d")], ids=["PC", "HC"]
)
@pytest.mark.parametrize("dtype", [bool, "boolean", object, "category"])
def test_pgmpys_searches_take_a_boolean_beside_text(search, dtype):
    data = pd.DataFrame({"smokes": pd.Series(RANKS < 50, dtype=dtype), "coughs": np.where(RANKS < 45, "yes", "no")})
    found = Discretizer().fit_transform(data)
    assert repr(found["smokes"].cat.categories.tolist()) == "[False, True]"
    assert set(map(frozenset, clone(search).fit(found[1:].dropna().copy()).causal_graph_.edges())) == {frozenset(data)}


def test_input_features_name_the_columns_of_an_array_and_must_match_those_of_a_frame():
    array = np.column_stack([RANKS % 2, range(100), RANKS % 3])
    assert Discretizer().fit(array).get_feature_names_out().tolist() == ["x0", "x2"]
    assert Discretizer().fit(array).get_feature_names_out(["a", "b", "c"]).tolist() == ["a", "c"]
    with pytest.raises(ValueError, match="not equal to feature_names_in_"):
        Discretizer().fit(pd.DataFrame(array, columns=list("abc"))).get_feature_names_out(["a", "c", "b"])


def test_another_librarys_frame_is_told_how_to_keep_its_names():
    table = pytest.importorskip("pyarrow").table({"x": [1, 2]})
    with pytest.raises(TypeError, match=r"not pyarrow's Table.*X\.to_pandas\(\)"):
        Discretizer().fit(table)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Discretizer().transform(frame([1])), NotFittedError, "fit"),
        (lambda: Discretizer(1).fit(frame([1])), ValueError, "bins"),
        (lambda: Discretizer("4").fit(frame([1])), TypeError, "bins"),
        (lambda: Discretizer().fit([1, 2]), TypeError, "DataFrame"),
        (lambda: Discretizer().fit(frame([[1], [2]])), TypeError, "'x'"),
        (lambda: Discretizer().fit(frame([None])), ValueError, "No column"),
        (lambda: Discretizer(continuous=["y"]).fit(frame([1])), ValueError, "names 'y'"),
        (lambda: Discretizer(continuous=["x"]).fit(frame(["a"])), ValueError, "no numbers or dates"),
        (lambda: Discretizer(10**9).fit(frame(np.arange(70_000) / 3)), ValueError, "65,535"),
        (lambda: Discretizer().fit(frame([1])).transform(pd.DataFrame({"y": [1]})), ValueError, "lacks the column"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("labels", [["dose", "id", "sex"], [0, 1, 2], ["x1", "x2", "x3"]])
def test_after_a_fit_on_an_array_a_dataframe_is_read_by_position(labels):
    array = np.column_stack([RANKS / 8, range(100), RANKS % 2])
    discretizer = Discretizer().fit(array)
    expected = discretizer.transform(array)
    assert discretizer.transform(pd.DataFrame(array, columns=labels)).equals(expected)
    assert discretizer.transform(pd.DataFrame(array[:, ::-1], columns=["x2", "x1", "x0"])).equals(expected)
    assert discretizer.inverse_transform(expected.set_axis(["a", "b"], axis=1)).equals(
        discretizer.inverse_transform(expected)
    )
    with pytest.raises(ValueError, match="has 2 features, but Discretizer is expecting 3"):
        discretizer.transform(pd.DataFrame(array[:, :2], columns=["a", "b"]))


def test_a_dataframe_that_names_its_columns_x0_and_x1_is_still_read_by_name():
    data = pd.DataFrame({"x0": RANKS % 2, "x1": RANKS % 3})
    with pytest.raises(ValueError, match="lacks the column"):
        Discretizer().fit(data).transform(data.set_axis(["a", "b"], axis=1))


def test_a_files_value_labels_keep_their_order_and_spelling_without_being_ordered():
    labels = pd.Index(["Protestant", "Catholic", "catholic"], name="value labels")
    found = Discretizer().fit_transform(frame(pd.Categorical(labels[::-1], labels)))["x"]
    assert found.cat.categories.tolist() == labels.tolist()
    assert not found.cat.ordered
