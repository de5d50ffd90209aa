"""Eight floats that a kernel treats as one number. In plain Python they are an array.

No step is fused or reordered, so every processor gives the same bits.
"""

from math import log, sqrt

import numpy as np

from .marks import inline, primitive

WIDTH = 8
_LOG_TWO = log(2)


@primitive
def load(array: np.ndarray, at: int) -> np.ndarray:
    """The eight floats from `array[at]` on."""
    return array[at : at + WIDTH].copy()


@primitive
def load_whole(array: np.ndarray, at: int) -> np.ndarray:
    """Like `load`, from an array of int32."""
    return array[at : at + WIDTH].astype(np.float64)


@primitive
def sum_first(vector: np.ndarray, n: int) -> float:
    """The sum of the first n numbers, whatever the others are. They are paired as the processor pairs them."""
    a, b, c, d, e, f, g, h = (vector[:n].tolist() + [0.0] * WIDTH)[:WIDTH]
    return float(((a + e) + (c + g)) + ((b + f) + (d + h)))


@primitive
def store(array: np.ndarray, at: int, vector: np.ndarray) -> None:
    """Write eight floats, from `array[at]` on."""
    array[at : at + WIDTH] = vector


@primitive
def mantissa_and_exponent(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """m and e such that x = m·2ᵉ, with √½ ≤ m < √2."""
    mantissa, exponent = np.frexp(x)
    is_low = mantissa < sqrt(0.5)  # `frexp` gives ½ ≤ m < 1, so the lower mantissas are doubled.
    return np.ldexp(mantissa, is_low), exponent - 1.0 * is_low


@inline
def logarithm(x: np.ndarray) -> np.ndarray:
    """ln x for positive x = m·2ᵉ, from ln m = 2·artanh(s) = 2s + 2s³/3 + 2s⁵/5 + …, with s = (m − 1) / (m + 1).

    The series is summed as two halves, of the odd and the even powers of z = s², which need not wait for each other.
    """
    m, e = mantissa_and_exponent(x)
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    w = z * z
    odd = 2 / 3 + w * (2 / 7 + w * (2 / 11 + w * (2 / 15 + w * (2 / 19))))
    even = 2 / 5 + w * (2 / 9 + w * (2 / 13 + w * (2 / 17)))
    return e * _LOG_TWO + s * (2.0 + (z * odd + w * even))
