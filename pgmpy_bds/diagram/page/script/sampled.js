// Probabilities by likelihood weighting, for a network that is too large for exact.js, which describes the result.
// A column with evidence is drawn among its allowed states, and their total probability weights the drawn case.

// Marsaglia's xorshift, from his own seed, so that the same choices give the same answers.
function randomNumbers() {
  let state = 2463534242;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

// Fill `drawn` with a state for each column, from those that are `allowed` for it, and return the case's weight.
function drawCase(drawn, allowed, random) {
  let weight = 1;
  for (const v of order) {
    const { family, table } = columns[v];
    const states = allowed[v];
    let start = 0; // Of the table's row for the parents' states.
    for (let i = 0; i < family.length - 1; i++) start = (start + drawn[family[i]]) * sizes[family[i + 1]];

    let mass = 1;
    if (states.length < sizes[v]) {
      mass = 0;
      for (const k of states) mass += table[start + k];
    }
    weight *= mass;
    if (weight === 0) return 0;

    let place = 0;
    let left = random() * mass - table[start + states[0]];
    while (left >= 0 && place < states.length - 1) {
      place++;
      left -= table[start + states[place]];
    }
    drawn[v] = states[place];
  }
  return weight;
}

function* sampledAnswer(evidence, pairs = []) {
  const ENOUGH_CASES = 40000; // Two standard errors are then half a percentage point.
  const MOST_CASES = Math.min(1e6, 4e7 / columns.length); // They take a few seconds.
  const CASES_BETWEEN_PAUSES = 64;
  const allowed = columns.map((_, v) => ascending(evidence.get(v) ?? statesOf(v)));
  const counts = sizes.map((size) => new Float64Array(size));
  const jointCounts = pairs.map(([x, y]) => new Float64Array(sizes[x] * sizes[y]));
  const drawn = new Int32Array(columns.length);
  const random = randomNumbers();

  let nCases = 0;
  let total = 0;
  let squaredShares = 0; // Σ (weight / total)², whose reciprocal is the effective number of cases.
  do {
    const weight = drawCase(drawn, allowed, random);
    if (weight > 0) {
      const share = weight / (total + weight); // Squares of the weights themselves might underflow.
      squaredShares = squaredShares * (1 - share) ** 2 + share ** 2;
      total += weight;
      for (let v = 0; v < drawn.length; v++) counts[v][drawn[v]] += weight;
      for (let i = 0; i < pairs.length; i++) {
        const [x, y] = pairs[i];
        jointCounts[i][drawn[x] * sizes[y] + drawn[y]] += weight;
      }
    }
    nCases++;
    if (nCases % CASES_BETWEEN_PAUSES === 0) yield;
  } while (nCases < MOST_CASES && (total === 0 || 1 / squaredShares < ENOUGH_CASES));

  if (total === 0) return null;
  return {
    chance: total / nCases,
    marginals: counts.map(shares),
    joints: jointCounts.map(shares),
    noise: Math.sqrt(squaredShares),
  };
}

const infer = buckets ? exactMethod() : sampledAnswer;
