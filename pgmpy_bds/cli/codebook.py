"""The title and the codebook: from --title and --codebook, from a file's variable labels, or from the example.

A *codebook* is a table whose rows each label one value of a column, or describe the column if the value is empty. A
*variable label* is the description of a column in an SPSS, SAS or Stata file.
"""

from argparse import Namespace
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..examples import ANES96_TITLE, anes96_codebook
from .side_files import read_records

if TYPE_CHECKING:
    from ..diagram.display import Display
    from ..learner.fitting.preparing import Prepared

_HEADINGS = ["column", "value", "label"]


class Wording(NamedTuple):
    """How the report, the page and the pictures name things. It changes nothing in the model."""

    title: str | None
    codebook: pd.DataFrame | None
    displays: dict[Any, "Display"]  # For every column of the model.
    labelled: list[Any]  # The columns of which the codebook labels some state.

    def codebook_of_columns(self) -> pd.DataFrame | None:
        """The descriptions alone, for a graph that has no states."""
        described = {name: own.description for name, own in self.displays.items() if own.description}
        return _describing(described) if described else None

    def descriptions(self) -> dict[str, str]:
        """Each column's description, with the ends of a labelled scale, by which to read an association's sign."""
        descriptions = {}
        for name, own in self.displays.items():
            parts = [own.description] if own.description else []
            # `scale` has the places of the states that lie in order, from first to last. It is empty if none do.
            if name in self.labelled and own.scale:
                parts.append(f'from "{own.labels[own.scale[0]]}" to "{own.labels[own.scale[-1]]}"')
            if parts:
                descriptions[name] = ", ".join(parts)
        return descriptions

    def labels(self) -> dict[str, dict[str, str]]:
        """For each labelled column, the label of each state's text."""
        labels = {}
        for name in self.labelled:
            own = self.displays[name]
            labels[name] = dict(zip(map(str, own.states), own.labels, strict=True))
        return labels


def read_codebook_file(path: str) -> pd.DataFrame:
    """The columns column, value and label of the file that --codebook names."""
    from ..diagram.codebook import read_codebook

    headings, rows = read_records("--codebook", path)
    codebook = pd.DataFrame(rows, columns=headings, dtype=object)
    try:
        read_codebook(codebook)  # Only for its checks.
    except ValueError as error:
        raise ValueError(f"--codebook {path}: {error}") from None
    return codebook[_HEADINGS]


def wording_of(
    options: Namespace, given: pd.DataFrame | None, variable_labels: dict[str, str], prepared: "Prepared"
) -> Wording:
    """`given` is the table of --codebook. It is matched with the states here, so a fault shows before the search."""
    from ..diagram.codebook import NO_ENTRY, match_codebook
    from ..diagram.display import display

    states = prepared.table.model_states
    if given is None and options.example:
        given = anes96_codebook()
        given = given[given["column"].isin(list(states))]
    codebook = _with_variable_labels(given, {name: text for name, text in variable_labels.items() if name in states})
    entries = {} if codebook is None else match_codebook(codebook, states, prepared.discretizer)

    table = prepared.table
    named_states = table.named_states
    displays = {}
    for name, n_ordered in zip(table.variables, table.n_ordered, strict=True):
        # `named_states` starts with the ordered states, but the model may list non-answers, such as "Refused", first.
        # `display` wants to know where the ordered states end in the model's list, so those are counted too.
        n_before = states[name].index(named_states[name][0])
        displays[name] = display(name, states[name], n_before + n_ordered, entries.get(name, NO_ENTRY))
    title = ANES96_TITLE if options.example and options.title is None else options.title
    labelled = [name for name, entry in entries.items() if entry.labels]
    return Wording(title=title or None, codebook=codebook, displays=displays, labelled=labelled)


def _with_variable_labels(given: pd.DataFrame | None, variable_labels: dict[str, str]) -> pd.DataFrame | None:
    """The given codebook, and a file's own label for each column that it does not describe."""
    if not variable_labels:
        return given
    if given is None:
        return _describing(variable_labels)
    is_description = (given["value"].str.strip() == "") & (given["label"].str.strip() != "")
    described = {name.strip().casefold() for name in given["column"][is_description]}
    others = {name: text for name, text in variable_labels.items() if name.casefold() not in described}
    return pd.concat([given, _describing(others)], ignore_index=True)


def _describing(descriptions: dict[Any, str]) -> pd.DataFrame:
    """A codebook that only describes columns."""
    return pd.DataFrame([(name, "", text) for name, text in descriptions.items()], columns=_HEADINGS, dtype=object)
