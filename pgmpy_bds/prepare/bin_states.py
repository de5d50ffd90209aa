"""States that are bins: of numbers, dates or times, or of the categories of an ordered column.

Here a *member* is a distinct value that some row holds, given by its place in `scan.values`. Its *position* is its
value as a float on the column's *scale* of numbers, dates or times, and NaN for a *word*, which is any other text.
`scan.members` and `scan.positions` have the same length. `scan.counts` (the weight of the rows) and `scan.repeats` (how
often it was met) are indexed by member. A *cut* is the user's lowest value of a bin, and an *edge* is the highest
position that is still in the bin below.
"""

from itertools import compress
from typing import Any

import numpy as np

from ..checks import Message, Option, advise
from ..states import MAX_STATES, answer_span
from . import notes
from .bins import Bins, bin_labels, bins_at_edges, quantile_bins, shortened
from .cuts import category_cuts, edges_below, scale_cuts
from .numbers import show
from .scale import Scale
from .scan import ColumnScan
from .strays import find_codes
from .text import quoted
from .value_states import add_pooled_state, add_spelled_states, note_words
from .variable import Variable

_MOST_LABELS_SHOWN = 10


def binned_measure(scan: ColumnScan, scale: Scale) -> Variable:
    """Bins of the values that lie on the scale, and after them a state for each code and each word.

    A *code* is here a number such as −99 that stands apart from the measure. Rare words share one state.
    """
    is_word = np.isnan(scan.positions)
    codes = []
    if scale.kind == "numbers":
        codes = find_codes(scan.positions, scan.repeats[scan.members]).tolist()
    is_measured = ~is_word & ~np.isin(scan.positions, codes)
    variable = _bins_of_measure(scan, scale, scan.members[is_measured], scan.positions[is_measured])
    _add_codes(scan, variable, sorted(codes))
    is_rare = scan.find_rare_remarks()
    words = scan.members[is_word & ~is_rare]
    if len(words):
        note_words(scan, scan.texts(words), scale.kind)
        add_spelled_states(scan, variable, words)
    if is_rare.any():
        add_pooled_state(scan, variable, scan.members[is_rare])
    return variable


def _bins_of_measure(scan: ColumnScan, scale: Scale, members: np.ndarray, positions: np.ndarray) -> Variable:
    """A variable with a state for each bin of these members."""
    values = scan.values
    wanted = scan.settings.bins
    if isinstance(wanted, int):
        bins = quantile_bins(positions, scan.counts[members], wanted)
        cuts = None
    else:
        all_cuts = scale_cuts(values, scale, wanted)
        edges = edges_below(all_cuts, values)
        bins = bins_at_edges(positions, scan.counts[members], edges)
        cuts = all_cuts[_used_cuts(scan, wanted, edges, bins)].tolist()
    if len(bins.median) > MAX_STATES:
        fault = f"Column {quoted([values.name])} would have over {MAX_STATES:,} states, the limit."
        raise ValueError(advise(fault, "bins", verb="Pass a lower "))

    # `kind` is None unless the column's type is one of numbers, dates or times. Those stay NumPy's own, since a float32
    # would show false digits as a Python float.
    distinct = values.texts if values.kind is None else values.array
    # For each bin, `lowest`, `highest` and `median` give a place among `members`.
    lows = [scale.label(distinct[members[i]], float(positions[i])) for i in bins.lowest]
    highs = [scale.label(distinct[members[i]], float(positions[i])) for i in bins.highest]
    if scale.kind == "numbers":
        lows, highs = shortened(lows, highs)
    labels = bin_labels(lows, highs)

    if scan.doubt:  # A text, such as 1,234 or 01/02/2024, could be read in two ways.
        scan.note(notes.DOUBTS[scale.kind], f"{scan.doubt}.")
    _note_bins(scan, f"{len(members):,} distinct {scale.kind}", labels)
    if np.isinf(positions).any():
        scan.note(notes.INFINITE_IN_BIN, "infinity joins the end bin.")
    return Variable(
        states=labels,
        ordered=True,
        typical=values.take(members[bins.median]),  # What `inverse_transform` gives for each state.
        dtype=values.dtype,
        known=scan.blanks,  # The state of each value outside the bins. So far, those that are read as missing.
        scale=tuple(scale),
        edges=bins.edges.tolist(),
        cuts=cuts,
    )


def _add_codes(scan: ColumnScan, variable: Variable, codes: list[float]) -> None:
    """Add a state to `variable` for each number that is a code, such as −99."""
    labels = [show(code) for code in codes]
    for code, label in zip(codes, labels, strict=True):
        first_member = scan.members[scan.positions == code][:1]
        variable.known[label] = len(variable.states)
        variable.states.append(label)
        variable.typical += scan.values.take(first_member)
    if codes:
        found = f"{quoted(labels)} lies apart from the other numbers, as a code does"
        scan.note(notes.CODES, f"{found}, so it is a state of its own.")


def binned_categories(scan: ColumnScan) -> Variable:
    """Bins of neighbouring categories, and after them a state for each non-answer at either end of their scale."""
    values = scan.values
    if not values.is_ordered:
        argument = str(scan.settings.binned_by)
        held = quoted(values.take(scan.members[:3]))
        fault = f" names {quoted([values.name])}, which holds no numbers or dates, but {held}."
        raise ValueError(Message(Option(argument), advise(fault, argument, verb="Leave it out of ")))
    is_answer = np.isin(scan.members, answer_span(values.objects))  # A non-answer is such as "Refused".
    if not is_answer.any():
        is_answer[:] = True
    answers = scan.members[is_answer]

    # A category's code is its position.
    wanted = scan.settings.bins
    if isinstance(wanted, int):
        bins = quantile_bins(answers.astype(float), scan.counts[answers], wanted)
    else:
        edges = category_cuts(values, wanted) - 0.5  # Halfway to the category before, so that each cut starts its bin.
        bins = bins_at_edges(answers.astype(float), scan.counts[answers], edges)
        _used_cuts(scan, wanted, edges, bins)  # Only for its note.
    labels = bin_labels(scan.texts(answers[bins.lowest]), scan.texts(answers[bins.highest]))
    _note_bins(scan, f"{len(answers):,} ordered states", labels)

    bin_of_code = np.searchsorted(bins.edges, np.arange(len(values.array))).tolist()
    # The bin of each category among the answers, even if no row holds it, and then of each that was binned.
    known = {values.objects[code]: bin_of_code[code] for code in answer_span(values.objects)}
    known |= {values.objects[code]: bin_of_code[code] for code in answers.tolist()}
    non_answers = values.take(scan.members[~is_answer])
    known |= {value: state for state, value in enumerate(non_answers, len(labels))}
    return Variable(
        states=labels + non_answers,
        ordered=True,
        typical=values.take(answers[bins.median]) + non_answers,
        dtype=values.dtype,
        known=known | scan.blanks,
    )


def _used_cuts(scan: ColumnScan, cuts: list[Any], edges: np.ndarray, bins: Bins) -> np.ndarray:
    """For each of the user's cuts, whether its edge lies between two bins. The others get a note."""
    is_used = np.isin(edges, bins.edges)
    if not is_used.all():
        unused = quoted(compress(cuts, ~is_used))
        scan.note(notes.EMPTY_BINS, f"the cut at {unused} would leave a bin without rows, so it is not made.")
    return is_used


def _note_bins(scan: ColumnScan, what: str, labels: list[str]) -> None:
    scan.note(notes.BINS, f"{what} are cut into {len(labels):,} bins: {quoted(labels, _MOST_LABELS_SHOWN)}.")
