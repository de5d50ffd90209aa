// What the reader has asked and selected, and the work that follows a change to either.

let question = { evidence: NO_EVIDENCE, target: null };
// What the panel's details are about: a `column`, with the `matches` of a search if one found it; or a `pair`.
let selection = {};
let opener = null; // The element that opened the details, to which the focus returns.
const anchors = new Map(); // For each column the state that was clicked last, where a Shift-click's range begins.

// The answer on the screen: its `evidence`, the probabilities `now` and `before` any evidence, and the rows that
// are its `matches`, if the page holds rows.
let shown = null;
let rankedTarget = null; // The column whose drivers are on the screen.
let job = null;

const hasSelection = () => Object.keys(selection).length > 0;

function showProblem(text) {
  setText(byId("problem"), text);
}

// Answer the evidence, and return whether that was possible. If not, the earlier evidence stays.
function* answerEvidence() {
  const { evidence } = question;
  const before = shown?.before ?? (yield* infer(NO_EVIDENCE));
  const now = evidence.size ? yield* infer(evidence) : before;
  if (!now) {
    const cause = buckets
      ? "That cannot happen: the network gives this combination no chance at all."
      : "No sampled case fits that combination, so it is impossible or very rare.";
    showProblem(`${cause} Your earlier choices stand.`);
    question = { ...question, evidence: shown?.evidence ?? NO_EVIDENCE };
    if (!shown) yield* answerEvidence();
    return false;
  }
  shown = { evidence, now, before, matches: rows && matchingRows(evidence) };
  for (const v of columns.keys()) drawCard(v);
  showChoices();
  showChanges();
  return true;
}

// Bring the whole page up to date, the quickest parts first.
function* update() {
  let wasRefused = false;
  if (shown?.evidence !== question.evidence) wasRefused = !(yield* answerEvidence());
  writeAddress(wasRefused);
  showTarget();

  if (selection.matches) showMatches(selection.matches);
  else if (selection.pair) yield* showPair(selection);
  else if (hasSelection()) showColumn(selection.column);

  const { target } = question;
  if (target !== rankedTarget) {
    fill("drivers");
    rankedTarget = null;
    if (target !== null) showDrivers(target, yield* rankDrivers(target));
    rankedTarget = target;
  }
}

// Most answers are done before the click returns. A long one goes on in slices, until a newer click replaces it.
function refresh() {
  const FIRST_SLICE = 100; // In milliseconds.
  const LATER_SLICE = 40;
  const own = update();
  job = own;

  function work(milliseconds) {
    const end = performance.now() + milliseconds;
    while (job === own && performance.now() < end) {
      if (own.next().done) job = null;
    }
    if (job === own) setTimeout(work, 0, LATER_SLICE);
    setAttribute(document.body, "aria-busy", job !== null);
  }

  work(FIRST_SLICE);
}

function ask(changes) {
  question = { ...question, ...changes };
  showProblem("");
  refresh();
}

// Allow just these states of a column. With none, the column is free again.
function choose(v, states) {
  const evidence = new Map(question.evidence).set(v, new Set(states));
  if (!evidence.get(v).size) evidence.delete(v);
  ask({ evidence });
}

function toggleChoice(v, k) {
  const states = new Set(question.evidence.get(v));
  if (states.has(k)) states.delete(k);
  else states.add(k);
  anchors.set(v, k);
  choose(v, states);
}

// Add all the states from the one that was chosen last, or else from the first that is chosen, up to k.
function extendChoice(v, k) {
  const chosen = ascending(question.evidence.get(v) ?? []);
  const anchor = chosen.includes(anchors.get(v)) ? anchors.get(v) : chosen[0];
  choose(v, [...chosen, ...between(anchor ?? k, k)]);
}

function clearChoices() {
  ask({ evidence: NO_EVIDENCE });
}

function togglePin(v) {
  const target = v === question.target ? null : v;
  if (selection.pair?.[0] === target) selection = { ...selection, pair: [selection.pair[1], target] };
  byId("more").scrollTo(0, 0);
  ask({ target });
}

function changeSelection(next) {
  selection = next;
  highlight(selection);
  document.body.classList.toggle("selecting", hasSelection());
  if (hasSelection()) refresh();
  else fill("details");
}

// Open the details. Those that open from within the details keep the first opener.
function select(next, source) {
  if (!byId("details").contains(source)) opener = source;
  changeSelection(next);
  byId("more").scrollTo(0, 0);
}

function selectAndFocus(next, source) {
  select(next, source);
  byId("details").focus({ preventScroll: true });
}

function openColumn(v) {
  selectAndFocus({ column: v }, cards[v].title);
}

// The pinned column is always the one that changes.
function openPair(x, y) {
  selectAndFocus({ pair: x === question.target ? [y, x] : [x, y] }, document.activeElement);
}

function openArc(arc) {
  openPair(...arc.ends);
}

function visitColumn(v) {
  select({ column: v }, cards[v].title);
  revealColumn(v);
  cards[v].title.focus({ preventScroll: true });
}

function closeDetails() {
  const column = selection.column ?? selection.pair?.[1] ?? 0;
  const needsFocus = byId("details").contains(document.activeElement) || document.activeElement === document.body;
  changeSelection({});
  if (!needsFocus) return;
  // The opener may have been built anew, or be gone, or be unable to take the focus.
  for (const element of [opener, byKey(opener?.dataset.key), cards[column].title]) {
    element?.focus({ preventScroll: stage.contains(element) });
    if (element !== document.body && element === document.activeElement) return;
  }
}

showBasis();
showClosestLinks();
byId("pin-example").append(pinIcon());
setUpCards();
setUpArcs();
setUpSearch();
setUpPointer();
setUpKeyboard();
setUpAddress();
setUpPrinting();
followAddress();
setUpStage();
