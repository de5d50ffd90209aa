// "What changed most": for each column, the value whose share the choices moved furthest, up or down.

const MOST_CHANGES = 10;

// The sets of states to compare. A long scale moves as a whole, so its candidates are all the ways to cut it in two,
// each named by its rarer side.
function candidates(v) {
  const { box, scale } = columns[v];
  const singles = statesOf(v)
    .map((k) => [k])
    .reverse(); // Of two that tie, as yes and no do, the later one wins.
  if (!box.folded) return singles;
  const before = shown.before.marginals[v];
  const sides = scale.slice(1).map((_, i) => {
    const halves = [scale.slice(0, i + 1), scale.slice(i + 1)];
    return best(halves, (states) => -sumAt(before, states));
  });
  return [...singles, ...sides];
}

// `moved` is in whole points, from the two percentages as they are shown, so that the reader can check it.
function largestChange(v) {
  const changes = candidates(v).map((states) => {
    const before = sumAt(shown.before.marginals[v], states);
    const now = sumAt(shown.now.marginals[v], states);
    return { v, states, before, now, moved: points(now) - points(before) };
  });
  return best(changes, ({ before, now }) => Number(Math.abs(now - before).toFixed(9)));
}

function changeEntry({ v, states, before, now, moved }) {
  return listEntry({
    key: `change ${v}`,
    onclick: () => visitColumn(v),
    left: [bold(headingOf(v)), " is ", isolated(statesText(v, states))],
    right: make("span", { class: moved > 0 ? "rise" : "fall" }, `${moved > 0 ? "▲ +" : "▼ −"}${Math.abs(moved)}`),
    below: `${percent(before)} → ${percent(now)}`,
  });
}

function showChanges() {
  if (!shown.evidence.size) {
    fill("moved");
    return;
  }
  const noticeable = SMALLEST_CHANGE + shown.now.noise + shown.before.noise;
  const changes = [...columns.keys()]
    .filter((v) => !shown.evidence.has(v))
    .map(largestChange)
    .filter(({ before, now, moved }) => moved !== 0 && Math.abs(now - before) >= noticeable)
    .sort((a, b) => Math.abs(b.moved) - Math.abs(a.moved));
  fill(
    "moved",
    make("h2", {}, make("span", {}, "What changed most"), " ", changes.length > 0 && aside("in points")),
    changes.length ? changes.slice(0, MOST_CHANGES).map(changeEntry) : quiet("No other column changed noticeably."),
  );
}
