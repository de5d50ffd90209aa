"""Which columns are worth trying as a further parent: those that correlate with the residuals of a child's table."""

import numpy as np

from ....core.table import GOLDEN, Table
from ..effects import Basis
from ..smoothing import Smoother, SmoothFamily, configuration_of

_MOST_FEATURES = 16  # Of one column. Its smoothest functions are kept.
_MOST_COSINES = 4  # A shape with more turns is rare, and the search finds it if it is strong.
_MOST_VALUES = 2**23  # Rows times features, which take 32 MB. A larger table is thinned to a sample of its rows.
_FEWEST_ROWS, _MOST_ROWS = 3_000, 50_000  # The bounds on the size of that sample.
_RIDGE = 1e-3  # A share of a feature's variance. It keeps one that the parents all but fix from looking informative.
_LEAST_COMPLEXITY = 1.0  # In nats, the least that a further parent's effects take from the log evidence.
_LEAST_VARIANCE = 1e-9  # A function with less is constant, but for rounding.
_DIGITS = 9  # Shares are compared to so many decimals, so that rounding errors do not break a tie.


class Screen:
    """Predicts what each further parent would add to a family's log evidence, without fitting it.

    A *feature* is a function of one column's states, with mean 0 and variance 1 over the rows. Those of all columns
    are numbered in one sequence. A child's *residuals* are its own features in each row, less what its table expects
    them to be. One matrix product correlates them with all features, which is a score test of each column.

    A feature's *surprise*, in nats, is how much less likely it is to carry a dependence than its column's likeliest.
    """

    def __init__(self, smoother: Smoother) -> None:
        rows = _few_rows(smoother.table, smoother.bases)
        self._rows = rows
        self._total = float(rows.weights.sum())
        self._root_weights = np.sqrt(rows.weights).astype(np.float32)
        self._functions: list[np.ndarray] = []  # For each variable, (states, its features).
        surprises = []
        for v, basis in enumerate(smoother.bases):
            shares = np.bincount(rows.codes[v], rows.weights, smoother.n_states[v]) / self._total
            functions, surprise = _features_of(basis, shares)
            self._functions.append(functions)
            surprises.append(surprise)
        self._widths = np.array([functions.shape[1] for functions in self._functions])  # (variables,) Its features.
        self._starts = self._widths.cumsum() - self._widths  # (variables,) The number of its first feature.
        self._surprises = np.concatenate(surprises)  # (features,)

        # (features, rows), times the root of each row's weight, so that the product of two is a weighted sum.
        self._features = np.empty((self._widths.sum(), len(rows.weights)), np.float32)
        for v, functions in enumerate(self._functions):
            self._features[self._span(v)] = functions.T.astype(np.float32).take(rows.codes[v], axis=1)
        self._features *= self._root_weights
        self._gram = self._features @ self._features.T  # (features, features)

    def gains(self, child: int, parents: list[int], family: SmoothFamily) -> np.ndarray:
        """(variables,) The predicted gain of each as a further parent. `parents` are ascending."""
        z_squared = self._z_scores(child, parents, family) ** 2  # (features, the child's features)

        # Case 1: one pair of features carries the dependence, as in a trend.
        of_pairs = z_squared / 2 - self._surprises[:, None] - self._surprises[self._span(child)]
        of_best_pair = np.maximum.reduceat(of_pairs.max(axis=1), self._starts)

        # Case 2: it is spread over all pairs. This is the log of the likelihood ratio of z-scores whose variance is
        # their mean square, against z-scores of variance 1.
        n_pairs = self._widths * self._widths[child]
        mean_square = np.maximum(np.add.reduceat(z_squared.sum(axis=1), self._starts) / n_pairs, 1)
        of_all_pairs = n_pairs / 2 * (mean_square - 1 - np.log(mean_square))
        return np.asarray(np.maximum(of_best_pair, of_all_pairs) - _LEAST_COMPLEXITY)

    def _span(self, v: int) -> slice:
        """Where a variable's features lie among all."""
        return slice(self._starts[v], self._starts[v] + self._widths[v])

    def _z_scores(self, child: int, parents: list[int], family: SmoothFamily) -> np.ndarray:
        """(features, the child's features): each one's partial correlation with a residual, over its standard error."""
        line_of_row = np.searchsorted(family.counts.configurations, configuration_of(self._rows, parents))
        expected_by_line = (family.observed_lines @ self._functions[child]).astype(np.float32)
        expected = expected_by_line.take(line_of_row, axis=0)  # (rows, the child's features), as are the residuals.
        residuals = self._features[self._span(child)].T - expected * self._root_weights[:, None]
        crossed = (self._features @ residuals).astype(float)  # (features, the child's features)
        variances = (residuals**2).sum(axis=0, dtype=float) / self._total  # (the child's features,)

        # A feature can add only what the parents' features do not explain of it, so it is regressed on them.
        unexplained = np.full(len(crossed), self._total)  # (features,) The sum of squares that the regression leaves.
        if parents:
            of_parents = np.r_[tuple(self._span(parent) for parent in parents)]  # The numbers of the parents' features.
            with_parents = self._gram[of_parents].astype(float)  # (the parents' features, features)
            among_parents = with_parents[:, of_parents] + _RIDGE * self._total * np.eye(len(of_parents))
            slopes = np.linalg.solve(among_parents, with_parents)
            crossed -= slopes.T @ crossed[of_parents]
            unexplained -= (slopes * with_parents).sum(axis=0)
        squared_errors = np.outer(np.maximum(unexplained, _RIDGE * self._total), np.maximum(variances, _RIDGE))
        return np.asarray(crossed / np.sqrt(squared_errors))


def _features_of(basis: Basis | None, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A column's features, (states, features), and their surprises. `shares` has each state's share of the rows.

    A column that is constant, or has too many states for a basis, gets one feature, which is 0.
    """
    features = []
    smoothness = []
    if basis is not None:
        found = [np.ones(len(shares))]  # To be orthogonal to the constant is to have mean 0.
        for i in _worth_trying(basis, shares):
            function = basis.functions[:, i]
            for earlier in found:  # Gram-Schmidt, so that the z-scores of one column are independent.
                function = function - (shares @ (function * earlier)) * earlier
            variance = shares @ function**2
            if variance > _LEAST_VARIANCE:  # Otherwise the earlier ones span it.
                found.append(function / np.sqrt(variance))
                smoothness.append(basis.smoothness[i])
        features = found[1:]
    if not features:
        return np.zeros((len(shares), 1)), np.zeros(1)

    # A dependence is likelier to lie in a smooth feature, but any feature has some chance.
    relative_smoothness = np.array(smoothness) / (max(smoothness) or 1)
    chances = relative_smoothness + 1 / len(features)
    return np.column_stack(features), np.log(chances.max() / chances)


def _worth_trying(basis: Basis, shares: np.ndarray) -> list[int]:
    """The places of a column's smoothest functions, and then of those that cover most rows."""
    mean_squares = (shares @ basis.functions**2).round(_DIGITS)  # For one state's indicator, that state's share.
    order = np.lexsort([-mean_squares, -basis.smoothness])  # The last key decides first.
    is_cosine = order < basis.n_cosines  # A cosine's place is its frequency.
    is_constant_or_fine = (order == 0) | (order > _MOST_COSINES)
    kept = order[~(is_cosine & is_constant_or_fine)]
    return list(kept[:_MOST_FEATURES].tolist())


def _few_rows(table: Table, bases: list[Basis | None]) -> Table:
    """The rows in an order that does not depend on the table's, and thinned if they are too many."""
    keys = np.zeros(table.codes.shape[1], np.uint64)  # A hash of each row.
    for codes in table.codes:
        keys += codes
        keys *= GOLDEN  # A large odd number, which spreads a key over the high bits.
        keys ^= keys >> np.uint64(32)  # The high bits are the well mixed ones.
    order = np.argsort(keys, kind="stable")
    weights = table.weights[order]

    n_features = sum(min(len(basis.functions), _MOST_FEATURES) for basis in bases if basis is not None)
    most_rows = np.clip(_MOST_VALUES // max(n_features, 1), _FEWEST_ROWS, _MOST_ROWS)
    if len(order) > most_rows and weights.sum() > most_rows:
        weights = thinned_weights(weights, weights.sum() / most_rows)
    order = order[weights > 0]
    rows = np.arange(len(order), dtype=np.uint32)
    return table._replace(codes=table.codes.take(order, axis=1), rows=rows, weights=weights[weights > 0])


def thinned_weights(weights: np.ndarray, step: float) -> np.ndarray:
    """Whole weights, by systematic sampling: with the rows laid end to end, one row is drawn at every `step`."""
    n_drawn = np.floor(weights.cumsum() / step + 0.5)  # Up to each row. The first draw is at half a step.
    return np.asarray(np.diff(n_drawn, prepend=0))
