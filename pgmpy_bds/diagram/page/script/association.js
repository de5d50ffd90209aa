// How closely two columns go together, and whether that may be chance. This repeats learner/association.py, which
// explains the choices. A pair is `measured` in a `table`, as in pairs.js, from `n` rows, or Infinity for the network.

const closestFirst = (links) => [...links].sort((a, b) => b.size - a.size);

// Its `size` from 0 to 1, and its `sign`, which is 0 unless the two have a steady trend.
function association(measured, x, y) {
  const v = cramersV(measured);
  const { rho, n, table } = trend(measured, x, y);
  const isBeyondChance = rho !== 0 && rho ** 2 * n >= 4; // Two standard errors from 0.
  const isSteady = isBeyondChance && Math.abs(rho) >= cramersV({ table, n }) / 2;
  return isSteady ? { size: Math.max(v, Math.abs(rho)), sign: Math.sign(rho) } : { size: v, sign: 0 };
}

// The p-value: how likely independent columns would be to seem as closely linked.
function chanceOfLink(measured, x, y) {
  const byCells = chiSquaredChance(measured);
  const { rho, n } = trend(measured, x, y);
  const isTwoByTwo = seenMargins(measured.table).every((margin) => margin.length === 2);
  if (rho === 0 || isTwoByTwo) return byCells;
  const byTrend = gammaAbove(0.5, (rho ** 2 * Math.max(n - 1, 0)) / 2); // Both tails of the normal distribution.
  return Math.min(1, 2 * Math.min(byCells, byTrend));
}

// For each of the two columns, the shares of the states that occur.
function seenMargins(table) {
  return [rowTotals(table), columnTotals(table)].map((margin) => margin.filter((share) => share > 0));
}

// Pearson's χ², divided by the number of rows.
function phiSquared(table) {
  const byRow = rowTotals(table);
  const byColumn = columnTotals(table);
  const term = (cell, j, k) => (cell > 0 ? (cell / byRow[j]) * (cell / byColumn[k]) : 0);
  return sum(table.map((row, j) => sum(row.map((cell, k) => term(cell, j, k))))) - 1;
}

// Less the part that chance gives a sparse table (Bergsma, 2013).
function cramersV({ table, n }) {
  const [r, c] = seenMargins(table).map((margin) => margin.length);
  if (Math.min(r, c) < 2 || n <= Math.max(r, c)) return 0;
  const corrected = phiSquared(table) - ((r - 1) * (c - 1)) / (n - 1);
  const most = Math.min(...[r, c].map((size) => size - 1 - (size - 1) ** 2 / (n - 1)));
  return Math.sqrt(clamp(corrected / most, 0, 1));
}

// From the gamma distribution with the mean and the variance that χ² has when one column is shuffled (Haldane, 1940).
function chiSquaredChance({ table, n }) {
  const margins = seenMargins(table);
  const [r, c] = margins.map((margin) => margin.length);
  if (Math.min(r, c) < 2 || n <= Math.max(r, c, 3)) return 1;
  const mean = ((r - 1) * (c - 1) * n) / (n - 1);
  const [sigma, tau] = margins.map((margin) => (sum(margin.map((share) => 1 / share)) - margin.length ** 2) / (n - 2));
  const [nu, mu] = [r, c].map((size) => ((size - 1) * (n - size)) / (n - 1));
  const variance = ((2 * n) / (n - 3)) * (nu - sigma) * (mu - tau) + ((n * n) / (n - 1)) * sigma * tau;
  if (variance <= 0) return 1;
  const chiSquared = Math.max(n * phiSquared(table), 0);
  return gammaAbove(mean ** 2 / variance, (chiSquared * mean) / variance);
}

// Spearman's rank correlation `rho` among the `n` rows that lie on both columns' scales, and their `table`.
function trend({ table, n }, x, y) {
  const onScales = columns[x].scale.map((j) => columns[y].scale.map((k) => table[j][k]));
  const part = sum(rowTotals(onScales));
  if (part === 0) return { rho: 0, n: 0 };
  const cells = onScales.map((row) => row.map((cell) => cell / part));
  const [down, across] = [rowTotals(cells), columnTotals(cells)].map(centredRanks);
  const covariance = sum(cells.map((row, j) => sum(row.map((cell, k) => cell * down.ranks[j] * across.ranks[k]))));
  const spread = Math.sqrt(down.variance * across.variance);
  return { rho: spread > 1e-12 ? covariance / spread : 0, n: n * part, table: cells };
}

// Each state's mean rank, on a scale from −½ to ½, and the variance of those.
function centredRanks(margin) {
  const ranks = margin.map((share, i) => sum(margin.slice(0, i)) + share / 2 - 0.5);
  return { ranks, variance: sum(ranks.map((rank, i) => margin[i] * rank ** 2)) };
}
