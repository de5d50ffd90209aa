"""Columns of ticked boxes."""

import pickle
from itertools import compress

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import Discretizer
from pgmpy_bds.prepare.record import discretizer_from_record, discretizer_record
from tests.prepare.helpers import texts_of

pytestmark = pytest.mark.filterwarnings("ignore:Column")
PLAIN = ["Car", "Bus", "Bike", "On foot", "Train"]


def survey(options, separator=", ", n_rows=300, shuffled=False, seed=0):
    """A table with the column "by", and the boxes that each row ticks. A row that ticks none is blank."""
    rng = np.random.default_rng(seed)
    ticks = rng.random((n_rows, len(options))) < rng.uniform(0.15, 0.6, len(options))
    lists = [list(compress(options, row)) for row in ticks]
    cells = [separator.join(rng.permutation(own) if shuffled else own) if own else None for own in lists]
    return pd.DataFrame({"n": np.arange(n_rows) % 2, "by": cells, "z": ticks[:, 0]}), ticks


def assert_boxes(found, options, ticks):
    assert list(found) == ["n", *sorted(f"by_{option}" for option in options), "z"]
    for option, own in zip(options, ticks.T, strict=True):
        assert found[f"by_{option}"].cat.categories.tolist() == ["no", "yes"]
        assert found[f"by_{option}"].cat.codes.tolist() == np.where(ticks.any(axis=1), own, -1).tolist()


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("options", "separator"),
    [
        *((PLAIN, separator) for separator in [", ", ",", ";", "; ", "|", "\n", " / ", "+", "、"]),
        (["car", "bus", "on_foot"], " "),
        (["1", "2", "3", "4"], ","),
        (["Car", "Bus, tram or metro", "Bike/scooter", "Train"], ";"),
        (["Car", "Bus, tram or metro", "Bike/scooter", "Train"], ", "),
        (["Car", "Bus; tram", "Bike", "Train"], "; "),
        (["Arts, Crafts, Music", "News", "Sport"], ", "),
        (["Apps (Uber, Bolt)", "Bus", "Hire (Uber, Lime)"], ", "),
        (["Yes, by car", "Yes, by bus", "Sometimes", "Never"], ", "),
        (["Car, shared", "Taxi, shared", "Bus", "Train"], ", "),
        (["Car", "Car, as a passenger", "Bus", "Train", "iPhone app"], ", "),
    ],
)
def test_each_box_becomes_a_column(options, separator, shuffled):
    data, ticks = survey(options, separator, shuffled=shuffled)
    before = data.copy()
    discretizer = Discretizer(split=["by"])
    found = discretizer.fit_transform(data)
    assert_boxes(found, options, ticks)
    assert discretizer.get_feature_names_out().tolist() == list(found)
    assert discretizer.left_out_ == []
    assert data.equals(before)
    for twin in (
        pickle.loads(pickle.dumps(discretizer)),
        discretizer_from_record(found, discretizer_record(discretizer)),
    ):
        assert twin.transform(data).equals(found)
        assert twin.transform(found).equals(found)


@pytest.mark.parametrize("kind", [list, tuple, set, np.array])
def test_a_cell_may_be_a_list_and_an_empty_one_ticks_nothing(kind):
    data = pd.DataFrame({"by": [kind(["a, b", "c"]), kind(["c"]), kind([]), None]})
    found = Discretizer(split="by").fit_transform(data)
    assert {name: column.cat.codes.tolist() for name, column in found.items()} == {
        "by_a, b": [1, 0, 0, -1],
        "by_c": [1, 1, 0, -1],
    }


def test_a_dict_gives_the_separator_and_a_small_table_is_split_too():
    data = pd.DataFrame({"by": ["a & b", "a & c"] * 5})
    assert list(Discretizer(split={"by": "&"}).fit_transform(data)) == ["by_a", "by_b", "by_c"]


def test_new_rows_may_spell_and_order_their_boxes_otherwise_and_a_new_box_is_a_warning():
    discretizer = Discretizer(split=["by"]).fit(survey(["Car", "Bus, tram", "Bike"])[0][["by"]])
    with pytest.warns(UserWarning, match="ticks 'Boat', which fit did not see"):
        found = discretizer.transform(pd.DataFrame({"by": ["bus,TRAM ,car", "Boat, Bike", "NA", ""]}, list("abca")))
    assert found.apply(lambda column: column.cat.codes).to_numpy().tolist() == [[0, 1, 1], [1, 0, 0], *[[-1] * 3] * 2]
    with pytest.raises(ValueError, match=r"lacks the column\(s\) 'by', which"):
        discretizer.transform(pd.DataFrame({"other": [1]}))


def test_rare_remarks_share_one_column_and_are_not_stored():
    data, _ = survey(PLAIN)
    data.loc[:9, "by"] = [f"Car, my secret number {k}" for k in range(10)]
    discretizer = Discretizer(split=["by"])
    found = discretizer.fit_transform(data)
    assert len(discretizer.splits_["by"].columns) == len(PLAIN) + 1
    assert found.index[found["by_other text"] == "yes"].tolist() == list(range(10))
    assert (found["by_Car"][:10] == "yes").all()
    assert b"secret" not in pickle.dumps(discretizer)


def test_a_box_takes_no_other_columns_name_and_a_row_of_weight_0_gives_none():
    data = pd.DataFrame({"by": ["a;b", "b", "c"], "by_a": [1, 2, 3]})
    assert list(Discretizer(split=["by"]).fit_transform(data, sample_weight=[1, 1, 0])) == ["by_a_", "by_b", "by_a"]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"split": ["nope"]}, ValueError, "split= names 'nope'"),
        ({"split": ["z"]}, ValueError, "no cell lists several boxes"),
        ({"split": {"by": 1}}, TypeError, "between two boxes"),
        ({"split": ["by"], "bins": {"by": 2}}, ValueError, "both name 'by'"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        Discretizer(**arguments).fit(survey(PLAIN)[0])


@pytest.mark.parametrize("options", [PLAIN[:3], PLAIN, [f"Option {k}" for k in range(14)]])
@pytest.mark.parametrize("separator", [", ", ";", "|"])
def test_a_note_suggests_split(options, separator):
    data = survey(options, separator)[0]
    assert "name it in split=" in texts_of(Discretizer().fit, data)
    assert "split=" not in texts_of(Discretizer(split=["by"]).fit, data)


@pytest.mark.parametrize(
    "cells",
    [
        [f"{town}, {state}" for town in ["Paris", "Salem", "Troy", "Dover"] for state in ["NY", "OH", "TX"]],
        [f"{k}, {j}" for k in "abcd" for j in "abcd"],
        [f"{sex}{age}" for sex in ["man", "woman", "other"] for age in ["", ", young", ", middle-aged", ", old"]],
        ["Yes, often", "Yes, sometimes", "Yes, once", "No, never", "No, but I would", "Refused"],
        [f"I went there {k} times, and it was number {k + 1}" for k in range(30)],
    ],
)
def test_other_texts_with_commas_get_no_such_note(cells):
    assert "split=" not in texts_of(Discretizer().fit, pd.DataFrame({"x": cells * 20}))


def test_a_rare_box_is_not_joined_to_a_box_that_it_follows_by_chance():
    cells = ["Car"] * 40 + ["Car, Bus"] * 40 + ["Bus"] * 5 + ["Car, eScooter"] * 3 + ["Boat, Plane"] * 2
    found = Discretizer(split=["by"]).fit(pd.DataFrame({"by": cells})).splits_["by"]
    assert found.options == ["Boat", "Bus", "Car", "Plane", "eScooter"]


def test_a_record_whose_boxes_are_not_its_variables_is_refused():
    discretizer = Discretizer(split=["by"]).fit(survey(PLAIN)[0])
    record = discretizer_record(discretizer)
    record["splits"]["by"]["options"] = PLAIN[1:]
    with pytest.raises(ValueError, match="the boxes of 'by'"):
        discretizer_from_record(discretizer.variables_, record)
