import math

import mpmath as mp
import pytest

from pgmpy_bds.core.special import digamma, digamma_slope, log_rising
from pgmpy_bds.jit.kernels import kernel

SPAN = [1e-30, 1e-7, 0.3, 1.0, 14.9, 16.0, 700.0, 1e9, 1e18]


@kernel
def compiled(a, log_gamma_a, d):
    return log_rising(a, log_gamma_a, d), digamma(a + 1), digamma_slope(a + 1, d)


@pytest.mark.parametrize("a", SPAN)
def test_differences_keep_their_digits(a):
    for d in SPAN:
        with mp.workdps(120):
            x = mp.mpf(a)
            expected = (
                mp.loggamma(x + d) - mp.loggamma(x),
                mp.psi(0, x + 1),
                (mp.psi(0, x + d + 1) - mp.psi(0, x + 1)) / d,
            )
        rising, psi, slope = compiled(a, math.lgamma(a), d)
        assert (rising, psi) == pytest.approx([float(value) for value in expected[:2]], rel=1e-13, abs=1e-13)
        assert slope == pytest.approx(float(expected[2]), rel=1e-13, abs=0)
