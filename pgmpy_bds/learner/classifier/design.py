"""The features of all rows as one matrix, and the products with it that a regression needs.

The dense features are held once, in single precision if they are many. Every product takes a few rows at a time in
double precision, so nothing else of the matrix's size is ever made.

The log-odds of the classes are a sum of *terms*, such as one for each column. Each term has some *features*, which are
numbers for each row. A *block* is some of the matrix's columns, and a *piece* is some of a block's rows.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

_WIDTH = 320  # The Hessian is taken as block diagonal, with blocks of this size, so that wide tables cost little.
_MOST_DOUBLE_CELLS = 2**24  # They take 134 MB. More are rounded to single precision, which changes the seventh digit.
_CELLS_A_PIECE = 2**17  # A piece in double precision stays in the processor's cache.


class Features(NamedTuple):
    """The features of one term of the log-odds, in some rows."""

    values: Any  # rows × features, dense or sparse.
    kinds: np.ndarray  # (features,) Such as a line or a curve. A term's features of one kind are a *set*.
    scales: np.ndarray  # (features,) The prior variance, as a multiple of the one that its set shares.


def new_design(batches: Iterable[Sequence[Features]], n_rows: int) -> "Design":
    """Join batches of rows, each with the features of every term. The terms with sparse features come last."""
    remaining = iter(batches)
    first = next(remaining)
    widths = [len(term.kinds) for term in first if not sparse.issparse(term.values)]
    is_large = n_rows * sum(widths) > _MOST_DOUBLE_CELLS
    dense = np.empty((n_rows, sum(widths)), np.float32 if is_large else np.float64)
    dense_terms = [dense[:, columns] for columns in _slices(widths)]  # Views, so writing to them fills `dense`.

    sparse_batches = []
    start = 0
    for batch in chain([first], remaining):
        end = start + batch[0].values.shape[0]
        for whole, term in zip(dense_terms, batch, strict=False):  # It stops before the sparse terms.
            whole[start:end] = term.values
        sparse_batches.append([term.values for term in batch[len(widths) :]])
        start = end
    sparse_terms = [sparse.vstack(own, format="csc") for own in zip(*sparse_batches, strict=True)]

    wholes = zip(first, [*dense_terms, *sparse_terms], strict=True)
    return Design([term._replace(values=values) for term, values in wholes], [dense, *sparse_terms])


class Design:
    """All features side by side, in blocks of columns. Coefficients are features × classes."""

    def __init__(self, terms: list[Features], matrices: Sequence[Any]) -> None:
        self.terms = terms  # With views of the `matrices`.
        self.blocks = [whole[:, i : i + _WIDTH] for whole in matrices for i in range(0, whole.shape[1], _WIDTH)]
        self.places = _slices([block.shape[1] for block in self.blocks])  # Each block's features among all.

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """The log-odds, rows × classes."""
        blocks = zip(self.blocks, self.places, strict=True)
        return np.asarray(sum(product(block, coefficients[own]) for block, own in blocks))

    def transposed_times(self, residuals: np.ndarray) -> np.ndarray:
        """Each feature's sum of the residuals (rows × classes), weighted by its values."""
        return np.vstack([sum(piece.T @ residuals[rows] for rows, piece in _pieces(block)) for block in self.blocks])

    def blockwise(self, matrices: list[np.ndarray], coefficients: np.ndarray) -> np.ndarray:
        """A block-diagonal matrix, given by its blocks, times the coefficients."""
        return np.vstack([matrix @ coefficients[own] for matrix, own in zip(matrices, self.places, strict=True)])

    def grams(self, weights: np.ndarray) -> list[np.ndarray]:
        """For each block X, the matrix Xᵀ·diag(weights)·X."""
        factors = np.sqrt(weights)[:, None]
        grams = []
        for block in self.blocks:
            weighted = (piece * factors[rows] for rows, piece in _pieces(block))
            gram: Any = sum(piece.T @ piece for piece in weighted)
            grams.append(gram.toarray() if sparse.issparse(gram) else gram)
        return grams

    def row_variances(self, roots: list[np.ndarray]) -> np.ndarray:
        """The variance of each row's log-odds, if each block's coefficients have the covariance R·Rᵀ of its root R."""
        variances = np.zeros(self.blocks[0].shape[0])
        for block, root in zip(self.blocks, roots, strict=True):
            # The product is dense, so here a sparse block is cut up too.
            for rows, piece in _cut(block.tocsr() if sparse.issparse(block) else block):
                variances[rows] += ((piece @ root) ** 2).sum(axis=1)
        return variances


def product(matrix: Any, coefficients: np.ndarray) -> np.ndarray:
    """`matrix @ coefficients`, without a copy of the whole matrix in double precision."""
    return np.concatenate([piece @ coefficients for _, piece in _pieces(matrix)])


def _pieces(matrix: Any) -> Iterable[tuple[slice, Any]]:
    """Runs of the matrix's rows, with their values in double precision. A sparse matrix stays whole."""
    return [(slice(None), matrix)] if sparse.issparse(matrix) else _cut(matrix)


def _cut(matrix: Any) -> Iterator[tuple[slice, Any]]:
    """Runs of the matrix's rows that would have about `_CELLS_A_PIECE` cells if they were dense."""
    n_rows, width = matrix.shape
    length = _CELLS_A_PIECE // max(width, 1) + 1
    for start in range(0, n_rows, length):
        rows = slice(start, start + length)
        yield rows, matrix[rows].astype(np.float64, copy=False)


def _slices(lengths: Sequence[int]) -> list[slice]:
    """Consecutive slices of these lengths, from 0 on."""
    return [slice(start, end) for start, end in pairwise(accumulate(lengths, initial=0))]
