"""The encoded data, with equal rows merged into one weighted row."""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import in_python, inner, kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # Multiplying by it spreads a key over the high bits.
_BLOCK = 512  # Rows that are merged at a time.
_MOST_UNITS = 24
_LEAST_ROWS_TO_MERGE = 5000  # A search of fewer takes its time from the families, and not from the rows.
_MOST_SHARE_LEFT = 0.9  # To copy more of the rows would take longer than a search saves.


class Table(NamedTuple):
    """Integer codes and weights. A resample shares `codes`, and has its own `rows` and `weights`."""

    codes: np.ndarray  # (variables + columns of marks, all rows) uint16
    n_states: np.ndarray  # (variables,)
    flags: np.ndarray  # (variables,) Which of `codes` marks the variable's interventions, or −1.
    rows: np.ndarray  # (rows,) uint32: those that count, ascending.
    weights: np.ndarray  # (rows,) Positive.

    def reweighted(self, weights: np.ndarray) -> "Table":
        """The same rows under other weights, of which some may be 0."""
        kept = weights > 0
        return self._replace(rows=self.rows[kept], weights=weights[kept].astype(np.float64))

    def compact(self) -> "Table":
        """The same rows, with codes of their own, so that none is skipped."""
        if len(self.rows) == self.codes.shape[1]:
            return self
        return self._replace(codes=self.codes.take(self.rows, axis=1), rows=np.arange(len(self.rows), dtype=np.uint32))

    def reordered(self, order: list[int]) -> "Table":
        """The same rows, with the variables in another order."""
        if order == sorted(order):
            return self
        codes = self.codes[[*order, *range(len(order), len(self.codes))]]
        return self._replace(codes=codes, n_states=self.n_states[order], flags=self.flags[order])

    def merged(self) -> "Table":
        """A compact table with the same counts, in which equal rows are one, if that makes it much shorter."""
        table = self.compact()
        if len(table.rows) < _LEAST_ROWS_TO_MERGE:
            return table
        # Fractions such as fifths are added as whole units, since the searches count those far sooner than floats.
        units = units_of_a_row(table.weights)
        weights = np.rint(units * table.weights) if units else table.weights
        n_values = np.append(table.n_states, [2] * (len(table.codes) - len(table.n_states)))  # A mark is 0 or 1.
        firsts, totals = merge_rows(table.codes, n_values, weights)
        if len(firsts) > _MOST_SHARE_LEFT * len(table.rows):
            return table
        return table._replace(rows=firsts, weights=totals / (units or 1)).compact()


def are_whole(weights: np.ndarray) -> bool:
    """Whether all weights are whole, so that their sums are exact in any order."""
    return bool((weights == np.floor(weights)).all())


def units_of_a_row(weights: np.ndarray) -> int:
    """The least small m for which all weights are whole multiples of 1/m, and sum to an int32 of them. Or 0."""

    def are_near_whole(values: np.ndarray) -> np.ndarray:
        return (np.abs(values - np.rint(values)) <= 1e-14 * values).all(axis=-1)

    units = 1
    if not are_whole(weights):
        sample = weights[:64]  # A few weights rule out most m.
        likely = 1 + np.flatnonzero(are_near_whole(np.arange(1, _MOST_UNITS + 1)[:, None] * sample))
        units = next((m for m in likely.tolist() if are_near_whole(m * weights)), 0)
    return units if units * weights.sum() < 2**31 - 1 else 0


def merge_rows(
    raw: np.ndarray, n_values: np.ndarray, weights: np.ndarray, places: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The first index and the total weight of each distinct row of `raw`, (columns, rows), that has any weight.

    `places`, (rows,) int64, receives the place among those of each row that has weight.
    """
    n = raw.shape[1]
    widths = np.frexp(n_values - 1)[1].astype(np.int64)
    n_words = int(widths.sum()) // 48 + 1  # A word wastes under 16 bits.
    block, kept = np.empty((n_words + 2, _BLOCK), np.uint64), np.empty((n + 1, n_words), np.uint64)
    buckets = np.zeros(1 << (n + n // 2).bit_length(), np.uint32)
    rows, totals = np.empty(n + 1, np.uint32), np.empty(n + 1)
    places = np.empty(0, np.int64) if places is None else places
    n_distinct = _merge(raw, widths, weights, block, kept, buckets, rows, totals, places)
    return rows[1 : n_distinct + 1], totals[1 : n_distinct + 1]


@inner
def _pack(raw: np.ndarray, widths: np.ndarray, first: int, n: int, words: np.ndarray, digests: np.ndarray) -> int:
    """Pack n rows into words, and hash them. Return the number of words that a row takes."""
    n_words, used = 0, 64
    for v in range(len(raw)):
        is_new = v == 0 or used + widths[v] > 64
        n_words, used = (n_words + 1, 0) if is_new else (n_words, used)
        source, target, keep = raw[v, first:], words[n_words - 1], np.uint64(0) if is_new else ~np.uint64(0)
        for i in range(n):
            target[i] = target[i] & keep | np.uint64(source[i]) << np.uint64(used & 63)
        used += widths[v]
    for i in range(n):
        digest = np.uint64(0)
        for w in range(n_words):
            digest = (digest ^ words[w, i]) * GOLDEN
            digest ^= digest >> np.uint64(32)
        digests[i] = (digest * GOLDEN) >> np.uint64(32)
    return n_words


def _merge_by_numpy(raw: np.ndarray, widths: np.ndarray, weights: np.ndarray, *space: np.ndarray) -> int:
    (*_, rows, totals, places), present = space, weights.nonzero()[0]
    keys, used = np.zeros(len(present), np.int64), 0
    for column, width in zip(raw, widths.tolist(), strict=True):
        if used + width > 63:
            keys, used = np.unique(keys, return_inverse=True)[1], len(keys).bit_length()
        keys, used = keys << width | column.take(present), used + width
    _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
    kinds, n_distinct = firsts.argsort().argsort()[kinds], len(firsts)
    rows[1 : n_distinct + 1], totals[1 : n_distinct + 1] = (
        present[np.sort(firsts)],
        np.bincount(kinds, weights[present]),
    )
    if len(places):
        places[present] = kinds
    return n_distinct


@kernel
@in_python(_merge_by_numpy)
def _merge(
    raw: np.ndarray,
    widths: np.ndarray,
    weights: np.ndarray,
    block: np.ndarray,
    kept: np.ndarray,
    buckets: np.ndarray,
    rows: np.ndarray,
    totals: np.ndarray,
    places: np.ndarray,
) -> int:
    """Distinct rows count from 1, so that 0 is an empty bucket."""
    digests, fetched, words = block[0], block[1], block[2:]
    n_distinct, mask = 0, np.uint64(len(buckets) - 1)
    for first in range(0, len(weights), _BLOCK):
        n = min(_BLOCK, len(weights) - first)
        n_words = _pack(raw, widths, first, n, words, digests)
        for i in range(n):  # With no branch between them, these loads miss the cache together and not in turn.
            fetched[i] = buckets[digests[i] & mask]
        for i in range(n):
            fetched[i] = kept[fetched[i], 0] ^ np.float64(totals[fetched[i]]).view(np.uint64)
        for i in range(n):
            bucket, weight = digests[i] & mask, weights[first + i]
            while weight:
                place, w = buckets[bucket], 0
                if place == 0:
                    place = n_distinct = n_distinct + 1
                    buckets[bucket], rows[place], totals[place] = place, first + i, 0.0
                    while w < n_words:
                        kept[place, w], w = words[w, i], w + 1
                while w < n_words and words[w, i] == kept[place, w]:
                    w += 1
                if w == n_words:
                    totals[place] += weight
                    if len(places):
                        places[first + i] = place - 1
                    break
                bucket = (bucket + np.uint64(1)) & mask
    return n_distinct


def _gather_by_numpy(
    raw: np.ndarray, rows: np.ndarray, starts: np.ndarray, codes: np.ndarray, seen: np.ndarray
) -> None:
    for v, column in enumerate(raw):
        codes[v] = column.take(rows)
        seen[starts[v] :][codes[v]] = True


@kernel
@in_python(_gather_by_numpy)
def gather_rows(raw: np.ndarray, rows: np.ndarray, starts: np.ndarray, codes: np.ndarray, seen: np.ndarray) -> None:
    """Copy `rows` of `raw` to `codes`, and set `seen[starts[column] + value]` for each value."""
    for v in range(len(raw)):
        source, target, own = raw[v], codes[v], seen[starts[v] : starts[v + 1]]
        for i in range(len(rows)):
            target[i] = source[rows[i]]
        if len(own) <= 32:  # A set of bits is vectorised.
            found = np.uint32(0)
            for i in range(len(target)):
                found = np.uint32(found | np.uint32(1) << np.uint32(target[i] & 31))
            for k in range(len(own)):
                own[k] = found >> k & 1
        else:
            for i in range(len(target)):
                own[target[i]] = True


def _recode_by_numpy(codes: np.ndarray, starts: np.ndarray, places: np.ndarray) -> None:
    for column, start in zip(codes, starts, strict=False):
        column[:] = places[start:].take(column)


@kernel
@in_python(_recode_by_numpy)
def recode(codes: np.ndarray, starts: np.ndarray, places: np.ndarray) -> None:
    """Replace each value with `places[starts[column] + value]`."""
    for v in range(len(codes)):
        column, own = codes[v], places[starts[v] :]
        for i in range(len(column)):
            column[i] = own[column[i]]
