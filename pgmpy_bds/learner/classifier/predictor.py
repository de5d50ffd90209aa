"""From the cells of rows to the probabilities of the classes: a network, its terms, and their coefficients."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...inference.answers import posteriors
from ...inference.network import MISSING
from ..loglinear import normalised, one_thread
from ..model import Parts, positions
from .regression import INTERCEPT, Features, fit_regression
from .terms import ColumnTerm, ColumnValues, Interaction, new_interaction

Term = tuple[list[int], Features]  # The columns that it depends on, and its features.


class Predictor(NamedTuple):
    """Pickles hold these fields by name."""

    columns: list[ColumnTerm]
    interactions: list[Interaction]
    network: Parts  # Over the columns' groups and, last, the target.
    seed: int
    coefficients: list[np.ndarray]  # For each term, features × classes.
    importances: np.ndarray  # (columns,)

    def terms(self, cells: Sequence[ColumnValues]) -> Iterator[Term]:
        """The intercept, the interactions, and then the columns."""
        rows, network, beliefs = network_rows(self.columns, cells), self.network.network(), []
        for v, n_groups in enumerate(network.n_states[:-1]):
            beliefs.append(np.eye(n_groups).take(rows[:, v], axis=0, mode="clip"))
            if n_groups > 1 and (holes := rows[:, v] == MISSING).any():
                beliefs[v][holes] = posteriors(network, rows[holes], v, self.seed).probabilities
        yield [], Features(np.ones((len(rows), 1)), np.array([INTERCEPT]), np.ones(1))
        for interaction in self.interactions:
            yield interaction.columns, interaction.features(beliefs)
        for v in sorted(range(len(cells)), key=lambda v: self.columns[v].functions is None):
            yield [v], self.columns[v].features(cells[v], beliefs[v])

    def probabilities(self, cells: Sequence[ColumnValues]) -> np.ndarray:
        """Rows × classes."""
        terms = zip(self.terms(cells), self.coefficients, strict=True)
        p = normalised(np.asarray(sum(features.values @ coefficients for (_, features), coefficients in terms)))
        # The log-odds of expected features are too sure. So the network answers for the share that is unknown.
        rows = network_rows(self.columns, cells)
        share = np.minimum((rows[:, :-1] == MISSING) @ self.importances, 1)[:, None]
        if (has_holes := share[:, 0] > 0).any():
            summed = posteriors(self.network.network(), rows[has_holes], len(cells), self.seed).probabilities
            p[has_holes] = (1 - share[has_holes]) * p[has_holes] + share[has_holes] * summed
        return p

    def plain(self) -> dict[str, Any]:
        """The fields as plain values, for `from_plain`."""
        return self._asdict() | {
            "columns": [column._asdict() for column in self.columns],
            "interactions": [interaction._asdict() for interaction in self.interactions],
            "network": self.network._asdict(),
        }


def from_plain(fields: dict[str, Any]) -> Predictor:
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
    return np.array([*groups, np.full(len(groups[0]), MISSING) if labels is None else labels], np.uint16).T


def fit_predictor(
    columns: list[ColumnTerm],
    network: Parts,
    cells: Sequence[ColumnValues],
    labels: np.ndarray,
    weights: np.ndarray,
    seed: int,
) -> Predictor:
    """Weigh a term for each column, and one for each family of `network` that has the target and several columns."""
    target, groups = len(columns), network_rows(columns, cells).T
    families = [{v, *others} for v, others in enumerate(positions(list(network.states), network.parents))]
    members = [sorted(family - {target}) for family in families if target in family and len(family) > 2]
    predictor = Predictor(
        columns, [new_interaction(own, groups, weights) for own in members], network, seed, [], np.empty(0)
    )
    terms = list(predictor.terms(cells))
    n_jk = np.zeros((len(labels), len([*network.states.values()][target])))
    n_jk[np.arange(len(labels)), labels] = weights
    with one_thread():
        coefficients = fit_regression([features for _, features in terms], n_jk)
    return predictor._replace(coefficients=coefficients, importances=_importances(terms, coefficients, weights, target))


def _importances(terms: list[Term], coefficients: list[np.ndarray], weights: np.ndarray, n_columns: int) -> np.ndarray:
    """Each column's share of the terms' standard deviations. That of an interaction is divided among its columns."""
    spreads = np.zeros(n_columns)
    for (columns, features), own in zip(terms[1:], coefficients[1:], strict=True):
        effects = features.values @ own
        squares = (effects - weights @ effects / weights.sum()) ** 2
        spreads[columns] += np.sqrt(weights @ squares.sum(axis=1) / weights.sum()) / len(columns)
    spreads[spreads < 1e-9] = 0  # Rounding alone.
    return spreads / (spreads.sum() or 1)
