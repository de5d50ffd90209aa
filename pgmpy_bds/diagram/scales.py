"""The usual English answer scales. They order states for display only."""

import re
from collections.abc import Sequence
from itertools import product

from .labels import words

# A scale lists its steps from low to high. Commas part the wordings of one step. The empty step, here and in
# `_STRENGTHS`, is the bare word: "Important" lies between "Quite important" and "Very important".
_ONE_WAY_SCALES = [
    [  # Frequency.
        "never, non, none, none of the time, not at all",
        "almost never, hardly ever, very rarely, very seldom",
        "rarely, seldom, infrequently, not often, a little of the time",
        "occasionally, once in a while, now and then",
        "sometimes, some of the time, several days",
        "half the time, about half the time",
        "fairly often, quite often, regularly, more than half the days",
        "often, frequently",
        "very often, very frequently",
        "usually, mostly, most of the time",
        "almost always, nearly always, nearly every day",
        "always, all the time, all of the time, constantly",
    ],
    [  # Frequency by the calendar.
        "never",
        "rarely, less often, less than once a year",
        "yearly, annually, once a year",
        "quarterly, a few times a year, several times a year, less than monthly, less than once a month",
        "monthly, once a month, every month",
        "fortnightly, a few times a month, several times a month, less than weekly, less than once a week",
        "weekly, once a week, every week",
        "twice a week, a few times a week, several times a week",
        "most days, almost daily, almost every day",
        "daily, once a day, every day",
        "hourly, several times a day, more than once a day",
    ],
    [  # Low to high.
        "none, no, zero, absent",
        "lowest, very low, very small, very short, very weak, minimal, tiny",
        "low, lower, small, short, weak, mild, light, minor",
        "below average, below normal, lower middle, medium low, fairly low",
        "medium, med, mid, middle, moderate, average, normal, intermediate",
        "above average, above normal, upper middle, medium high, fairly high",
        "high, higher, upper, large, big, long, tall, strong, severe, heavy, major",
        "highest, very high, very large, extra large, very long, very strong, very severe, extreme, critical, huge",
    ],
    [  # Bad to good.
        "worst, terrible, awful",
        "very bad, very poor",
        "bad, poor",
        "below average, fairly bad, fairly poor, not good",
        "fair",
        "average, ok, okay, acceptable, adequate, satisfactory, neutral, neither",
        "above average, fairly good, quite good",
        "good",
        "very good, better, great",
        "excellent",
        "best, outstanding, exceptional, perfect",
    ],
    [  # Degree, once a word that every answer has is left out, as "important" is from "Very important".
        "not at all, none, none at all, nothing",
        "not, not very, not too, not so, not much, not really, very little",
        "slightly, a little, a little bit, a bit, little",
        "somewhat, some",
        "moderately, fairly, a moderate amount, a fair amount",
        "quite, quite a bit, quite a lot, pretty, mostly",
        "",
        "very, very much, much, a lot, highly",
        "extremely, completely, totally, a great deal",
    ],
]
# A two-way scale runs from the strongest form of a word, through a middle, to the strongest form of its opposite.
_OPPOSITES = [
    ("disagree", "agree"),
    ("dissatisfied, unsatisfied", "satisfied"),
    ("disapprove", "approve"),
    ("oppose, opposed, against", "support, favor, favour, in favor, in favour"),
    ("unlikely", "likely"),
    ("unimportant", "important"),
    ("unhappy", "happy"),
    ("inaccurate", "accurate"),
    ("unsafe", "safe"),
    ("difficult, hard", "easy"),
    ("negative", "positive"),
    ("worse", "better"),
    ("less", "more"),
    ("liberal", "conservative"),
]
_STRENGTHS = [  # From weak to strong.
    "slightly, a little, a bit, mildly, tend to",
    "somewhat, partly, partially, fairly, rather, moderately",
    "quite, mostly",
    "",
    "very, strongly, much, a lot, highly",
    "extremely, very strongly, completely, totally, fully, entirely, definitely",
]
_MIDDLE = "neutral, neither, undecided, mixed, moderate, same, the same, about the same, no change"
_OTHER = re.compile(r"others?( please specify| specify)?|something else|none of (the above|these)")


def _wordings(step: str) -> list[str]:
    return step.split(", ")


def _one_way_ranks(steps: list[str]) -> dict[str, int]:
    return {wording: rank for rank, step in enumerate(steps) for wording in _wordings(step)}


def _two_way_ranks(negative: str, positive: str) -> dict[str, int]:
    """The middle has rank 0. A strength may come before or after its word: "strongly agree", "agree strongly"."""
    ranks = dict.fromkeys(_wordings(_MIDDLE), 0)
    for sign, side in (-1, negative), (1, positive):
        for size, step in enumerate(_STRENGTHS, start=1):
            for strength, word in product(_wordings(step), _wordings(side)):
                ranks[f"{strength} {word}".strip()] = sign * size
                ranks[f"{word} {strength}".strip()] = sign * size
    return ranks


# For each scale, the rank of each of its wordings.
_SCALES = [*map(_one_way_ranks, _ONE_WAY_SCALES), *(_two_way_ranks(*pair) for pair in _OPPOSITES)]


def _plain_words(label: str) -> list[str]:
    """In lower case, without punctuation. "Neither agree nor disagree" and all its kin are just "neither"."""
    text = " ".join(words(label)).casefold()
    found = re.findall(r"[^\W_]+", re.sub("['’]", "", text))  # Runs of letters and digits; "don't" is "dont".
    return ["neither"] if found[:1] == ["neither"] else found


def is_middle(label: str) -> bool:
    """Whether it is "Undecided" or the like, which lies between the two sides of a scale."""
    return " ".join(_plain_words(label)) in _wordings(_MIDDLE)


def is_other(label: str) -> bool:
    """Whether it is "Other" or the like, which is an answer but has no place on a scale."""
    return _OTHER.fullmatch(" ".join(_plain_words(label))) is not None


def scale_order(labels: Sequence[str]) -> list[int] | None:
    """The places of the labels from low to high, if each is another step of one known scale.

    >>> scale_order(["Agree", "Disagree", "Neither agree nor disagree", "Strongly agree"])
    [1, 2, 0, 3]
    """
    if len(labels) < 2:
        return None
    answers = [_plain_words(label) for label in labels]
    shared = set.intersection(*map(set, answers))
    for left_out in set(), shared:  # First the whole labels, then without the words that all of them have.
        wordings = [" ".join(word for word in answer if word not in left_out) for answer in answers]
        for scale in _SCALES:
            ranks = [scale[wording] for wording in wordings if wording in scale]
            if len(set(ranks)) == len(labels):  # Every label is on this scale, and no two are the same step.
                return sorted(range(len(labels)), key=ranks.__getitem__)
    return None
