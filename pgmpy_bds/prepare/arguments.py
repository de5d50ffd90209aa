"""The discretizer's arguments, checked against a table's columns."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from ..checks import Message, Option, listing
from .cuts import checked_bins
from .markers import checked_markers
from .scan import ColumnSettings


def column_settings(discretizer: Any, names: list[Hashable]) -> dict[Hashable, ColumnSettings]:
    """For each column, what the arguments of a `Discretizer` ask of it."""
    # The number of bins for most columns, and for each column that `bins` names, its own number or its cut points.
    default_bins, own_bins = checked_bins(discretizer.bins, discretizer.default_bins)
    na_values = checked_markers(discretizer.na_values)
    # For each column that must be binned, the name of the argument that says so.
    binned_by = dict.fromkeys(_named("continuous", discretizer.continuous, names), "continuous")
    binned_by |= dict.fromkeys(_named("bins", list(own_bins), names), "bins")
    keep = _named("keep", discretizer.keep, names)
    return {
        name: ColumnSettings(
            bins=own_bins.get(name, default_bins),
            binned_by=binned_by.get(name),
            keep=name in keep,
            keep_case=discretizer.keep_case,
            day_first=discretizer.day_first,
            na_values=na_values,
        )
        for name in names
    }


def checked_separators(split: Any, settings: dict[Hashable, ColumnSettings]) -> dict[Hashable, str | None]:
    """For each column that the argument `split` names, its separator, or None if that is to be found.

    Such a column lists ticked boxes, as in "Car;Bus", and the separator is the text between two of them.
    """
    separators = {}
    for name in _named("split", split, list(settings)):
        separator = split[name] if isinstance(split, Mapping) else None
        if separator is not None and not (isinstance(separator, str) and separator):
            raise TypeError(f"split[{name!r}] must be the text between two boxes, such as ';', not {separator!r}.")
        if argument := settings[name].binned_by:
            # An `Option` marks an argument's name in a `Message`, so that the command can show its own flag there.
            both = Message(Option("split"), " and ", Option(argument))
            raise ValueError(Message(both, f" both name {name!r}. Leave it out of one."))
        separators[name] = separator
    return separators


def _named(argument: str, given: Any, names: list[Hashable]) -> dict[Hashable, None]:
    """The columns that an argument names, as the keys of a dict. It may be one label, several, or None."""
    if given is None:
        return {}
    is_one_label = isinstance(given, str) or not isinstance(given, Iterable)
    is_one_tuple = isinstance(given, tuple) and given in names  # A tuple may itself be a column's label.
    labels = [given] if is_one_label or is_one_tuple else list(given)
    if isinstance(given, bool) or not all(isinstance(label, Hashable) for label in labels):
        raise TypeError(f"{argument} must be a list of column labels, not {given!r}.")
    known = set(names)
    if unknown := [label for label in labels if label not in known]:
        raise ValueError(f"{argument}= names {listing(unknown)}, which X lacks. Use its columns: {listing(names)}.")
    return dict.fromkeys(labels)
