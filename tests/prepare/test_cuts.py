"""`bins` as a dict: cut points, or a number of bins, for named columns."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgmpy_bds import Discretizer, NetworkLearner, read_network, write_network
from tests.prepare.helpers import texts_of

pytestmark = pytest.mark.filterwarnings("ignore:Column")
AGES = np.arange(18, 90).repeat(3)
DAYS = pd.date_range("2024-01-01", periods=60)
HOURS = pd.to_timedelta(range(-10, 50), "h")
LEVELS = ["Refused", "None", "Primary", "Secondary", "Degree", "Don't know"]


def cut(values, cuts):
    discretizer = Discretizer({"x": cuts})
    return discretizer, discretizer.fit_transform(pd.DataFrame({"x": values}))["x"]


def states_at(discretizer, values):
    return discretizer.transform(pd.DataFrame({"x": values}))["x"].tolist()


@given(st.lists(st.integers(-5, 5), min_size=1), st.sets(st.integers(-12, 12).map(lambda n: n / 2), min_size=1))
def test_rows_are_parted_as_pandas_parts_them_with_bins_closed_on_the_left(values, cuts):
    expected = pd.cut(values, [-np.inf, *sorted(cuts), np.inf], right=False).remove_unused_categories()
    assert cut(values, sorted(cuts))[1].cat.codes.tolist() == expected.codes.tolist()


@pytest.mark.parametrize("cuts", [[30, 65], (30.0, 65.0), np.array([30, 65]), range(30, 66, 35), ["30", "65"]])
@pytest.mark.parametrize("values", [AGES, AGES.astype(str), pd.Categorical(AGES), pd.array(AGES, "Int8")])
def test_a_cut_starts_its_bin(values, cuts):
    discretizer = pickle.loads(pickle.dumps(cut(values, cuts)[0]))
    young, middle, old = discretizer.states_["x"]
    assert [young, middle, old] == ["18 to 29", "30 to 64", "65 to 89"]
    assert discretizer.bin_edges_["x"].tolist() == [30, 65]
    assert states_at(discretizer, [0, 29.99, 30, 64.99, 65, 200]) == [young, young, middle, middle, old, old]


@pytest.mark.parametrize("dtype", [np.float16, np.float32, "Float32"])
def test_a_narrow_float_on_a_cut_starts_its_bin_too(dtype):
    values = pd.Series(np.arange(1, 10) / 10).astype(dtype)
    assert cut(values, [0.3, 0.7, 1e300])[1].cat.codes.tolist() == [0, 0, 1, 1, 1, 1, 2, 2, 2]


def test_named_columns_are_binned_however_few_their_values_and_the_others_get_the_default():
    measure = np.arange(120) / 7
    data = pd.DataFrame({"few": [1, 2, 3] * 40, "id": range(120), "pay": measure, "other": measure})
    bins = {"few": [3], "id": 2, "pay": 8}
    assert list(map(len, Discretizer(bins).fit(data).states_.values())) == [2, 2, 8, 4]
    assert list(map(len, Discretizer(bins, default_bins=6).fit(data).states_.values())) == [2, 2, 8, 6]
    assert bins == {"few": [3], "id": 2, "pay": 8}


@pytest.mark.parametrize(
    ("values", "at"),
    [
        (DAYS, "2024-02-01"),
        (DAYS, datetime.date(2024, 2, 1)),
        (DAYS, np.datetime64("2024-02-01")),
        (DAYS.strftime("%d/%m/%Y"), "01/02/2024"),
        (DAYS.strftime("%d/%m/%Y"), pd.Timestamp("2024-02-01")),
        (DAYS.to_period("D"), pd.Period("2024-02")),
        (DAYS.tz_localize("Asia/Tokyo"), "2024-02-01"),
        (DAYS.tz_localize("Asia/Tokyo"), "2024-01-31 15:00+00:00"),
        (pd.array(DAYS.tz_localize("Asia/Tokyo")), datetime.datetime(2024, 2, 1)),
        (HOURS, datetime.timedelta(hours=21)),
        ([f"{hours:03}:00:00" for hours in range(-10, 50)], "21:00"),
    ],
)
def test_dates_and_times_are_cut_too(values, at):
    assert cut(values, [at])[1].cat.codes.tolist() == [0] * 31 + [1] * 29


def test_a_cut_that_parts_no_rows_is_noted_and_not_made():
    data = pd.DataFrame({"x": [20, 25, 70, 80]})
    discretizer = Discretizer({"x": [0, 30, 40, 120]})
    assert "the cut at 0, 40, 120 would leave a bin without rows" in texts_of(discretizer.fit, data)
    assert discretizer.bin_edges_["x"].tolist() == [30]


def test_codes_and_words_stay_apart_from_the_users_bins():
    assert cut([*map(str, AGES), *["999"] * 5, *["Refused"] * 9], [65])[0].states_["x"] == [
        *("18 to 64", "65 to 89", "999", "Refused")
    ]


@pytest.mark.parametrize("bins", [["Secondary"], 2])
def test_ordered_categories_are_cut_and_their_non_answers_join_no_bin(bins):
    found = cut(pd.Categorical(LEVELS, LEVELS, ordered=True), bins)[1]
    assert found.tolist() == ["Refused", *["None to Primary"] * 2, *["Secondary to Degree"] * 2, "Don't know"]


@pytest.mark.parametrize(
    ("values", "bins", "error", "words"),
    [
        (AGES, [30, 65], TypeError, r"\{column: \[30, 65\]\}"),
        (AGES, {"y": 3}, ValueError, "bins= names 'y'"),
        (AGES, {"x": 1}, ValueError, r"bins\['x'\] must be a whole number"),
        (AGES, {"x": "30,65"}, TypeError, "list of cut points"),
        (AGES, {"x": []}, ValueError, "empty"),
        (AGES, {"x": [65, 30]}, ValueError, "do not rise"),
        (AGES, {"x": [30, 30]}, ValueError, "do not rise"),
        (AGES, {"x": [np.nan]}, ValueError, "holds numbers"),
        (AGES, {"x": ["old"]}, ValueError, "'old', but it holds numbers"),
        (DAYS, {"x": [2024]}, ValueError, "holds dates"),
        (["a", "b"], {"x": [1]}, ValueError, "Leave it out of bins"),
        (pd.Categorical(LEVELS, LEVELS, True), {"x": ["PhD"]}, ValueError, "none of its categories"),
    ],
)
def test_bad_cuts_are_named(values, bins, error, words):
    with pytest.raises(error, match=words):
        Discretizer(bins).fit(pd.DataFrame({"x": values}))


def test_a_saved_network_answers_a_range_that_starts_at_a_cut_as_its_rows_do(tmp_path):
    rng = np.random.default_rng(0)
    ages = rng.integers(18, 90, 2_000)
    data = pd.DataFrame({"age": ages, "retired": rng.random(2_000) < np.where(ages >= 65, 0.8, 0.05)})
    write_network(NetworkLearner(bins={"age": [30, 65]}).fit(data), tmp_path / "model.xmlbif")
    learner = read_network(tmp_path / "model.xmlbif")
    assert learner.discretizer_.bin_edges_["age"].tolist() == [30, 65]
    for evidence, rows in [(range(65, 90), ages >= 65), (65, ages >= 65), (64, (ages >= 30) & (ages < 65))]:
        found = learner.query("retired", {"age": evidence})[True]
        assert found == pytest.approx(data["retired"][rows].mean(), abs=0.015)


def test_a_variable_that_loses_a_bin_loses_its_cut():
    variable = cut(AGES, [30, 50, 65])[0].variables_["x"].with_states([0, 2, 3])
    assert variable.cuts == [30, 65]
