"""Whether a column looks like a survey's weights, by its name and its values."""

import re
from collections.abc import Hashable

import numpy as np

from .scan import ColumnScan

_WEIGHT = r"(?:weights?|we?i?ght|wgts?|wts?)"
_OF_A_SURVEY = (
    r"sampl(?:e|ing)|samp|survey|svy|design|final|fnl|fin|person|per|household|hh|case|pop(?:ulation)?|base|rak(?:e|ed|ing)"
    r"|post(?:strat)?|psp|within|combin(?:ed)?|common|llcp|panel|cross|replicate|rep|respondent|resp|ipt?|an|p|d"
)
# These are matched with the name in lower case, and with nothing between its words.
# Names that only a survey gives, among them those of the GSS, the ESS, the CPS, NHANES and Afrobarometer.
_SURVEY_NAME = re.compile(
    rf"(?:{_OF_A_SURVEY}){_WEIGHT}(?:\d*|ea|hh|post)|wt(?:ss(?:all|nr|ps|nrps)?|finl|supp|fa[a-z]{{0,2}}|(?:int|mec)\dyr)"
    r"|ponderador|ponderacion|pond|pondera|gewichtung|factor(?:de)?exp(?:ansion)?|expansionfactor"
)
# Names that may as well be those of a body's weight, or of a car's.
_ANY_WEIGHT = re.compile(rf"{_WEIGHT}|^(?:p?w\d*|poids|peso|gewicht)$")
_BARE_WEIGHT = re.compile(rf"{_WEIGHT}\d*|p?w|poids|peso|gewicht")

_FEWEST_ROWS = 30
_MEAN_TOLERANCE = 0.1  # Weights that were scaled to a mean of 1 keep it this closely in a part of the sample.
# A weight that stands for a population has decimals although it is large. A thing so heavy is weighed in whole units.
_LEAST_EXPANSION = 500


def looks_like_weights(scan: ColumnScan) -> bool:
    """Whether the column has a weight's name and values. Its name alone will do only if no other weight has it."""
    name = _plain_name(scan.values.name)
    has_survey_name = bool(_SURVEY_NAME.fullmatch(name))
    if not has_survey_name and not _ANY_WEIGHT.search(name):
        return False
    if scan.scale is None or scan.scale.kind != "numbers":
        numbers = scan.values.array[scan.members] if scan.values.kind == "numbers" else []
        numbers = np.asarray(numbers, float)
    else:
        numbers = scan.positions
    n_rows = scan.n_rows[scan.members]
    if len(numbers) < 2 or n_rows.sum() < _FEWEST_ROWS or not (np.isfinite(numbers) & (numbers >= 0)).all():
        return False
    has_fractions = bool((numbers % 1).any())
    mean = np.average(numbers, weights=n_rows)
    if has_survey_name:
        return has_fractions or mean > _LEAST_EXPANSION
    if abs(mean - 1) <= _MEAN_TOLERANCE:
        return has_fractions
    return has_fractions and mean > _LEAST_EXPANSION and bool(_BARE_WEIGHT.fullmatch(name))


def _plain_name(name: Hashable) -> str:
    return re.sub(r"[\W_]", "", str(name)).casefold()
