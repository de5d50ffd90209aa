"""Codes, remarks and identifiers among the numbers of a column."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import Discretizer

RNG = np.random.default_rng(0)
AGES = RNG.integers(18, 81, 400)
PAY = RNG.lognormal(10, 0.6, 400).round()
CHANGE = RNG.normal(0, 8, 400).round(1)


def fitted(values, name="x", **arguments):
    """The discretizer, the state of each row, and the notes."""
    data = pd.DataFrame({name: values, "y": np.arange(len(values)) % 2})
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        discretizer = Discretizer(**arguments)
        found = discretizer.fit_transform(data)
        assert pickle.loads(pickle.dumps(discretizer)).transform(data).equals(found)
        assert discretizer.transform(found).equals(found)
    return discretizer, found.get(name), "\n".join(str(note.message) for note in notes)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    ("measure", "codes", "n_each"),
    [
        (PAY, [-99], 200),
        (PAY, [-9, -8, -1], 15),
        (PAY, [9_999_998, 9_999_999], 4),
        (PAY, [9_999], 30),
        (AGES, [-1], 8),
        (AGES, [98, 99], 9),
        (AGES, [999], 1),
        (AGES, [-7, 777, 999], 5),
        (CHANGE, [-999.9], 6),
        (CHANGE, [-np.inf, np.inf], 1),
    ],
)
def test_a_code_is_a_state_of_its_own_and_moves_no_bin(measure, codes, n_each, as_text):
    values = np.append(measure, np.repeat(codes, n_each)).astype(float)
    discretizer, found, notes = fitted(values.astype(str) if as_text else values)
    assert discretizer.states_["x"] == fitted(measure)[0].states_["x"] + list(map(str, codes))
    assert found[400:].tolist() == [str(code) for code in codes for _ in range(n_each)] and "na_values=" in notes
    assert discretizer.transform(pd.DataFrame({"x": codes, "y": 0}))["x"].tolist() == list(map(str, codes))
    _, found, notes = fitted(values.astype(str) if as_text else values, na_values=codes)
    assert found.isna().tolist() == [False] * 400 + [True] * len(codes) * n_each and "code" not in notes


@pytest.mark.parametrize(
    "values",
    [
        [*PAY, 25_000_000],
        [*PAY, *[0] * 90],
        [*PAY.clip(None, 50_000)],
        [*AGES, 99],
        [*AGES, 88, 88],
        [*RNG.integers(1, 100, 400), *[99] * 60],
        [*RNG.integers(-1, 70, 400)],
        [*PAY, -1200, -310],
        [*RNG.choice(np.arange(99, 9000, 100), 400), *[999] * 12],
    ],
)
def test_a_true_extreme_stays_in_its_bin(values):
    discretizer, _, notes = fitted(values)
    assert len(discretizer.states_["x"]) == len(discretizer.bin_edges_["x"]) + 1 and "code" not in notes


def test_an_infinity_among_few_numbers_joins_the_end_bin_with_a_note():
    assert "infinity joins" in fitted([1, 2, 3, np.inf], continuous=["x"])[2]


def test_na_values_hold_for_typed_codes():
    assert fitted([1, 2, 9, 1], na_values=[9])[1].isna().tolist() == [False, False, True, False]


@pytest.mark.parametrize("measure", [PAY, CHANGE, pd.date_range("2020", periods=400).astype(str)])
@pytest.mark.parametrize("n_remarks", [12, 350])
def test_rare_remarks_are_pooled_beside_the_bins(measure, n_remarks):
    remarks = [f"See form {k}" for k in range(n_remarks)]
    discretizer, found, notes = fitted([*map(str, measure), *["Refused"] * 50, *remarks, "NA"])
    assert discretizer.states_["x"] == [*fitted(measure)[0].states_["x"], "Refused", "other text"]
    assert found[450:-1].tolist() == ["other text"] * n_remarks and pd.isna(found.iloc[-1])
    assert f"{n_remarks} rare remarks" in notes
    new = discretizer.transform(pd.DataFrame({"x": ["Ask again", "REFUSED", "?"], "y": 0}))["x"]
    assert new[:2].tolist() == ["other text", "Refused"] and pd.isna(new[2])


def test_remarks_beside_a_rating_are_pooled_too():
    values = [*map(str, AGES % 5), *(f"Depends on day {k}" for k in range(40))]
    assert fitted(values)[0].states_["x"] == [*"01234", "other text"]


@pytest.mark.parametrize("form", ["V{}", "PC {}", "00{}", "1, {}"])
def test_codes_of_letters_and_digits_are_no_remarks(form):
    values = [*map(str, range(100, 160)), *map(form.format, range(30))] * 4
    assert len(fitted(values)[0].states_["x"]) == 90


def test_numbers_among_free_text_are_no_measure():
    assert fitted([*map(str, AGES[:60]), *(f"I think that {k} is a lot" for k in range(300))])[1] is None


def test_labelled_missing_values_are_missing_in_a_dataframe_too():
    found = fitted(["yes", ".d:  Do not know", "<null>", ".net"] * 3)[1]
    assert found.isna().tolist() == [False, True, True, False] * 3


def test_long_numbers_that_recur_are_identifiers_but_sums_are_not():
    numbers = RNG.integers(10**5, 10**7, 300)
    assert fitted(np.append(numbers, numbers[:25]), "specimen")[0].left_out_ == ["specimen"]
    sizes = RNG.lognormal(13, 2, 300).round()
    for measure in numbers, numbers.round(-4), np.append(numbers, [10**7] * 25), np.append(sizes, sizes[:25]):
        assert not fitted(measure)[0].left_out_


@pytest.mark.parametrize(
    ("values", "arguments"),
    [
        ([f"town {k}" for k in range(200)] * 3, {}),
        (pd.Categorical(list(range(200)) * 3), {}),
        ([f"p{k}" for k in range(200)], {"keep": ["x"]}),
        (np.arange(200) / 7, {"bins": 200}),
    ],
)
def test_hundreds_of_states_get_a_note(values, arguments):
    assert "keeps 200 states" in fitted(values, **arguments)[2]
