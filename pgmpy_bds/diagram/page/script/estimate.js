// The network's answer and the matching rows, taken together. This repeats learner/asking/shares.py, which explains
// the formulas, so change the two together. `network` and `counts` have a number for each state of the target.

const TUNING = rows?.tuning;
const LOG2_ALPHAS = between(0, 14);
const LEAST_PROBABILITY = 1e-12;
const N_HALVINGS = 20;
const TAIL = 0.025; // At each end of a 95% interval.

// For each prior sample size `alpha`: its posterior `weight`, the states' posterior `means` under it, and `kappa`,
// the number of rows that those are as precise as.
function mixture(network, counts) {
  const r = network.length;
  const n = sum(counts);
  const tableRows = Math.max(rows.effective, n, 1);
  const part = n / tableRows;
  const centre = Math.log2(TUNING.usual_alpha * r * Math.cbrt(n + TUNING.least_rows));
  const networkRows = TUNING.network_precision * r * Math.sqrt(tableRows);

  const logWeights = LOG2_ALPHAS.map((log2Alpha) => {
    const alpha = 2 ** log2Alpha;
    const logPrior = -0.5 * ((log2Alpha - centre) / TUNING.log2_alpha_spread) ** 2;
    const byState = network.map((p, k) => {
      const pseudoCount = alpha * Math.max(p, LEAST_PROBABILITY);
      return counts[k] ? logGamma(pseudoCount + counts[k]) - logGamma(pseudoCount) : 0;
    });
    return logPrior + sum(byState) + logGamma(alpha) - logGamma(alpha + n);
  });
  const most = largest(logWeights);
  const weights = shares(logWeights.map((logWeight) => Math.exp(logWeight - most)));

  return LOG2_ALPHAS.map((log2Alpha, i) => {
    const alpha = 2 ** log2Alpha;
    return {
      weight: weights[i],
      means: network.map((p, k) => (alpha * p + counts[k]) / (alpha + n)),
      kappa: n + (1 - part) / (1 / alpha + 1 / networkRows),
    };
  });
}

const mixedMean = (components, k) => sum(components.map(({ weight, means }) => weight * means[k]));

// The best estimate for each state.
function bestEstimates(network, counts) {
  const components = mixture(network, counts);
  return network.map((_, k) => mixedMean(components, k));
}

// The lower end of the interval for a share whose mean under each component is `meanUnder(component)`, by bisection.
function lowerEnd(components, meanUnder) {
  const betas = components.map((component) => {
    const mean = clamp(meanUnder(component), 0, 1);
    const a = component.kappa * mean + LEAST_PROBABILITY;
    const b = component.kappa * (1 - mean) + LEAST_PROBABILITY + TUNING.outward_count;
    return { weight: component.weight, a, b };
  });
  let below = 0;
  for (let halvings = 1; halvings <= N_HALVINGS; halvings++) {
    const next = below + 2 ** -halvings;
    if (sum(betas.map(({ weight, a, b }) => weight * betaBelow(a, b, next))) < TAIL) below = next;
  }
  return below;
}

// For each state its `probability`, with the `low` and the `high` end of its interval.
function estimateShares(network, counts) {
  if (network.length === 1) return [{ probability: 1, low: 1, high: 1 }];
  const components = mixture(network, counts);
  return network.map((_, k) => {
    const probability = mixedMean(components, k);
    const low = lowerEnd(components, ({ means }) => means[k]);
    const high = 1 - lowerEnd(components, ({ means }) => 1 - means[k]);
    return { probability, low: Math.min(low, probability), high: Math.max(high, probability) };
  });
}

// As `NetworkLearner.estimate`, for column v under the answer that is shown: the `estimates` for its states, and the
// `count` of the matching rows that have one of them. A state that the evidence rules out is certain to be 0.
function estimate(v, { evidence, now, matches }) {
  const network = now.marginals[v];
  const { count, effective, byState } = tallyRows(matches, v);
  const allowed = ascending(evidence.get(v) ?? statesOf(v));
  const found = estimateShares(
    allowed.map((k) => network[k]),
    allowed.map((k) => byState[k]),
  );
  const estimates = statesOf(v).map((k) => ({
    ...(found[allowed.indexOf(k)] ?? { probability: 0, low: 0, high: 0 }),
    network: network[k],
    observed: byState[k] / effective,
  }));
  return { estimates, count };
}
