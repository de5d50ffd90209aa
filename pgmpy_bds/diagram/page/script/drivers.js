// The drivers of the pinned column: every other column, ranked by its association with it among all cases.

const MOST_DRIVERS = 6; // The rest are listed on request.
const WEAKEST_DRIVER = 0.02;
const DRIVER_LIMITS = { mostValues: 7, nRanges: 4 }; // The single values of a long scale would differ by chance.
// A target with a long scale is told by its halves, whose shares say more than that of any one value.
const TARGET_LIMITS = { mostValues: 7, nRanges: 2 };

// As `association` in diagram/associations.py, for the table of x and y. It comes from n rows, or Infinity.
function association(table, x, y, n) {
  const v = cramersV(table, n);
  const ordered = columns[x].scale.map((j) => columns[y].scale.map((k) => table[j][k]));
  const orderedShare = sum(rowTotals(ordered));
  if (orderedShare === 0) return { size: v, sign: 0 };
  const rho = rankCorrelation(ordered.map((row) => row.map((cell) => cell / orderedShare)));
  const isTrend = Math.abs(rho) > v / 2 && rho ** 2 * orderedShare * n >= 4; // Two standard errors from 0.
  return isTrend ? { size: Math.max(v, Math.abs(rho)), sign: Math.sign(rho) } : { size: v, sign: 0 };
}

// Less the part that chance gives a sparse table (Bergsma, 2013).
function cramersV(table, n) {
  const margins = [rowTotals(table), columnTotals(table)];
  const [r, c] = margins.map((margin) => margin.filter((share) => share > 0).length);
  if (Math.min(r, c) < 2 || n <= Math.max(r, c)) return 0;
  let phiSquared = -1 - ((r - 1) * (c - 1)) / (n - 1);
  for (const [j, row] of table.entries()) {
    for (const [k, cell] of row.entries()) {
      if (cell > 0) phiSquared += (cell / margins[0][j]) * (cell / margins[1][k]);
    }
  }
  const most = Math.min(...[r, c].map((size) => size - 1 - (size - 1) ** 2 / (n - 1)));
  return Math.sqrt(clamp(phiSquared / most, 0, 1));
}

function rankCorrelation(table) {
  // Ties share their mean rank, centred on 0.
  function ranksOf(margin) {
    const ranks = margin.map((share, i) => sum(margin.slice(0, i)) + share / 2 - 0.5);
    return { ranks, variance: sum(ranks.map((rank, i) => margin[i] * rank ** 2)) };
  }
  const x = ranksOf(rowTotals(table));
  const y = ranksOf(columnTotals(table));
  const covariance = sum(table.map((row, j) => sum(row.map((cell, k) => cell * x.ranks[j] * y.ranks[k]))));
  const spread = Math.sqrt(x.variance * y.variance);
  return spread > 1e-12 ? covariance / spread : 0;
}

// Strongest first. Each has its column `x`, its association, and the `gap` between two of its subgroups.
function* rankDrivers(target) {
  const others = [...columns.keys()].filter((v) => v !== target);
  const { chance, tables } = yield* pairTables(others, target, NO_EVIDENCE);
  const drivers = [];
  for (const [i, x] of others.entries()) {
    const table = tables[i];
    const measured = rows ? crossRows(x, target) : { table, n: Infinity };
    const found = subgroups({ table, chance }, x, target, ranges(x, rowTotals(table), DRIVER_LIMITS), NO_EVIDENCE);
    const gap = tellingGap(found, ranges(target, columnTotals(table), TARGET_LIMITS));
    drivers.push({ x, gap, ...association(measured.table, x, target, measured.n) });
    yield;
  }
  return drivers.filter(({ gap, size }) => gap && size >= WEAKEST_DRIVER).sort((a, b) => b.size - a.size);
}

function driverEntry(target, { x, gap, size, sign }) {
  const link = arcBetween(x, target) ? "direct link" : "no direct link";
  const end = ({ states, p }) => make("span", { class: "subgroup" },
    make("span", { class: "bar", style: barStyle(p, 0) }, make("bdi", { class: "label" }, statesText(x, states))), " ",
    make("span", { class: "outcome" }, bold(percent(p)), " ", make("bdi", {}, statesText(target, gap.states))), " ",
  );
  return entry({
    key: `driver ${x}`,
    onclick: () => openPair(x, target),
    left: [bold(headingOf(x)), " ", aside(link)],
    right: signed({ size, sign }),
    below: [end(gap.high), end(gap.low)],
  });
}

function showDrivers(target, drivers, showsAll = false) {
  const inView = showsAll ? drivers : drivers.slice(0, MOST_DRIVERS);
  const showAll = () => showDrivers(target, drivers, !showsAll);
  fill("drivers",
    make("h2", {}, make("span", {}, "What drives ", shortName(target))),
    quiet(
      `The closest first, among all cases, ${rows ? "as measured in the rows" : "by the network’s estimate"}. `,
      "The bars show where it differs most. A driver need not be a cause.",
    ),
    inView.length ? inView.map((driver) => driverEntry(target, driver)) : quiet("No column goes clearly with it."),
    drivers.length > MOST_DRIVERS &&
      textButton("all drivers", showsAll ? "Show fewer" : `Show all ${drivers.length}`, showAll),
  );
}
