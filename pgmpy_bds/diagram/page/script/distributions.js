// The gamma function, and the gamma and the beta distributions, which JavaScript lacks.

// ln Γ(x) for x > 0, by Stirling's series, once Γ(x) = Γ(x + 1) / x has made x large enough for it.
function logGamma(x) {
  let divisor = 1;
  for (; x < 12; x++) divisor *= x;
  const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5) - 1 / (1680 * x ** 7);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series - Math.log(divisor);
}

// The probability that a draw from Gamma(a) exceeds x, by its power series. A tail far below 10⁻¹² comes out as 0,
// which does no harm to a test at the 5% level.
function gammaAbove(a, x) {
  if (x <= 0) return 1;
  if (x > a + 12 * Math.sqrt(a) + 40) return 0; // So far out, the series might overflow.
  let term = 1;
  let series = 1;
  for (let i = 1; term > 1e-15 * series; i++) {
    term *= x / (a + i);
    series += term;
  }
  return Math.max(0, 1 - series * Math.exp(a * Math.log(x) - x - logGamma(a + 1)));
}

// The probability that a draw from Beta(a, b) is at most x, for x between 0 and 1.
function betaBelow(a, b, x) {
  // The fraction converges quickly only below about the mean, so above it the distribution is mirrored.
  return x > (a + 1) / (a + b + 2) ? 1 - betaFraction(b, a, 1 - x) : betaFraction(a, b, x);
}

// The continued fraction 1 + d₁ / (1 + d₂ / (1 + …)) of the incomplete beta function, by Lentz's method.
function betaFraction(a, b, x) {
  const MOST_TERMS = 100000;
  let fraction = 1;
  let numeratorRatio = 1;
  let denominatorRatio = 0;
  for (let i = 1; i < MOST_TERMS; i++) {
    const m = Math.floor(i / 2);
    const top = i % 2 ? -(a + m) * (a + b + m) : m * (b - m);
    const d = (top * x) / ((a + (i - 1)) * (a + i));
    numeratorRatio = 1 + d / numeratorRatio;
    denominatorRatio = 1 / (1 + d * denominatorRatio);
    const change = numeratorRatio * denominatorRatio;
    fraction *= change;
    if (Math.abs(change - 1) < 1e-11) break;
  }
  const logBeta = logGamma(a) + logGamma(b) - logGamma(a + b);
  return Math.exp(a * Math.log(x) + b * Math.log1p(-x) - logBeta) / (a * fraction);
}
