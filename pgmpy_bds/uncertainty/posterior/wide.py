"""Numbers of any size, for likelihoods that differ by thousands of nats.

A wide number is m·2ᵉ, held in a complex number as m + e·i. Unlike a logarithm, it adds without `exp`, and it is
scaled without rounding, which a sum of alternating signs needs.
"""

import numpy as np

from ...jit.kernels import inline

ZERO = complex(0.0, -1e200)  # Its exponent is below any other, and still finite.
ONE = complex(1.0, 0.0)
_FRACTION_BITS = 52  # A float64 holds its exponent above so many bits,
_EXPONENT_BIAS = 1023.0  # and with this added.


def from_logs(logs: np.ndarray) -> np.ndarray:
    """The wide numbers that have these natural logarithms."""
    powers = np.maximum(logs / np.log(2), ZERO.imag)
    exponents = np.floor(powers)
    mantissas = np.exp2(powers - exponents) * (logs > -np.inf)
    return mantissas + 1j * exponents


@inline
def _two_to(exponent: float) -> float:
    """2 to a whole power, written straight into the bits of a float. It is 0 where that underflows."""
    in_range = min(max(exponent, -_EXPONENT_BIAS), _EXPONENT_BIAS)
    field = np.int64(in_range + _EXPONENT_BIAS)
    return np.int64(field << _FRACTION_BITS).view(np.float64)


@inline
def plus(a: complex, b: complex) -> complex:
    """The sum, with the larger of the two exponents."""
    exponent = max(a.imag, b.imag)
    return complex(a.real * _two_to(a.imag - exponent) + b.real * _two_to(b.imag - exponent), exponent)


@inline
def plus_smaller(a: complex, b: complex) -> complex:
    """`plus`, if b's exponent is at most a few above a's, or a is 0. A running sum then waits only for one addition."""
    if a.imag == ZERO.imag:
        return b
    return complex(a.real + b.real * _two_to(b.imag - a.imag), a.imag)


@inline
def times(a: complex, b: complex) -> complex:
    """The product. Its mantissa may leave the range from 1 to 2, which does no harm."""
    return complex(a.real * b.real, a.imag + b.imag)


@inline
def share(part: complex, whole: complex) -> float:
    """The quotient, as a plain float."""
    return part.real / whole.real * _two_to(part.imag - whole.imag)
