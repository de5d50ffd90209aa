"""The user's rows for the page: only the network's columns, as states, merged and sorted. script/rows.js reads them."""

from typing import Any

import numpy as np
import pandas as pd

from ...checks import not_a_frame
from ...learner import NetworkLearner
from ...learner.asking.columns import NO_STATE
from ...learner.asking.fitted import Fitted
from ...learner.asking.shares import TUNING
from ...learner.asking.survey import Survey
from ...learner.model import from_model
from ...learner.record import from_text
from ..subject import Displays
from .arrays import packed

MOST_ROW_CELLS = 60_000_000  # They add 80 MB to the file.


def rows_contents(
    source: Any, displays: Displays, data: pd.DataFrame | None, sample_weight: Any
) -> dict[str, Any] | None:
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
    survey = Survey(Fitted(learner), data, sample_weight)
    survey.require(displays)

    codes = _shown_codes(survey, displays)
    weights = survey.everyone.weights
    is_survey = weights is not None and survey.everyone.repeats is None
    if weights is not None:  # A row of weight 0 is absent.
        codes = codes[weights > 0]
        weights = weights[weights > 0]
    distinct, merged_into = _merged(codes)
    if distinct.size > MOST_ROW_CELLS:
        raise ValueError(
            f"data has {len(distinct):,} distinct rows, and a page holds {MOST_ROW_CELLS // len(displays):,} rows of "
            f"{len(displays):,} columns. Pass a random sample, such as data.sample(100_000), or leave data out."
        )

    def summed(values: np.ndarray | None) -> dict[str, str]:
        return packed(np.bincount(merged_into, values), "uint32" if values is None else "float64")

    contents = {"tuning": TUNING._asdict(), "codes": packed(distinct.T, "uint8" if distinct.max() < 2**8 else "uint16")}
    if weights is not None and is_survey:
        return contents | {"repeats": summed(None), "weights": summed(weights), "squares": summed(weights**2)}
    return contents | {"repeats": summed(weights)}


def _shown_codes(survey: Survey, displays: Displays) -> np.ndarray:
    """(rows, columns) Each cell's place among its column's states as they are shown. A hole is one past the last."""
    columns = []
    for name, display in displays.items():
        model_codes = survey.column(name, survey.everyone).codes
        place_shown = np.argsort(display.order).astype(np.uint16)
        columns.append(np.where(model_codes == NO_STATE, len(place_shown), place_shown[model_codes]))
    return np.column_stack(columns)


def _merged(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows, sorted, and each row's place among them."""
    whole_rows = codes.view(f"V{codes.shape[1] * codes.itemsize}").ravel()  # Many times quicker than axis=0.
    _, firsts, merged_into = np.unique(whole_rows, return_index=True, return_inverse=True)
    return codes[firsts], merged_into
