"""The radix sort that brings the rows of each cell together."""

import numpy as np

from ..jit.kernels import inline, inner

# Data are skewed, and increments of one bin wait for each other. So each bin has four copies, which take turns.
_COPY_BITS = 2
COPIES = 1 << _COPY_BITS
_WIDEST_DIGIT = 12  # Bits for one pass of the sort. The bins of a wider digit would not fit the first-level cache.
_SAFE_DIGIT = 5  # However few the rows, there are bins for so many bits.


def n_bins_for(n_rows: int) -> int:
    """How many bins `radix_sort` may need for up to so many keys."""
    return min(max(2 * n_rows, COPIES << _SAFE_DIGIT), COPIES << _WIDEST_DIGIT)


@inline
def bits_for(n_values: int) -> int:
    """The bits that it takes to tell so many values apart."""
    bits = 0
    while (1 << bits) < n_values:
        bits += 1
    return bits


@inner
def radix_sort(keys: np.ndarray, bits: int, order: np.ndarray, spare: np.ndarray, bins: np.ndarray) -> None:
    """Set `order` to the positions of the keys, by ascending key. Equal keys keep their order.

    Each pass sorts by one *digit*, a run of the keys' `bits`, from the lowest. Most families take one pass. Each
    quarter of the keys has its own copy of the bins. Indices are unsigned, which spares numba's test for negative ones.
    """
    n = len(keys)
    widest = min(bits_for(n) - _COPY_BITS, _WIDEST_DIGIT)  # So there are about as many bins as keys, at most.
    n_passes = 1
    while bits > n_passes * max(widest, _SAFE_DIGIT):
        n_passes += 1
    digit_bits = np.uint64(bits + n_passes - 1) // np.uint64(n_passes)  # bits / n_passes, rounded up.
    digit_mask = np.uint64((1 << digit_bits) - 1)
    n_bins = np.uint64(COPIES) << digit_bits
    quarter = np.uint64((n + COPIES - 1) >> _COPY_BITS)  # n / COPIES, rounded up.
    shift = np.uint64(0)
    # The two arrays take turns as the target, so that the last pass writes to `order`.
    source, target = (spare, order) if n_passes & 1 else (order, spare)
    for step in range(n_passes):
        for b in range(n_bins):
            bins[b] = 0
        # The keys are gone through twice: to count those of each bin, and then to put each in its place.
        for is_placing in (False, True):
            for i in range(quarter):
                for copy in range(np.uint64(COPIES)):
                    at = i + copy * quarter
                    if at < np.uint64(n):
                        position = source[at] if step else at  # The first pass takes the keys as they come.
                        digit = (keys[position] >> shift) & digit_mask
                        own_bin = (digit << np.uint64(_COPY_BITS)) | copy  # A digit's copies lie side by side.
                        place = bins[own_bin]
                        bins[own_bin] = place + 1
                        if is_placing:
                            target[place] = position
            if not is_placing:  # Turn each bin's count into the place of its first key.
                n_before = 0
                for b in range(n_bins):
                    n_in_bin = bins[b]
                    bins[b] = n_before
                    n_before += n_in_bin
        source, target = target, source
        shift += digit_bits
