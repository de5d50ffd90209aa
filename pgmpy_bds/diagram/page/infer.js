// The probabilities of a network, given evidence. This file knows nothing of the page.
//
// Evidence is a Map from a column's number to the Set of states that it may have. A table over a scope (a list of
// columns) is a flat array in which the last column varies fastest. Both methods are generators, which pause after
// each short piece of work. They return null if nothing fits the evidence, and otherwise:
//   chance     the probability of the evidence
//   marginals  for each column, the probability of each state
//   joint      if a pair of joined columns is named, their table
//   error      two standard errors of a probability, at most; 0 if the answers are exact

function decode(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Float64Array(bytes.buffer);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value));

// Variable elimination, and then the way back, which leaves in each bucket the posterior of its columns.
function exactMethod(columns, buckets) {
  const sizes = columns.map((column) => column.states.length);
  const cells = (scope) => scope.reduce((product, v) => product * sizes[v], 1);
  const step = [], tables = [], factors = buckets.map(() => []);
  buckets.forEach((scope, s) => (step[scope.at(-1)] = s));
  const home = (scope) => Math.min(...scope.map((v) => step[v]));
  for (const { family, table } of columns) factors[home(family)].push([family, table]);

  // Where each cell of a scope lies in a table over some of its columns: at outer[i] + inner[j].
  const known = new Map();
  function places(scope, part) {
    const key = `${scope}/${part}`;
    if (known.has(key)) return known.get(key);
    let outer = [0], inner = [0];
    for (const v of [...scope].reverse()) {
      const stride = part.includes(v) ? cells(part.slice(part.indexOf(v) + 1)) : 0;
      const widened = (old) => Int32Array.from(
        { length: sizes[v] * old.length }, (_, i) => Math.floor(i / old.length) * stride + old[i % old.length]);
      if (inner.length ** 2 < cells(scope)) inner = widened(inner);
      else outer = widened(outer);
    }
    return known.set(key, [Int32Array.from(outer), Int32Array.from(inner)]).get(key);
  }

  // Multiply bucket s by a factor and a number, and return its largest cell.
  function multiply(s, part, factor, scale) {
    const table = tables[s], [outer, inner] = places(buckets[s], part);
    let most = 0;
    for (let i = 0, cell = 0; i < outer.length; i++) {
      for (let j = 0; j < inner.length; j++, cell++) {
        const value = (table[cell] = table[cell] * scale * factor[outer[i] + inner[j]]);
        if (value > most) most = value;
      }
    }
    return most;
  }

  function marginal(s, part) {
    const table = tables[s], [outer, inner] = places(buckets[s], part), result = new Float64Array(cells(part));
    for (let i = 0, cell = 0; i < outer.length; i++) {
      for (let j = 0; j < inner.length; j++, cell++) result[outer[i] + inner[j]] += table[cell];
    }
    return result;
  }

  return function* (evidence, pair) {
    const waiting = factors.map((own) => [...own]), messages = [], marginals = [];
    for (const [v, states] of evidence) {
      waiting[step[v]].push([[v], Float64Array.from(columns[v].states, (_, k) => +states.has(k))]);
    }
    let logChance = 0;
    for (const [s, scope] of buckets.entries()) {
      (tables[s] ??= new Float64Array(cells(scope))).fill(1);
      let most = 1; // Dividing by it keeps a long product from underflowing.
      for (const [part, factor] of waiting[s]) {
        logChance += Math.log(most);
        most = multiply(s, part, factor, 1 / most);
        if (most < 1e-300) return null;
        yield;
      }
      const rest = scope.slice(0, -1);
      messages[s] = marginal(s, rest);
      if (rest.length) waiting[home(rest)].push([rest, messages[s]]);
      else logChance += Math.log(messages[s][0]);
    }
    for (const [s, scope] of [...buckets.entries()].reverse()) {
      const rest = scope.slice(0, -1), ratios = rest.length ? marginal(home(rest), rest) : Float64Array.of(1);
      for (let i = 0; i < ratios.length; i++) ratios[i] = messages[s][i] > 1e-305 ? ratios[i] / messages[s][i] : 0;
      yield;
      multiply(s, rest, ratios, 1);
      const own = marginal(s, scope.slice(-1)), total = sum(own);
      marginals[scope.at(-1)] = own.map((p) => p / total);
      yield;
    }
    return { chance: Math.exp(logChance), marginals, joint: pair && marginal(home(pair), pair), error: 0 };
  };
}

// Likelihood weighting. A column with evidence is drawn among its allowed states, and their mass weights the row.
function sampledMethod(columns, order) {
  const ENOUGH_ROWS = 40000, MOST_DRAWS = 4e7, sizes = columns.map((column) => column.states.length);

  return function* (evidence, pair) {
    const allowed = columns.map((column, v) => evidence.has(v) && [...evidence.get(v)].sort((a, b) => a - b));
    const counts = sizes.map((size) => new Float64Array(size)), row = new Int32Array(columns.length);
    const joint = pair && new Float64Array(sizes[pair[0]] * sizes[pair[1]]);
    let seed = 2463534242; // Marsaglia's xorshift, so that the same choices give the same answers.
    const random = () => ((seed ^= seed << 13), (seed ^= seed >>> 17), (seed ^= seed << 5), (seed >>> 0) / 2 ** 32);

    function drawRow() {
      let weight = 1;
      for (const v of order) {
        const { family, table } = columns[v], states = allowed[v];
        let start = 0, mass = states ? 0 : 1, k = 0;
        for (let i = 0; i < family.length - 1; i++) start = (start + row[family[i]]) * sizes[family[i + 1]];
        if (states) for (const state of states) mass += table[start + state];
        if (!(weight *= mass)) return 0;
        const last = (states ? states.length : sizes[v]) - 1;
        for (let left = random() * mass; k < last && (left -= table[start + (states ? states[k] : k)]) >= 0; ) k++;
        row[v] = states ? states[k] : k;
      }
      return weight;
    }

    let n = 0, total = 0, effective = 0; // The effective number of rows is (Σ weight)² / Σ weight².
    while (effective < ENOUGH_ROWS && n * Math.max(40, columns.length) < MOST_DRAWS) {
      const weight = drawRow();
      if (weight) {
        const old = total / (total += weight);
        effective = 1 / ((old && old ** 2 / effective) + (weight / total) ** 2);
        for (let v = 0; v < row.length; v++) counts[v][row[v]] += weight;
        if (pair) joint[row[pair[0]] * sizes[pair[1]] + row[pair[1]]] += weight;
      }
      if (++n % 64 === 0) yield;
    }
    if (!total) return null;
    const shares = (own) => own.map((count) => count / total);
    return { chance: total / n, marginals: counts.map(shares), joint: pair && shares(joint), error: effective ** -0.5 };
  };
}
