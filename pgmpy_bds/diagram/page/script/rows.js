// Counting the rows, if the page holds them. Equal rows are merged into one entry.
//
// rows.codes    for each column, each entry's state; a hole is one past the last state
// rows.repeats  for each entry, the number of its rows
// rows.weights  the sum of their weights, if they have a survey's
// rows.squares  the sum of the squares of those
// rows.tuning   the constants of estimate.js

if (rows) {
  const codes = decode(rows.codes);
  const nEntries = codes.length / columns.length;
  rows.codes = columns.map((_, v) => codes.subarray(v * nEntries, (v + 1) * nEntries));
  rows.repeats = decode(rows.repeats);
  rows.weights = rows.weights ? decode(rows.weights) : rows.repeats;
  rows.squares &&= decode(rows.squares);
  rows.everyEntry = Uint32Array.from(rows.repeats.keys());
  const everyRow = tallyRows(rows.everyEntry, null);
  rows.count = everyRow.count;
  rows.effective = everyRow.effective;
}

// The entries that meet all the evidence. A hole meets no choice.
function matchingRows(evidence) {
  let entries = rows.everyEntry;
  for (const [v, states] of evidence) {
    const isAllowed = new Uint8Array(sizes[v] + 1);
    for (const k of states) isAllowed[k] = 1;
    const codes = rows.codes[v];
    const kept = new Uint32Array(entries.length);
    let nKept = 0;
    for (const entry of entries) {
      if (isAllowed[codes[entry]]) kept[nKept++] = entry;
    }
    entries = kept.subarray(0, nKept);
  }
  return entries;
}

// What rows count as: their weights' sum, or for a survey's weights Kish's effective number, (Σw)² / Σw².
function effectiveRows(total, squares) {
  return rows.squares && total > 0 ? total ** 2 / squares : total;
}

// Of the entries that have a state in column v, or of all if v is null:
//   count      the number of their rows
//   effective  what those count as
//   byState    that number, divided among the states
function tallyRows(entries, v) {
  const byState = new Float64Array(v === null ? 1 : sizes[v]);
  let count = 0;
  let squares = 0;
  for (const entry of entries) {
    const k = v === null ? 0 : rows.codes[v][entry];
    if (k === byState.length) continue;
    byState[k] += rows.weights[entry];
    count += rows.repeats[entry];
    if (rows.squares) squares += rows.squares[entry];
  }
  const total = sum(byState);
  const effective = effectiveRows(total, squares);
  return { count, effective, byState: byState.map((weight) => (weight ? (weight * effective) / total : 0)) };
}

// The `table` of a pair among the rows that have both, as in pairs.js, and the effective number `n` of those rows.
function crossRows(x, y) {
  const table = statesOf(x).map(() => new Float64Array(sizes[y]));
  let squares = 0;
  for (const entry of rows.everyEntry) {
    const j = rows.codes[x][entry];
    const k = rows.codes[y][entry];
    if (j === sizes[x] || k === sizes[y]) continue;
    table[j][k] += rows.weights[entry];
    if (rows.squares) squares += rows.squares[entry];
  }
  const total = sum(table.map(sum));
  const asShares = table.map((row) => row.map((weight) => (weight ? weight / total : 0)));
  return { table: asShares, n: effectiveRows(total, squares) };
}
