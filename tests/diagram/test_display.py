"""Labels and orders for display: the codebook, the usual scales and rounded bins."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import NetworkLearner
from pgmpy_bds.checks import DataNote
from pgmpy_bds.diagram.bin_labels import rounded_bins
from pgmpy_bds.diagram.codebook import NO_ENTRY, match_codebook
from pgmpy_bds.diagram.display import display
from pgmpy_bds.diagram.subject import associations_of, displays_of
from pgmpy_bds.examples import anes96, anes96_codebook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
AGREEMENT = ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree"]


def codebook(*rows):
    return pd.DataFrame(rows, columns=["column", "value", "label"])


def shown(states, n_ordered=0, rows=()):
    """The labels of a column x in their order, and those that form its scale."""
    entry = match_codebook(codebook(*(("x", *row) for row in rows)), {"x": states}, None).get("x", NO_ENTRY)
    own = display("x", states, n_ordered, entry)
    assert sorted(own.order) == list(range(len(states)))
    return [own.labels[k] for k in own.order], [own.labels[k] for k in own.scale]


@pytest.mark.parametrize(
    "scale",
    [
        AGREEMENT,
        ["disagree_strongly", "disagree_a_little", "neutral", "agree_a_little", "agree_strongly"],
        ["Very dissatisfied", "Somewhat dissatisfied", "Somewhat satisfied", "Very satisfied"],
        ["Disagree", "Undecided", "Agree"],
        ["Never", "Rarely", "Sometimes", "Often", "Always"],
        ["Never", "Monthly", "Weekly", "Daily"],
        ["Non-Travel", "Travel_Rarely", "Travel_Frequently"],
        ["Low", "Medium", "High", "Very_High"],
        ["LOW", "NORMAL", "HIGH"],
        ["Low", "High"],
        ["Poor", "Fair", "Good", "VeryGood", "Excellent"],
        ["Bad", "Good", "Better", "Best"],
        ["Not at all important", "Slightly important", "Important", "Very important"],
    ],
)
def test_a_usual_scale_is_shown_in_its_order_and_non_answers_last(scale):
    extra = ["Other", "Don’t know", "Refused"]
    assert shown(sorted(scale + extra)) == (scale + extra, scale)


@pytest.mark.parametrize("states", [["High", "Low", "Purple"], ["Frequently", "Never", "Often"], ["NB", "NS", "ON"]])
def test_words_that_are_not_all_different_steps_of_one_scale_stay_as_they_are(states):
    assert shown(states) == (states, [])


def test_a_declared_order_stays():
    assert shown(AGREEMENT[::-1]) == (AGREEMENT[::-1], AGREEMENT[::-1])
    assert shown(["Low", "High", "Medium"], n_ordered=3)[0] == ["Low", "High", "Medium"]


def test_a_non_answer_before_a_declared_scale_goes_last():
    answers = pd.Categorical.from_codes([0, 1, 2, 3] * 5, ["Refused", "Cold", "Warm", "Hot"], ordered=True)
    own = displays_of(NetworkLearner().fit(pd.DataFrame({"x": answers})))["x"]
    assert (own.order, own.scale) == ([1, 2, 3, 0], [1, 2, 3])


def test_a_codebooks_order_wins():
    rows = [("Don't know", None), ("High", "A lot"), ("Low", None)]
    assert shown(["Don't know", "High", "Low"], rows=rows) == (["Don't know", "A lot", "Low"], ["A lot", "Low"])
    assert shown([1, 2, 3], 3, [(2, "b"), (3, "c"), (1, "a")]) == (["b", "c", "a"], [])
    assert shown(["a", "b", "c"], rows=[("c", "C")])[0] == ["C", "a", "b"]


def test_a_scale_with_labels_at_its_ends_keeps_its_middle_and_drops_its_non_answers():
    assert shown([1, 2, 3, 9], 4, [(1, "Cold"), (3, "Hot"), (9, "No answer")])[1] == ["Cold", "2", "Hot"]
    assert shown([1, 2, 3, 4], 4, [(4, "Hot"), (1, "Cold")])[0] == ["Hot", "3", "2", "Cold"]


def test_labels_stay_distinct():
    assert shown([1, 2, 3], 3, [(1, "Low"), (2, "Low")])[0] == ["Low (1)", "Low (2)", "3"]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["18 to 29", "30 to 41"], None),
        (["1.52 to 1.65", "1.66 to 1.99"], None),
        (["0.12345", "0.23456"], None),
        (["20.0855 to 85.3839", "85.4123 to 318.342"], ["20 to 85", "85 to 318"]),
        (["0", "0.001234 to 0.004321", "0.004399 to 912.345"], ["0", "0.00123 to 0.0043", "0.0044 to 912"]),
        (["-2.001 to -0.001", "0.001 to 0.002", "2.001 to 4.001"], ["-2.00 to 0.00", "0.001 to 0.002", "2.00 to 4.00"]),
        (["1000.00012 to 1000.00051", "1000.00052 to 1000.00099"], None),
    ],
)
def test_bins_are_rounded_as_far_as_their_widths_allow(labels, expected):
    assert rounded_bins(labels) == (expected or labels)


def test_a_codebook_from_a_csv_finds_numbers_booleans_spellings_and_bins():
    data = pd.DataFrame({7: [1, 2] * 30, "flag": [True, False] * 30, "town": ["York", "york", "Bath"] * 20})
    learner = NetworkLearner(bins=2, continuous=["step"]).fit(data.assign(step=[1, 2, 3, 4] * 15))
    text = "Label,Column,Value\nSeven,7,\nOne,7,1.0\nOn,flag,TRUE\nNorth,Town,YORK\nA,step,1\nB,step,2\nC,step,3\n"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        displays = displays_of(learner, pd.read_csv(io.StringIO(text)))
    assert [own.heading for own in displays.values()] == ["Seven", "flag", "town", "step"]
    assert [own.labels for own in displays.values()] == [
        ["One", "2"],
        ["False", "On"],
        ["Bath", "North"],
        ["A to B", "3 to 4"],
    ]


def test_a_codebook_may_use_any_spelling_that_the_rows_have():
    learner = NetworkLearner().fit(pd.DataFrame({"dose": ["1,5", "1,5", "1,50", "2,5"] * 5}))
    assert displays_of(learner, codebook(("dose", "1,50", "Half")))["dose"].labels == ["Half", "2,5"]


def test_what_matches_nothing_gets_one_note():
    with pytest.warns(DataNote, match="'y'.*'x=3'") as caught:
        match_codebook(codebook(("x", 3, "three"), ("y", None, "Why")), {"x": [1, 2]}, None)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ("labels.csv", TypeError, "pd.read_csv"),
        ({"x": "Ex"}, TypeError, "not a dict"),
        ([], TypeError, "DataFrame"),
        (pd.DataFrame({"column": ["x"], "code": [1], "label": ["a"]}), ValueError, "but it has 'column', 'code'"),
        (codebook(("x", 1, "a"), (None, 2, "b")), ValueError, "Row 2 .* names no column"),
        (codebook(("x", 1, "a"), ("x", "1", "b")), ValueError, "two labels: 'a', 'b'"),
        (codebook(("x", None, "a"), ("x", "", "b")), ValueError, "keep_default_na"),
        (codebook(("y", 1, "a")), ValueError, "none of the network's columns.*Use 'x'"),
    ],
)
def test_a_faulty_codebook_is_refused_with_its_remedy(given, error, words):
    with pytest.raises(error, match=words):
        match_codebook(given, {"x": [1, 2]}, None)


def test_the_sign_of_an_association_follows_the_order_that_is_shown():
    rng = np.random.default_rng(0)
    steps = rng.integers(5, size=300)
    data = pd.DataFrame({"view": np.array(AGREEMENT)[steps], "score": steps // 2 + rng.integers(2, size=300)})
    learner, pair = NetworkLearner().fit(data), frozenset(data)
    assert associations_of(learner)[pair].sign == 1
    turned = displays_of(learner, codebook(*(("score", k, None) for k in (3, 2, 1, 0))))
    assert associations_of(learner, turned)[pair].sign == -1
    assert turned["score"].ranks(np.array([0, 3, 65535], np.uint16)).tolist() == [3, 0, 65535]
    assert learner.model_.states["view"] == sorted(AGREEMENT)


def test_the_examples_codebook_covers_its_codes():
    data, labels = anes96(), anes96_codebook()
    for name, rows in labels.dropna().groupby("column"):
        assert rows["value"].tolist() == sorted(data[name].unique())
    assert labels.set_index(["column", "value"])["label"]["income", 15] == "$25,000 to $29,999"
