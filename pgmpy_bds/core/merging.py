"""Finds the distinct rows of a table of codes, with a hash table."""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import in_python, inner, kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio. Multiplying by it spreads a key over the high bits.
_WORD_BITS = 64
_LEAST_USED_BITS = 48  # Of a full word of packed codes, since no code has over 16 bits.
_BLOCK = 512  # Rows that are packed at a time. Their words stay in the first-level cache.


class _Distinct(NamedTuple):
    """The distinct rows so far. They are numbered from 1, so that 0 can mark an empty bucket."""

    words: np.ndarray  # (rows + 1, words) uint64: each one's codes, packed.
    firsts: np.ndarray  # (rows + 1,) uint32: where each one first occurs.
    totals: np.ndarray  # (rows + 1,) Each one's weight.
    buckets: np.ndarray  # (a power of 2,) uint32: the hash table of their numbers.


class _Block(NamedTuple):
    """Working space for some rows."""

    words: np.ndarray  # (words, _BLOCK) uint64: their codes, packed.
    hashes: np.ndarray  # (_BLOCK,) uint64
    fetched: np.ndarray  # (_BLOCK,) uint64: values that are read only to bring them into the processor's cache.


def merge_rows(
    raw: np.ndarray, n_values: np.ndarray, weights: np.ndarray, places: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The first index and the total weight of each distinct row of `raw`, (columns, rows), that has any weight.

    Column v has codes below `n_values[v]`. `places`, (rows,) int64, receives the place among the distinct rows of each
    row that has weight.
    """
    n = raw.shape[1]
    widths = np.frexp(n_values - 1)[1].astype(np.int64)  # The bits of each column's largest code.
    # A row's codes are packed side by side into at most so many 64-bit words.
    n_words = int(widths.sum()) // _LEAST_USED_BITS + 1
    distinct = _Distinct(
        words=np.empty((n + 1, n_words), np.uint64),
        firsts=np.empty(n + 1, np.uint32),
        totals=np.empty(n + 1),
        buckets=np.zeros(1 << (n + n // 2).bit_length(), np.uint32),  # A third of them stay empty, or more.
    )
    block = _Block(
        words=np.empty((n_words, _BLOCK), np.uint64),
        hashes=np.empty(_BLOCK, np.uint64),
        fetched=np.empty(_BLOCK, np.uint64),
    )
    if places is None:
        places = np.empty(0, np.int64)
    n_distinct = _merge(raw, widths, weights, block, distinct, places)
    return distinct.firsts[1 : n_distinct + 1], distinct.totals[1 : n_distinct + 1]


@inner
def _pack(raw: np.ndarray, widths: np.ndarray, first: int, n: int, block: _Block) -> int:
    """Pack the n rows from `first` on into the block, and hash them. Return the number of words that a row takes."""
    n_words = 0
    n_used_bits = 0  # Of the last word.
    for v in range(len(raw)):
        kept = ~np.uint64(0)
        if v == 0 or n_used_bits + widths[v] > _WORD_BITS:
            n_words += 1
            n_used_bits = 0
            kept = np.uint64(0)  # A word's first column overwrites the last block.
        codes = raw[v, first:]
        words = block.words[n_words - 1]
        shift = np.uint64(n_used_bits & (_WORD_BITS - 1))  # A column of no bits may follow a full word.
        for i in range(n):
            words[i] = (words[i] & kept) | (np.uint64(codes[i]) << shift)
        n_used_bits += widths[v]
    # A product's high half is the well mixed one. So it is folded into the low half, and is in the end the hash.
    half = np.uint64(_WORD_BITS // 2)
    for i in range(n):
        mixed = np.uint64(0)
        for w in range(n_words):
            mixed = (mixed ^ block.words[w, i]) * GOLDEN
            mixed ^= mixed >> half
        block.hashes[i] = (mixed * GOLDEN) >> half
    return n_words


def _merge_by_numpy(
    raw: np.ndarray, widths: np.ndarray, weights: np.ndarray, block: _Block, distinct: _Distinct, places: np.ndarray
) -> int:
    present = weights.nonzero()[0]
    keys = np.zeros(len(present), np.int64)
    n_used_bits = 0
    for column, width in zip(raw, widths.tolist(), strict=True):
        if n_used_bits + width >= _WORD_BITS:  # The ranks of the keys say as much as the keys, in fewer bits.
            keys = np.unique(keys, return_inverse=True)[1]
            n_used_bits = len(keys).bit_length()
        keys = (keys << width) | column.take(present)
        n_used_bits += width
    _, firsts, ranks = np.unique(keys, return_index=True, return_inverse=True)
    own_places = firsts.argsort().argsort()[ranks]  # The distinct rows go by their first occurrence, not by their keys.
    distinct.firsts[1 : len(firsts) + 1] = present[np.sort(firsts)]
    distinct.totals[1 : len(firsts) + 1] = np.bincount(own_places, weights[present])
    if len(places):
        places[present] = own_places
    return len(firsts)


@kernel
@in_python(_merge_by_numpy)
def _merge(
    raw: np.ndarray, widths: np.ndarray, weights: np.ndarray, block: _Block, distinct: _Distinct, places: np.ndarray
) -> int:
    """Fill `distinct`, and `places` unless that is empty. Return the number of distinct rows."""
    buckets = distinct.buckets
    totals = distinct.totals
    fetched = block.fetched
    mask = np.uint64(len(buckets) - 1)
    n_distinct = 0
    for first in range(0, len(weights), _BLOCK):
        n = min(_BLOCK, len(weights) - first)
        n_words = _pack(raw, widths, first, n, block)
        for i in range(n):  # With no branch between them, these loads miss the cache together and not in turn.
            fetched[i] = buckets[block.hashes[i] & mask]
        for i in range(n):
            # Likewise fetch the words and the total of the row in each bucket. The value itself means nothing.
            fetched[i] = distinct.words[fetched[i], 0] ^ np.float64(totals[fetched[i]]).view(np.uint64)
        for i in range(n):
            weight = weights[first + i]
            if weight == 0:
                continue
            bucket = block.hashes[i] & mask
            while True:  # Go through the buckets until one holds this row, or is empty and takes it.
                number = buckets[bucket]
                if number == 0:
                    n_distinct += 1
                    number = n_distinct
                    buckets[bucket] = number
                    distinct.firsts[number] = first + i
                    totals[number] = 0.0
                    for w in range(n_words):
                        distinct.words[number, w] = block.words[w, i]
                    break
                n_equal = 0
                while n_equal < n_words and block.words[n_equal, i] == distinct.words[number, n_equal]:
                    n_equal += 1
                if n_equal == n_words:
                    break
                bucket = (bucket + np.uint64(1)) & mask
            totals[number] += weight
            if len(places):
                places[first + i] = number - 1
    return n_distinct
