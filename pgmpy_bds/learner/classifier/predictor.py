"""From the cells of rows to the probabilities of the classes: a network, its terms, and their coefficients.

The log-odds of the classes are a sum of *terms*, each of which is some features times their coefficients. There is the
intercept, a term for each column, and an *interaction* for the columns of each larger family that holds the target.
`cells` always has one entry for each column, with its codes and any raw numbers in all the rows.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...inference.answers import posteriors
from ...inference.network import MISSING, Network
from ..loglinear import normalised, one_thread
from ..model import Parts, positions
from .design import Features, new_design, product
from .regression import INTERCEPT, fit_regression
from .terms import ColumnTerm, ColumnValues, Interaction, new_interaction

_CELLS_A_BATCH = 2**19  # Features are made for so many cells of the table at a time. Each takes about 100 bytes.
_LEAST_SPREAD = 1e-9  # Of a column's effects on the log-odds. A smaller one is rounding alone.


class Predictor(NamedTuple):
    """A fitted classifier, from coded cells on. Pickles hold these fields by name."""

    columns: list[ColumnTerm]
    interactions: list[Interaction]
    network: Parts  # Over the columns' groups and, last, the target.
    seed: int
    coefficients: list[np.ndarray]  # For each term, features × classes.
    importances: np.ndarray  # (columns,) Each one's share of the spread of the log-odds.

    def term_columns(self) -> list[list[int]]:
        """The columns of each term: the intercept, the interactions, and then the single columns."""
        return [[], *(interaction.columns for interaction in self.interactions), *([v] for v in self._dense_first())]

    def _dense_first(self) -> list[int]:
        """The order of the columns' own terms. Those with sparse features, which have no `functions`, come last."""
        return sorted(range(len(self.columns)), key=lambda v: self.columns[v].functions is None)

    def features(self, cells: Sequence[ColumnValues], network: Network) -> list[Features]:
        """The features of each term, in the order of `term_columns`. `network` is `self.network` as flat arrays."""
        rows = network_rows(self.columns, cells)
        beliefs = [self._beliefs(network, rows, v) for v in range(len(self.columns))]
        intercept = Features(values=np.ones((len(rows), 1)), kinds=np.array([INTERCEPT]), scales=np.ones(1))
        of_interactions = [interaction.features(beliefs) for interaction in self.interactions]
        of_columns = [self.columns[v].features(cells[v], beliefs[v]) for v in self._dense_first()]
        return [intercept, *of_interactions, *of_columns]

    def _beliefs(self, network: Network, rows: np.ndarray, v: int) -> np.ndarray:
        """The probability of each group of column v, rows × groups. It is 0 or 1 but in a hole."""
        n_groups = network.n_states[v]
        # Clipping gives a hole the last group, until it is set below.
        beliefs = np.eye(n_groups).take(rows[:, v], axis=0, mode="clip")
        holes = rows[:, v] == MISSING
        if n_groups > 1 and holes.any():
            beliefs[holes] = posteriors(network, rows[holes], v, self.seed).probabilities
        return beliefs

    def probabilities(self, cells: Sequence[ColumnValues]) -> np.ndarray:
        """Rows × classes."""
        network = self.network.network()
        return np.concatenate([self._probabilities(batch, network) for batch in _batches(cells)])

    def _probabilities(self, cells: Sequence[ColumnValues], network: Network) -> np.ndarray:
        """Those of one batch of rows."""
        terms = zip(self.features(cells, network), self.coefficients, strict=True)
        log_odds = sum(features.values @ coefficients for features, coefficients in terms)
        p = normalised(np.asarray(log_odds))

        # The log-odds of expected features are too sure. So the network answers for the share that is unknown.
        rows = network_rows(self.columns, cells)
        target = len(self.columns)
        # (rows,) The summed importance of each row's missing columns.
        unknown = np.minimum((rows[:, :target] == MISSING) @ self.importances, 1)
        has_holes = unknown > 0
        if has_holes.any():
            share = unknown[has_holes, None]
            of_network = posteriors(network, rows[has_holes], target, self.seed).probabilities
            p[has_holes] = (1 - share) * p[has_holes] + share * of_network
        return p

    def plain(self) -> dict[str, Any]:
        """The fields as plain values, for `from_plain`."""
        return self._asdict() | {
            "columns": [column._asdict() for column in self.columns],
            "interactions": [interaction._asdict() for interaction in self.interactions],
            "network": self.network._asdict(),
        }


def from_plain(fields: dict[str, Any]) -> Predictor:
    """The reverse of `Predictor.plain`."""
    return Predictor(**fields)._replace(
        columns=[ColumnTerm(**own) for own in fields["columns"]],
        interactions=[Interaction(**own) for own in fields["interactions"]],
        network=Parts(**fields["network"]),
    )


def network_rows(
    columns: Sequence[ColumnTerm], cells: Sequence[ColumnValues], labels: np.ndarray | None = None
) -> np.ndarray:
    """Rows × variables: each cell's group, and then the class, which is missing without `labels`."""
    groups = [column.groups(own.codes) for column, own in zip(columns, cells, strict=True)]
    if labels is None:
        labels = np.full(len(groups[0]), MISSING)
    return np.array([*groups, labels], np.uint16).T


def _batches(cells: Sequence[ColumnValues]) -> Iterator[list[ColumnValues]]:
    """The cells of some rows at a time. If there are no rows, there is one empty batch."""
    n_rows = len(cells[0].codes)
    length = _CELLS_A_BATCH // len(cells) + 1
    for start in range(0, max(n_rows, 1), length):
        yield [own.of_rows(slice(start, start + length)) for own in cells]


def fit_predictor(
    columns: list[ColumnTerm],
    network: Parts,
    cells: Sequence[ColumnValues],
    labels: np.ndarray,
    weights: np.ndarray,
    is_survey: bool,
    seed: int,
) -> Predictor:
    """Weigh a term for each column, and one for each family of `network` that has the target and several columns."""
    target = len(columns)
    groups = network_rows(columns, cells).T
    families = [{v, *parents} for v, parents in enumerate(positions(list(network.states), network.parents))]
    members = [sorted(family - {target}) for family in families if target in family and len(family) > 2]
    unfitted = Predictor(
        columns=columns,
        interactions=[new_interaction(own, groups, weights) for own in members],
        network=network,
        seed=seed,
        coefficients=[],
        importances=np.empty(0),
    )

    flat = network.network()
    n_rows = len(labels)
    design = new_design((unfitted.features(batch, flat) for batch in _batches(cells)), n_rows)
    n_jk = np.zeros((n_rows, flat.n_states[target]))  # (rows, classes), with each row's weight in its own class.
    n_jk[np.arange(n_rows), labels] = weights
    # What one observation of each row weighs. A count repeats its row, but a survey's row is one person.
    unit_weights = weights if is_survey else np.minimum(weights, 1)
    with one_thread():
        coefficients = fit_regression(design, n_jk, unit_weights)
    fitted = unfitted._replace(coefficients=coefficients)
    return fitted._replace(importances=_importances(fitted, design.terms, weights))


def _importances(predictor: Predictor, terms: list[Features], weights: np.ndarray) -> np.ndarray:
    """Each column's share of the terms' standard deviations. That of an interaction is divided among its columns."""
    spreads = np.zeros(len(predictor.columns))
    for columns, features, coefficients in zip(predictor.term_columns(), terms, predictor.coefficients, strict=True):
        if columns:
            effects = product(features.values, coefficients)  # (rows, classes) The term's part of the log-odds.
            squares = (effects - weights @ effects / weights.sum()) ** 2
            spreads[columns] += np.sqrt(weights @ squares.sum(axis=1) / weights.sum()) / len(columns)
    spreads[spreads < _LEAST_SPREAD] = 0
    return spreads / (spreads.sum() or 1)
