"""Whether a column looks like a survey's weights, by its name and its values.

`scan.members` are the codes of the column's distinct values that some row holds, and `scan.n_rows` counts the rows of
each code. If its texts are numbers, `scan.positions` has each member's.
"""

import re

import numpy as np

from .scan import ColumnScan

# These are matched with the name in lower case, and with nothing between its words.
_WEIGHT = r"(?:weights?|wght|wgts?|wts?)"
# What may stand before "weight", as in finalwt, hhweight or pspwght.
_OF_A_SURVEY = (
    r"sampl(?:e|ing)|samp|survey|svy|design|final|fnl|fin|person|per|household|hh|case|pop(?:ulation)?|rak(?:ed|ing)"
    r"|poststrat|psp|within|combin(?:ed)?|common|llcp|panel|respondent|an|p|d"
)
# Names that only a survey gives, among them those of the GSS, the ESS, the CPS, NHANES and Afrobarometer.
_SURVEY_NAME = re.compile(
    rf"(?:{_OF_A_SURVEY}){_WEIGHT}(?:\d*|ea|hh|post)|wt(?:ss(?:all|nr|ps|nrps)?|finl|supp|(?:int|mec)\dyr)"
    r"|ponderador|pondera|gewichtung|factor(?:de)?exp(?:ansion)?|expansionfactor"
)
# Names that may as well be those of a body's weight, or of a car's: alone, or as a part of a longer one.
_BARE_NAME = re.compile(rf"{_WEIGHT}\d*|p?w|poids|peso|gewicht")
_PART_OF_NAME = re.compile(r"weight|wght|wgt|^wt|wt\d*$")

# In Rdatasets, a collection of R's example tables, these limits tell the weights of surveys from those of people,
# animals, crops and cars.
_FEWEST_ROWS = 30
_MEAN_TOLERANCE = 0.05  # Around 1, for weights that were scaled to that mean.
_LEAST_SPREAD = 0.15  # The least standard deviation of such weights.
# Means above which a weight is taken to count a part of a population. Real things of over 1,000 units are weighed
# without decimals, and seldom reach 100,000.
_LARGE_WITH_DECIMALS = 1_000
_LARGE_AND_WHOLE = 100_000


def looks_like_weights(scan: ColumnScan) -> bool:
    """Whether the column has a weight's name and values. The commoner the name, the more the values must show."""
    name = re.sub(r"[\W_]", "", str(scan.values.name)).casefold()
    has_survey_name = _SURVEY_NAME.fullmatch(name) is not None
    has_bare_name = _BARE_NAME.fullmatch(name) is not None
    if not (has_survey_name or has_bare_name or _PART_OF_NAME.search(name)):
        return False
    numbers = _numbers(scan)
    n_rows = scan.n_rows[scan.members]
    if len(numbers) < 2 or n_rows.sum() < _FEWEST_ROWS or not (np.isfinite(numbers) & (numbers >= 0)).all():
        return False

    has_decimals = bool((numbers % 1).any())
    mean = float(numbers @ (n_rows / n_rows.sum()))
    if has_survey_name:
        return has_decimals or mean > _LARGE_WITH_DECIMALS
    if abs(mean - 1) <= _MEAN_TOLERANCE:
        variance = float(np.average((numbers - mean) ** 2, weights=n_rows))
        return has_decimals and variance >= _LEAST_SPREAD**2
    return has_bare_name and mean > (_LARGE_WITH_DECIMALS if has_decimals else _LARGE_AND_WHOLE)


def _numbers(scan: ColumnScan) -> np.ndarray:
    """The number of each member, or NaN for a word. An empty array, if the column is not one of numbers."""
    if scan.values.kind == "numbers":
        return np.asarray(scan.values.array[scan.members], float)
    if scan.scale is not None and scan.scale.kind == "numbers":
        return scan.positions
    return np.empty(0)
