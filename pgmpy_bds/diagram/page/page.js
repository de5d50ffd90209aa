// What is chosen and selected, and the work that follows a click.

for (const column of columns) column.table = decode(column.table);
const infer = buckets ? exactMethod(columns, buckets) : sampledMethod(columns, order);

let evidence = new Map(); // Never changed in place, so that an answer can be matched with its question.
let shown = null; // The evidence that the bars show.
let before = null; // The answer with no evidence.
let selection = {}; // A column, or an arc and its pair of columns, or nothing.
let job = null;

function* update() {
  before ??= yield* infer(new Map());
  if (shown !== evidence) {
    const now = evidence.size ? yield* infer(evidence) : before;
    byId("problem").textContent = now ? "" : buckets
      ? "That cannot happen: the model gives this combination no chance at all. Your earlier choices stand."
      : "No simulated case fits that combination, so it is impossible or very rare. Your earlier choices stand.";
    if (now) {
      showBars(now, before, evidence);
      showChoices(now, before, evidence);
      const points = Math.min(100, 100 * now.error).toFixed(now.error < 0.02 ? 1 : 0);
      byId("precision").textContent = buckets ? ""
        : `This network is too large for exact answers. They are sampled, to within about ${points} percentage points.`;
      shown = evidence;
    } else {
      evidence = shown ?? new Map();
      document.querySelector("aside").scrollTo(0, 0);
    }
    document.body.classList.toggle("chosen", evidence.size > 0);
  }
  if (selection.arc) {
    const { arc, pair = arc.ends } = selection, others = new Map([...evidence].filter(([v]) => !pair.includes(v)));
    const answer = yield* infer(others, pair), hadFocus = byId("details").contains(document.activeElement);
    if (answer) showArc(arc, pair, answer.joint, others.size > 0);
    else fill("details", heading("Too few simulated cases fit your choices"));
    if (hadFocus) byId("swap")?.focus({ preventScroll: true });
  }
}

// Most answers are done before the click returns. A long one goes on in slices, until a newer click replaces it.
function refresh() {
  const own = (job = update());
  (function work(milliseconds) {
    const end = performance.now() + milliseconds;
    while (job === own && performance.now() < end) if (own.next().done) job = null;
    if (job === own) setTimeout(work, 0, 40);
    document.body.setAttribute("aria-busy", job !== null);
  })(100);
}

function choose(v, states) {
  evidence = new Map(evidence).set(v, states);
  if (!states.size) evidence.delete(v);
  refresh();
}

function toggle(v, k) {
  const states = new Set(evidence.get(v));
  if (!states.delete(k)) states.add(k);
  choose(v, states);
}

function forget(v) {
  columns[v].card.firstChild.focus({ preventScroll: true });
  choose(v, new Set());
}

function select(next) {
  selection = next;
  const isLit = (arc) => arc === next.arc || arc.ends.includes(next.column);
  for (const arc of arcs) for (const part of [arc.element, arc.tag]) part.classList.toggle("selected", isLit(arc));
  for (const [v, { card }] of columns.entries()) {
    card.classList.toggle("selected", v === next.column || (next.arc?.ends.includes(v) ?? false));
  }
  document.body.classList.toggle("selecting", Object.keys(next).length > 0);
  document.querySelector("aside").scrollTo(0, 0);
  if (next.arc) refresh();
  else if ("column" in next) showColumn(next.column);
  else fill("details");
}

function visit(v) {
  select({ column: v });
  reveal(columns[v].card);
  columns[v].card.firstChild.focus({ preventScroll: true });
}

// The columns whose names hold the text, whatever its case and accents. The shortest name comes first.
function matching(text) {
  const plain = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const found = [...columns.keys()].filter((v) => plain(columns[v].name).includes(plain(text)));
  return found.sort((u, v) => columns[u].name.length - columns[v].name.length);
}

byId("find").oninput = ({ target }) => {
  const matches = matching(target.value);
  select(target.value && matches.length ? { column: matches[0] } : {});
  if (!target.value) return;
  showMatches(matches);
  if (matches.length) reveal(columns[matches[0]].card);
};
byId("find").onkeydown = (event) => {
  const [first] = matching(event.target.value);
  if (event.key !== "Enter" || first === undefined) return;
  event.preventDefault();
  visit(first);
};
byId("clear").onclick = () => ((evidence = new Map()), refresh());
document.onkeydown = (event) => {
  if (event.key === "Escape") select({});
  if (event.target === byId("find") || event.ctrlKey || event.metaKey || event.altKey) return;
  const control = { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-fit" }[event.key];
  if (control) byId(control).click();
  if (event.key === "/") event.preventDefault(), byId("find").select();
};

setUpStage();
byId("about-arrows").hidden = !arcs.length;
byId("about-dashes").hidden = !document.querySelector(".doubtful");
fill("closest", arcs.length > 0 && make("h2", {}, "The closest links"), linkEntries(arcs).slice(0, 8));
refresh();
