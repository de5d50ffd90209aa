// How one column, y, divides in each subgroup of another, x.
//
// A pair's table is a list with an array for each state of x, which has the share of each state of y. The shares of
// the whole table sum to 1.

const unflattened = (flat, x, y) => statesOf(x).map((j) => flat.slice(j * sizes[y], (j + 1) * sizes[y]));
const transposed = (table) => Array.from(table[0], (_, k) => Float64Array.from(table, (row) => row[k]));
const rowTotals = (table) => table.map(sum);
const columnTotals = (table) => rowTotals(transposed(table));

// The `tables` of each of the `others` with y, and the `chance` of the evidence, which must not name y.
// Null if nothing fits the evidence.
function* pairTables(others, y, evidence) {
  if (!buckets || others.every((x) => arcBetween(x, y))) {
    const answer = yield* infer(
      evidence,
      others.map((x) => [x, y]),
    );
    return answer && { chance: answer.chance, tables: others.map((x, i) => unflattened(answer.joints[i], x, y)) };
  }
  // No bucket need hold two columns that are not joined, so each state of y is a question of its own.
  const overall = yield* infer(evidence);
  if (!overall) return null;
  const tables = others.map((x) => statesOf(x).map(() => new Float64Array(sizes[y])));
  for (const k of statesOf(y)) {
    const answer = yield* infer(new Map(evidence).set(y, new Set([k])));
    if (!answer) continue;
    for (const [i, x] of others.entries()) {
      for (const j of statesOf(x)) tables[i][j][k] = overall.marginals[y][k] * answer.marginals[x][j];
    }
  }
  return { chance: overall.chance, tables };
}

// The `table` of one pair and the `chance` of the evidence, or null. It asks about the column with fewer states.
function* pairTable(x, y, evidence) {
  const isTurned = sizes[x] < sizes[y];
  const found = yield* isTurned ? pairTables([y], x, evidence) : pairTables([x], y, evidence);
  if (!found) return null;
  const [table] = found.tables;
  return { chance: found.chance, table: isTurned ? transposed(table) : table };
}

// The states of a column in groups. A scale of more than `mostValues` is cut into at most `nRanges` ranges of about
// equal weight. Any other state is a group of its own.
function ranges(v, weights, { mostValues, nRanges }) {
  const { scale } = columns[v];
  const total = sumAt(weights, scale);
  if (scale.length <= mostValues || total === 0) return statesOf(v).map((k) => [k]);
  const groups = Array.from({ length: nRanges }, () => []);
  let below = 0;
  for (const k of scale) {
    const middle = (below + weights[k] / 2) / total;
    groups[Math.min(nRanges - 1, Math.floor(middle * nRanges))].push(k);
    below += weights[k];
  }
  const others = statesOf(v).filter((k) => !scale.includes(k));
  return [...groups.filter((group) => group.length), ...others.map((k) => [k])];
}

// For each group of states of x that has some chance:
//   states  the group
//   share   its share of the cases that fit the evidence
//   p       the estimate for each state of y, which takes in the rows if the page holds them
//   nRows   the rows behind that, or null if the page cannot tell
function subgroups({ table, chance }, x, y, groups, evidence) {
  const byState = transposed(table);
  return groups.flatMap((states) => {
    const cells = byState.map((own) => sumAt(own, states));
    const share = sum(cells);
    if (share === 0) return [];
    if (!rows) return { states, share, p: shares(cells), nRows: expectedRows(chance * share) };
    const tally = tallyRows(matchingRows(new Map(evidence).set(x, new Set(states))), y);
    return { states, share, p: bestEstimates(shares(cells), tally.byState), nRows: tally.effective };
  });
}

// How many of the rows that the network was learned from it expects among cases of that chance. Null if unknown.
const expectedRows = (chance) => (learned ? chance * learned.effective : null);

// The group of y's states whose share differs most between two subgroups, and those two. Null if there is only one.
function widestGap(found, targetGroups) {
  if (found.length < 2) return null;
  const gaps = targetGroups.map((states) => {
    const ends = found.map((subgroup) => ({ states: subgroup.states, p: sumAt(subgroup.p, states) }));
    const low = best(ends, ({ p }) => -p);
    const high = best(ends, ({ p }) => p);
    return { states, low, high, size: high.p - low.p };
  });
  // The two states of a yes/no column tie, and the later one is the one that people ask about.
  return best(gaps.reverse(), ({ size }) => Number(size.toFixed(9)));
}

// Rare subgroups would often give the widest gap by chance, so they count only if the others are alike.
function tellingGap(found, targetGroups) {
  const RARE = 0.2 / found.length; // A fifth of an even share.
  const gap = widestGap(
    found.filter(({ share }) => share >= RARE),
    targetGroups,
  );
  return gap && gap.size >= SMALLEST_CHANGE ? gap : widestGap(found, targetGroups);
}
