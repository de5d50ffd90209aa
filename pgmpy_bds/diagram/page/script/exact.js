// Exact probabilities, by variable elimination and the way back, which leaves in each bucket its columns' posterior.
//
// A scope is a list of columns. A table over a scope is a flat array in which the last column varies fastest.
// Step s sums out the last column of the scope buckets[s].
//
// This method and the one in sampled.js are generators, which pause after each short piece of work. They take
// evidence and a list of pairs of columns. They return null if nothing fits the evidence, and otherwise:
//   chance     the probability of the evidence
//   marginals  for each column, the probability of each state
//   joints     for each pair, its table. Here the two must be joined by an arc.
//   noise      two standard errors of the sampling, at most; 0 if the answers are exact

function exactMethod() {
  const SMALLEST = 1e-300; // Anything less counts as 0, since its reciprocal might overflow.
  const cells = (scope) => product(scope.map((v) => sizes[v]));
  const stepOf = [];
  for (const [s, scope] of buckets.entries()) stepOf[scope.at(-1)] = s;

  // The first step that sums out one of the columns. Its bucket has them all.
  const firstStep = (scope) => Math.min(...scope.map((v) => stepOf[v]));

  const tables = [];
  const ownFactors = buckets.map(() => []);
  for (const { family, table } of columns) ownFactors[firstStep(family)].push({ scope: family, table });

  // The offsets of a table's cells once it has one more column, which varies slowest and moves by `stride`.
  function widened(offsets, size, stride) {
    const result = new Int32Array(size * offsets.length);
    for (let k = 0; k < size; k++)
      result.set(
        offsets.map((offset) => offset + k * stride),
        k * offsets.length,
      );
    return result;
  }

  // Where the cells of bucket s lie in a table over some of its columns: cell number i × inner.length + j lies at
  // outer[i] + inner[j]. Two short lists take far less memory than an offset for each cell.
  const knownOffsets = new Map();
  function offsetsIn(s, part) {
    const key = `${s}/${part}`;
    if (!knownOffsets.has(key)) {
      let outer = Int32Array.of(0);
      let inner = Int32Array.of(0);
      for (const v of [...buckets[s]].reverse()) {
        const stride = part.includes(v) ? cells(part.slice(part.indexOf(v) + 1)) : 0;
        if (inner.length ** 2 < cells(buckets[s])) inner = widened(inner, sizes[v], stride);
        else outer = widened(outer, sizes[v], stride);
      }
      knownOffsets.set(key, { outer, inner });
    }
    return knownOffsets.get(key);
  }

  // Multiply the table of step s by a factor and a number, and return its largest cell.
  function multiply(s, factor, number) {
    const table = tables[s];
    const values = factor.table;
    const { outer, inner } = offsetsIn(s, factor.scope);
    let most = 0;
    let cell = 0;
    for (let i = 0; i < outer.length; i++) {
      const start = outer[i];
      for (let j = 0; j < inner.length; j++, cell++) {
        const value = table[cell] * number * values[start + inner[j]];
        table[cell] = value;
        if (value > most) most = value;
      }
    }
    return most;
  }

  // The table of step s, summed down to some of its columns.
  function marginal(s, part) {
    const table = tables[s];
    const result = new Float64Array(cells(part));
    const { outer, inner } = offsetsIn(s, part);
    let cell = 0;
    for (let i = 0; i < outer.length; i++) {
      const start = outer[i];
      for (let j = 0; j < inner.length; j++, cell++) result[start + inner[j]] += table[cell];
    }
    return result;
  }

  // Each step multiplies its factors, sums out its column, and sends the result to a later step as a message.
  function* eliminate(evidence) {
    const factors = ownFactors.map((own) => [...own]);
    for (const [v, states] of evidence) {
      const table = Float64Array.from(statesOf(v), (k) => (states.has(k) ? 1 : 0));
      factors[stepOf[v]].push({ scope: [v], table });
    }
    const messages = [];
    let logChance = 0;
    for (const [s, scope] of buckets.entries()) {
      tables[s] ??= new Float64Array(cells(scope));
      tables[s].fill(1);
      let most = 1; // Dividing by it keeps a long product from underflowing.
      for (const factor of factors[s]) {
        logChance += Math.log(most);
        most = multiply(s, factor, 1 / most);
        if (most < SMALLEST) return null;
        yield;
      }
      const rest = scope.slice(0, -1);
      messages[s] = marginal(s, rest);
      if (rest.length) factors[firstStep(rest)].push({ scope: rest, table: messages[s] });
      else logChance += Math.log(messages[s][0]);
    }
    return { messages, chance: Math.exp(logChance) };
  }

  // From the last step to the first, each replaces its message by the posterior of the message's columns.
  function* goBack(messages) {
    const marginals = [];
    for (const [s, scope] of [...buckets.entries()].reverse()) {
      const rest = scope.slice(0, -1);
      const ratios = rest.length ? marginal(firstStep(rest), rest) : Float64Array.of(1);
      const message = messages[s];
      for (let i = 0; i < ratios.length; i++) ratios[i] = message[i] < SMALLEST ? 0 : ratios[i] / message[i];
      yield;
      multiply(s, { scope: rest, table: ratios }, 1);
      marginals[scope.at(-1)] = shares(marginal(s, scope.slice(-1)));
      yield;
    }
    return marginals;
  }

  return function* (evidence, pairs = []) {
    const eliminated = yield* eliminate(evidence);
    if (!eliminated) return null;
    const marginals = yield* goBack(eliminated.messages);
    const joints = pairs.map((pair) => marginal(firstStep(pair), pair));
    return { chance: eliminated.chance, marginals, joints, noise: 0 };
  };
}
