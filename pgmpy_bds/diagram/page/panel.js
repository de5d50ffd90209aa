// The panel beside the network, which says in words what the bars and the arcs show.

const MOST_ROWS = 100;
const fill = (id, ...children) => byId(id).replaceChildren(...children.flat().filter(Boolean));
const bold = (...children) => make("b", {}, children);
const stateOf = (v, k) => breakable(columns[v].states[k].split(/(?<=_)/));
const quiet = (...children) => make("p", { class: "quiet" }, children);
const entry = (onclick, left, right) =>
  make("button", { class: "entry", onclick }, make("span", {}, left), make("span", {}, right));
const heading = (...children) => make("h2", {}, make("span", {}, children),
  make("button", { class: "close", "aria-label": "Close", onclick: () => select({}) }, "×"));

function linkEntries(own, from) {
  return [...own].sort((a, b) => b.size - a.size).map((arc) => entry(
    () => (select({ arc }), reveal(document.body.matches(".list") ? columns[arc.ends[1]].card : arc.tag)),
    from === undefined ? [nameOf(arc.ends[0]), " and ", nameOf(arc.ends[1])] : nameOf(arc.ends.find((v) => v !== from)),
    signed(arc)));
}

function showChoices(now, before, evidence) {
  if (!evidence.size) return fill("choices"), fill("moved");
  const chosen = [...evidence].map(([v, states]) => {
    const values = [...states].sort((a, b) => a - b).flatMap((k) => [" or ", stateOf(v, k)]).slice(1);
    const button = entry(() => forget(v), [bold(nameOf(v)), " is ", ...values], "×");
    button.title = "Undo this choice";
    return button;
  });
  const share = now.chance >= 0.005 ? percent(now.chance) : now.chance < 1e-6 ? "less than one in a million"
    : `one in ${(+(1 / now.chance).toPrecision(2)).toLocaleString("en")}`;
  fill("choices", make("h2", {}, "You are looking at cases where"), chosen,
    quiet(`The model puts these at ${share} of all cases. `,
      "A black mark shows where each bar ended before you chose anything. ▲ means it grew, and ▼ it shrank."));

  const moves = columns.map((_, v) => {
    const changes = now.marginals[v].map((p, k) => p - before.marginals[v][k]);
    const k = changes.indexOf(largest(changes));
    return { v, k, size: sum(changes.map(Math.abs)) / 2, gain: changes[k] };
  }).filter(({ v, size, gain }) => !evidence.has(v) && size >= 0.01 && gain > now.error + before.error);
  const entries = moves.sort((a, b) => b.size - a.size).slice(0, 10).map(({ v, k }) => entry(
    () => visit(v), [bold(nameOf(v)), " is ", stateOf(v, k)],
    `${percent(before.marginals[v][k])} → ${percent(now.marginals[v][k])}`));
  fill("moved", make("h2", {}, "What changed most"),
    entries.length ? entries : quiet("No other column changed noticeably."));
}

function showColumn(v) {
  const own = arcs.filter((arc) => arc.ends.includes(v));
  fill("details", heading(nameOf(v)),
    quiet(own.length ? "It is linked directly to:" : "The data show no clear link to any other column."),
    linkEntries(own, v));
}

function showMatches(matches) {
  fill("details", heading(matches.length ? "Matching columns" : "No column has such a name"),
    matches.map((v) => entry(() => visit(v), nameOf(v), "")));
}

// A row for each value of one column, with the shares `p` of the values of the other.
function distributions(rows, x, y) {
  const n = columns[y].states.length, letters = (v) => largest(columns[v].states.map((state) => state.length));
  const labelWidth = Math.min(12 + 6.5 * letters(x), Math.max(70, Math.min(150, 295 - 32 * n)));
  const isDense = 32 * n > 295 - labelWidth, isUpright = isDense || 7 * letters(y) * n > 295 - labelWidth;
  const everyNth = Math.ceil(n / 16), tallest = largest(rows.map(({ p }) => largest(p)));
  const cell = (p, k) => make("td", {
    class: "cell", style: `--p: ${p / tallest}`, title: `${columns[y].states[k]}: ${percent(p)}`,
  }, percent(p));
  const head = (state, k) => make("th", { scope: "col", title: state }, k % everyNth ? "" : make("bdi", {}, state));
  return make("table", { class: `${isDense ? "dense" : ""} ${isUpright ? "upright" : ""}` },
    make("tr", {}, make("td", { style: `width: ${labelWidth}px` }), columns[y].states.map(head)),
    rows.map(({ j, p }) => make("tr", {}, make("th", { scope: "row" }, stateOf(x, j)), [...p].map(cell))));
}

// The value k whose share differs most between two rows.
function widestGap(rows) {
  const gaps = Array.from(rows[0].p, (_, k) => {
    const sorted = [...rows].sort((a, b) => a.p[k] - b.p[k]);
    return { k, low: sorted[0], high: sorted.at(-1), size: sorted.at(-1).p[k] - sorted[0].p[k] };
  });
  return gaps.reduce((best, gap) => (gap.size > best.size - 1e-9 ? gap : best));
}

// `joint` is the table of the two columns x and y, given the evidence on all others.
function showArc(arc, [x, y], joint, isConditioned) {
  const n = columns[y].states.length;
  const rows = columns[x].states.map((_, j) => ({ j, row: joint.slice(j * n, (j + 1) * n) }))
    .map(({ j, row }) => ({ j, row, share: sum(row) })).filter(({ share }) => share > 0)
    .map(({ j, row, share }) => ({ j, share, p: row.map((p) => p / share) }));
  // Questions as long as a sentence are named once, and are then called A and B.
  const areLong = [x, y].some((v) => columns[v].name.length > 30);
  const name = (v) => (!areLong ? nameOf(v) : v === x ? "A" : "B");
  // Rare rows would often give the widest gap by chance, so the example takes them only if the others are alike.
  const usual = widestGap(rows.filter(({ share }) => share >= 0.2 / rows.length));
  const { k, low, high, size } = usual.size < 0.01 ? widestGap(rows) : usual;
  const closeness = arc.size < 0.2 ? "weak" : arc.size < 0.5 ? "moderate" : "strong";
  const trend = [" One tends to fall as the other rises.", "", " The two tend to rise together."][arc.sign + 1];
  fill("details", heading("How ", name(y), " changes with ", name(x)),
    areLong && [x, y].map((v) => make("p", {}, bold(name(v), ": "), columns[v].name)),
    make("p", {}, `Over all cases, this is a ${closeness} link (${signed(arc)}).${trend}`),
    make("p", {}, size < 0.01 ? ["In these cases, ", name(y), " hardly differs with ", name(x), " alone."] : [
      "For example, ", name(y), " is ", bold(stateOf(y, k)), ` in ${percent(high.p[k])} of the cases where `, name(x),
      " is ", bold(stateOf(x, high.j)), `, but in ${percent(low.p[k])} where it is `, bold(stateOf(x, low.j)), "."]),
    quiet("Each row is a value of ", bold(name(x)), ", and shows how its cases divide among the values of ",
      bold(name(y)), ".", rows.length > MOST_ROWS && ` Only the first ${MOST_ROWS} rows are shown.`,
      isConditioned && " This and the example follow your choices on the other cards."),
    distributions(rows.slice(0, MOST_ROWS), x, y),
    make("button", { id: "swap", onclick: () => select({ arc, pair: [y, x] }) }, "Swap rows and columns"),
    arc.strength !== null && quiet(`The data give ${percent(arc.strength)} support to a direct link between the two.`),
    quiet(arc.open ? "The data cannot tell which way this link points."
      : "The arrow points the way that fits the data best, or that was set beforehand. It is no proof of a cause."));
}
