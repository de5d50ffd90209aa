"""Eight floats that a kernel treats as one number. In plain Python they are an array.

No step is fused or reordered, so every processor gives the same bits.
"""

from math import log, sqrt

import numpy as np

from .kernels import inline, primitive

WIDTH = 8
_LOG_TWO = log(2)


@primitive
def load(array: np.ndarray, at: int) -> np.ndarray:
    return array[at : at + WIDTH].copy()


@primitive
def load_whole(array: np.ndarray, at: int) -> np.ndarray:
    """Like `load`, from an array of int32."""
    return array[at : at + WIDTH].astype(np.float64)


@primitive
def sum_first(vector: np.ndarray, n: int) -> float:
    """The sum of the first n numbers, whatever the others are."""
    a, b, c, d, e, f, g, h = (vector[:n].tolist() + [0.0] * WIDTH)[:WIDTH]
    return float(((a + e) + (c + g)) + ((b + f) + (d + h)))


@primitive
def store(array: np.ndarray, at: int, vector: np.ndarray) -> None:
    array[at : at + WIDTH] = vector


@primitive
def mantissa_and_exponent(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """m and e such that x = m·2ᵉ, with √½ ≤ m < √2."""
    mantissa, exponent = np.frexp(x)
    low = mantissa < sqrt(0.5)
    return np.ldexp(mantissa, low), exponent - 1.0 * low


@inline
def logarithm(x: np.ndarray) -> np.ndarray:
    """ln x for positive x, from ln m = 2·artanh((m − 1) / (m + 1)). The series is paired up, to wait less."""
    m, e = mantissa_and_exponent(x)
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    w = z * z
    odd = 2 / 3 + w * (2 / 7 + w * (2 / 11 + w * (2 / 15 + w * (2 / 19))))
    even = 2 / 5 + w * (2 / 9 + w * (2 / 13 + w * (2 / 17)))
    return e * _LOG_TWO + s * (2.0 + (z * odd + w * even))
