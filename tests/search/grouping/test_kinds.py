"""Which states lie in order, the price of a grouping, and its labels."""

import math
from datetime import date
from itertools import product

import pandas as pd
import pytest

from pgmpy_bds.search.grouping import StateKinds, group_labels, state_kinds
from pgmpy_bds.search.grouping.kinds import numbered, price, scale_first


@pytest.mark.parametrize(
    ("states", "ordered", "expected"),
    [
        ([1, 2, 5], False, (3, True)),
        ([0.5, 1.0, 1.5], False, (3, False)),
        (["1", "2", "10", "refused"], False, (3, True)),
        (["1. poor", "2. fair", "3. good"], False, (3, True)),
        ([1, 2, 3, "missing"], False, (3, True)),
        ([date(2020, 1, 1), date(2021, 1, 1)], False, (2, False)),
        (list(pd.interval_range(0, 3)), False, (3, False)),
        (["agree", "disagree", "neutral"], False, (0, False)),
        (["1a", "1b", "2a"], False, (0, False)),
        ([1, date(2020, 1, 1)], False, (0, False)),
        (["low", "middle", "high"], True, (3, False)),
        (["low", "middle", "high", "missing"], True, (3, False)),
        (["1 to 4", "5 to 9", "refused", "missing"], True, (2, False)),
        ([], True, (0, False)),
    ],
)
def test_the_states_that_lie_in_order(states, ordered, expected):
    assert state_kinds(states, ordered) == expected


NON_ANSWERS = [
    *("Don't know", "DON’T KNOW", "Do not know", "Dont know", "I don't know", "DK", "DK/NA", "D.K.", "N/A", "n.a."),
    *("Refused", "Refusal", "(Refused)", "Don't know/Refused (VOL.)", "(DO NOT READ) Don't know", "98. Don't know"),
    *("No answer", "No opinion", "Not applicable", "Does not apply", "Prefer not to say", "I'd rather not say"),
    *("Declined to answer", "Can't choose", "Not sure", "Haven't heard enough to say", "Other (please specify)"),
    *("Weiß nicht", "Keine Angabe", "Ne sait pas", "NS/NC", "Затрудняюсь ответить", "わからない"),
]


@pytest.mark.parametrize("label", NON_ANSWERS)
def test_a_non_answer_at_either_end_leaves_the_order(label):
    scale = ["None", "A little", "A lot"]
    assert state_kinds([*scale, label], True) == (3, False)
    assert state_kinds([*scale, label, "Skipped on web", "missing"], True) == (3, False)
    assert scale_first([label, *scale], True) == ([1, 2, 3, 0], (3, False))
    assert scale_first(["Inapplicable", label, *scale, "missing"], True) == ([2, 3, 4, 5, 0, 1], (3, False))


@pytest.mark.parametrize(
    "scale",
    [
        ["Improved", "The same", "Declined"],
        ["Not sure", "Fairly sure", "Very sure"],
        ["Yes", "Don't know", "No"],
        ["Know well", "Know a little", "Don't know at all"],
        ["Often", "Seldom", "No, never"],
        ["No qualification", "School", "Other degree"],
        ["Answered", "Refused"],
    ],
)
def test_a_true_level_stays_in_the_order(scale):
    assert scale_first(scale, True) == (list(range(len(scale))), (len(scale), False))


def test_non_answers_leave_an_order_that_is_guessed_from_the_labels_codes():
    states = ["-9. Refused", "1. poor", "2. fair", "3. good", "8. Don't know"]
    assert scale_first(states, False) == ([1, 2, 3, 4, 0], (3, True))
    assert scale_first(["Don't know", "cat", "dog"], False) == ([0, 1, 2], (0, False))


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_strict_prior_of_all_ways_to_divide_words_into_k_groups_sums_to_one(k):
    ways = {numbered(labels) for labels in product(range(k), repeat=6) if len(set(labels)) == k}
    assert sum(math.exp(-price(StateKinds(0, False), way, is_strict=True)) for way in ways) == pytest.approx(1)


@pytest.mark.parametrize(
    ("groups", "ordered", "expected"),
    [
        ([[1, 2, 3], [4], [5, 6, "missing"]], range(1, 7), ["1 to 3", "4", "5 to 6 | missing"]),
        ([[1, 3, 4], [2]], range(1, 5), ["1 | 3 to 4", "2"]),
        ([["-3 to -1", "0"], ["1 to 2"]], ["-3 to -1", "0", "1 to 2"], ["-3 to 0", "1 to 2"]),
        ([["up to me", "up to you"]], ["up to me", "up to you"], ["up to me to up to you"]),
        ([list("abcdef"), ["g"]], [], ["a | b | c | 3 more", "g"]),
        ([["a", "b"], ["a | b"], ["a | b (2)"]], [], ["a | b", "a | b (2)", "a | b (2) (2)"]),
        ([[1], ["1"]], [], ["1", "1 (2)"]),
    ],
)
def test_labels_are_readable_and_distinct(groups, ordered, expected):
    assert group_labels(groups, list(ordered)) == expected
