// The lines between the cards, each with its number.

const MOST_NUMBERED_ARCS = 40; // With more, and over two for each card, the numbers would hide the lines.
const ARROW_LENGTH = 12;
const ARROW_GAP = 8; // The line stops so far short of the card, inside its arrowhead.

// For each arc: its `line`, which is a button, and its `tag` with the number.
const drawnArcs = new Map(arcs.map((arc) => [arc, makeArc(arc)]));
const arcLines = [...drawnArcs.values()].map(({ line }) => line);

function makeArc(arc) {
  const width = 1.2 + 6 * arc.size;
  const [tipX, tipY] = arc.curve.at(-1);
  const [baseX, baseY] = arc.curve.at(-2);
  const angle = Math.atan2(tipY - baseY, tipX - baseX);
  const gap = arc.open ? 0 : ARROW_GAP;
  const end = [tipX - gap * Math.cos(angle), tipY - gap * Math.sin(angle)];
  const path = `M${arc.curve[0]}C${arc.curve.slice(1, -1).join(" ")}L${end}`;
  const halfHead = 4 + width / 2;
  const head = make("path", {
    class: "head",
    d: `M0,0L${-ARROW_LENGTH},${halfHead}V${-halfHead}Z`,
    transform: `translate(${tipX},${tipY}) rotate(${(angle * 180) / Math.PI})`,
  });

  const [parent, child] = arc.ends.map((v) => columns[v].heading);
  const description = `${parent} ${arc.open ? "and" : "to"} ${child}, link ${signed(arc)}, ${supportPhrase(arc)}`;
  const line = make(
    "g",
    {
      class: isDoubtful(arc) ? "arc doubtful" : "arc",
      style: `--size: ${arc.size}`,
      role: "button",
      "aria-label": description,
      tabindex: arc === arcs[0] ? 0 : -1,
      onclick: () => openArc(arc),
      onkeydown: (event) => onArcKey(event, arc),
    },
    make("title", {}, description),
    make("path", { class: "reach", d: path }),
    make("path", { class: "line", d: path, "stroke-width": width }),
    !arc.open && head,
  );
  const tag = make(
    "g",
    { class: "tag", transform: `translate(${arc.spot})`, onclick: () => openArc(arc) },
    make("title", {}, description),
    make("rect", { x: -20, y: -9, width: 40, height: 18, rx: 9 }),
    make("text", { y: 4 }, signed(arc)),
  );
  return { line, tag };
}

// Light up a column and its arcs, or a pair and the arc between them.
function highlight({ column, pair = [] }) {
  for (const [arc, { line, tag }] of drawnArcs) {
    const isLit = arc.ends.includes(column) || arc.ends.every((v) => pair.includes(v));
    line.classList.toggle("selected", isLit);
    tag.classList.toggle("selected", isLit);
  }
  for (const [v, { element }] of cards.entries())
    element.classList.toggle("selected", v === column || pair.includes(v));
}

function setUpArcs() {
  byId("arcs").classList.toggle("dense", arcs.length > MOST_NUMBERED_ARCS && arcs.length > 2 * columns.length);
  const tags = [...drawnArcs.values()].map(({ tag }) => tag);
  byId("arcs").append(make("g", {}, arcLines), make("g", { "aria-hidden": true }, tags)); // No line covers a number.
}
