// The drivers of the pinned column: every other column, ranked by its association with it among all cases.

const MOST_DRIVERS = 6; // The rest are listed on request.
const WEAKEST_DRIVER = 0.02; // The two subgroups of a weaker one hardly differ.
const FALSE_DISCOVERY_RATE = 0.05; // As in learner/asking/drivers.py.
const DRIVER_LIMITS = { mostValues: 7, nRanges: 4 }; // The single values of a long scale would differ by chance.
// A target with a long scale is told by its halves, whose shares say more than that of any one value.
const TARGET_LIMITS = { mostValues: 7, nRanges: 2 };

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
    const pValue = rows ? chanceOfLink(measured, x, target) : 0;
    // Without rows, a direct link keeps the number that its arc shows, which may differ in the last digit.
    const { size, sign } = (!rows && arcBetween(x, target)) || association(measured, x, target);
    drivers.push({ x, gap, pValue, size, sign });
    yield;
  }
  return closestFirst(beyondChance(drivers).filter(({ gap, size }) => gap && size >= WEAKEST_DRIVER));
}

// Among so many columns some seem linked by chance. These are the others, by Benjamini and Hochberg's rule.
function beyondChance(drivers) {
  const sorted = [...drivers].sort((a, b) => a.pValue - b.pValue);
  const last = sorted.findLastIndex(({ pValue }, i) => pValue < (FALSE_DISCOVERY_RATE * (i + 1)) / sorted.length);
  return sorted.slice(0, last + 1);
}

function driverEntry(target, { x, gap, size, sign }) {
  const link = arcBetween(x, target) ? "direct link" : "no direct link";
  const end = ({ states, p }) =>
    make(
      "span",
      { class: "subgroup" },
      make("span", { class: "bar", style: barStyle(p, 0) }, make("bdi", { class: "label" }, statesText(x, states))),
      " ",
      make("span", { class: "outcome" }, bold(percent(p)), " ", make("bdi", {}, statesText(target, gap.states))),
      " ",
    );
  return listEntry({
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
  fill(
    "drivers",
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
