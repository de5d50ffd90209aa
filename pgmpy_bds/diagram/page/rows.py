"""The user's rows for the page: only the network's columns, as states, merged and sorted. script/rows.js reads them."""

from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing, not_a_frame
from ...inference.network import MISSING
from ...learner import NetworkLearner
from ...learner.asking.fitted import Fitted
from ...learner.asking.rows import encode
from ...learner.model import from_model
from ...learner.record import from_text
from ...learner.weights import row_weights
from ...prepare.discretizer import match_columns
from ..subject import Displays
from .arrays import packed

MOST_ROW_CELLS = 60_000_000  # They add 80 MB to the file.


def rows_contents(source: Any, displays: Displays, data: pd.DataFrame | None, sample_weight: Any) -> Any:
    """None without `data`. Nothing is left of the rows' order or index, or of a raw value within its bin."""
    if data is None:
        if sample_weight is not None:
            raise ValueError("sample_weight weights the rows of data, but there is no data. Pass both, or neither.")
        return None
    if not isinstance(data, pd.DataFrame):
        raise not_a_frame("data", data)
    if not len(data):
        raise ValueError("data has no rows. Pass the table that the network was learned from, or leave data out.")
    learner = source if isinstance(source, NetworkLearner) else from_text(from_model(source, list(source)))
    weighting = row_weights(sample_weight, data, learner.weight_type)
    weights = weighting.counts
    codes = _shown_codes(learner, displays, data)
    if weights is not None:  # A row of weight 0 is absent.
        codes = codes[weights > 0]
        weights = weights[weights > 0]

    distinct, merged_into = _merged(codes)
    if distinct.size > MOST_ROW_CELLS:
        raise ValueError(
            f"data has {len(distinct):,} distinct rows, and a page holds {MOST_ROW_CELLS // len(displays):,} rows of "
            f"{len(displays):,} columns. Pass a random sample, such as data.sample(100_000), or leave data out."
        )
    return {
        "count": len(codes),
        "codes": packed(distinct.T, "uint8" if distinct.max() < 2**8 else "uint16"),
        "repeats": packed(np.bincount(merged_into), "uint32"),
        "weights": None if weights is None else packed(np.bincount(merged_into, weights), "float64"),
        "squares": packed(np.bincount(merged_into, np.square(weights)), "float64") if weighting.is_survey else None,
    }


def _shown_codes(learner: NetworkLearner, displays: Displays, data: pd.DataFrame) -> np.ndarray:
    """(rows, columns) Each cell's place among its column's states as they are shown. A hole is one past the last."""
    discretizer = learner.discretizer_
    _, present = match_columns(discretizer, data)
    if absent := [name for name in displays if name not in present]:
        raise ValueError(f"data lacks the network's column(s) {listing(absent)}. Add them, empty if need be.")
    states = {name: displays[name].states for name in discretizer.variables_}
    _, model_codes, _ = encode(discretizer, states, Fitted(learner).blanks, data)
    codes_of = dict(zip(states, model_codes.T, strict=True))

    codes = np.empty(model_codes.shape, np.uint16)
    for v, (name, display) in enumerate(displays.items()):
        n_states = len(display.order)
        place_shown = np.append(np.argsort(display.order), n_states)
        codes[:, v] = place_shown[np.where(codes_of[name] == MISSING, n_states, codes_of[name])]
    return codes


def _merged(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows, sorted, and each row's place among them."""
    whole_rows = codes.view(f"V{codes.shape[1] * codes.itemsize}").ravel()  # Many times quicker than axis=0.
    _, firsts, merged_into = np.unique(whole_rows, return_index=True, return_inverse=True)
    return codes[firsts], merged_into
