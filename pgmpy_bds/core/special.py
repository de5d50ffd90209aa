"""Differences of lnΓ and of its derivative ψ that keep their digits where the plain differences cancel."""

import ctypes
import math
import os
from math import inf, log1p, pi
from typing import Any

from ..jit.kernels import in_python, inline, inner

LARGE = 16.0  # From here on, five terms of the asymptotic series give every digit.
_HALF_LOG_TWO_PI = 0.5 * math.log(2 * pi)
_DIGAMMA_SERIES = (1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132)  # B₂ₖ / 2k, with Bernoulli's numbers.
_UNSEEN = 1e-17  # For a smaller y, ln(1 + y) is y in every digit.


def _c_lgamma() -> Any:
    """The C library's lnΓ, which compiled code calls. Python has one of its own, whose last bits differ."""
    try:
        function = ctypes.CDLL("ucrtbase" if os.name == "nt" else None).lgamma  # None is the running program.
    except (OSError, AttributeError):
        return lambda x: math.lgamma(x)
    function.restype = ctypes.c_double
    function.argtypes = [ctypes.c_double]
    return lambda x: function(x)


@inline
@in_python(_c_lgamma())
def lgamma(x: float) -> float:
    """lnΓ(x), with the same bits in Python as in compiled code."""
    return math.lgamma(x)


@inline
@in_python(lambda x: math.log(x) if x else -inf)
def log(x: float) -> float:
    """ln x, which is −∞ at 0 in Python too."""
    return math.log(x)


@inline
def _stirling_tail(x: Any) -> Any:
    """The series in Stirling's formula, Σ B₂ₖ / (2k·(2k − 1)·x²ᵏ⁻¹), with Bernoulli's numbers."""
    u = 1.0 / x
    w = u * u
    return u * (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w * (1 / 1188)))))


@inline
def stirling(x: Any, log_x: Any) -> Any:
    """lnΓ(x) for x ≥ LARGE, of a number or a vector."""
    return (x - 0.5) * log_x - x + _HALF_LOG_TWO_PI + _stirling_tail(x)


@inner
def log_rising(a: float, log_gamma_a: float, n: float) -> float:
    """lnΓ(a + n) − lnΓ(a). The caller gives lnΓ(a), which is finite even where `a` underflows."""
    x = a + n
    if x < LARGE:
        return lgamma(x) - log_gamma_a
    if a < LARGE:
        return stirling(x, log(x)) - log_gamma_a
    # Stirling's formula for both, with the large terms subtracted on paper.
    return (a - 0.5) * log1p(n / a) + n * (log(x) - 1.0) + _stirling_tail(x) - _stirling_tail(a)


@inner
def digamma(x: float) -> float:
    """ψ(x) for x ≥ 1, by ψ(x) = ψ(x + 1) − 1/x until x is large, and then by its asymptotic series."""
    value = 0.0
    while x < LARGE:
        value -= 1.0 / x
        x += 1.0
    u = 1.0 / x
    power = 1.0
    for coefficient in _DIGAMMA_SERIES:
        power *= u * u
        value -= coefficient * power
    return value + log(x) - 0.5 * u


@inner
def digamma_slope(x: float, d: float) -> float:
    """(ψ(x + d) − ψ(x)) / d for x ≥ 1, however small `d` is: it is divided out of each term of `digamma`."""
    slope = 0.0
    while x < LARGE:
        slope += 1.0 / (x * (x + d))
        x += 1.0
    u = 1.0 / x
    v = 1.0 / (x + d)
    quotient = 1.0  # (u²ᵏ − v²ᵏ) / (u² − v²)
    power = 1.0  # v²ᵏ⁻²
    series = 0.0
    for coefficient in _DIGAMMA_SERIES:
        series += coefficient * quotient
        power *= v * v
        quotient = quotient * u * u + power
    leading = log1p(d * u) / d if d * u > _UNSEEN else u  # From ln(x + d) − ln x.
    # The last term has the rest of the series, since (u − v) / d = u·v, and (u² − v²) / d = u·v·(u + v).
    return slope + leading + u * v * (0.5 + (u + v) * series)
