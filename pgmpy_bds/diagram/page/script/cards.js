// The cards: one for each column, with a bar for each state.

const NOTICEABLE_CHANGE = 0.02; // A bar that moves less gets no arrow.
const MANY_BARS = 400; // With more, cards that are out of view are not drawn, so that a click stays quick.

// For each column: its `element`, its `title` and `pin` buttons, the `buttons` of its states, and if it has many
// states its `unfold` button and its `readout`.
const cards = columns.map((_, v) => makeCard(v));

// A style sheet cannot write <wbr>, so a space of no width lets a line end within JobLevel, job_level or job.level.
function withBreaks(name) {
  return name.replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=[_./])/gu, "\u200b");
}

function makeCard(v) {
  const { name, heading, box } = columns[v];
  const buttons = statesOf(v).map((k) => makeState(v, k));
  const title = make(
    "button",
    { class: "title", title: heading, onclick: () => openColumn(v) },
    make("span", { class: "heading" }, headingOf(v)),
    heading !== name && [" ", make("bdi", { class: "name" }, name)],
  );
  title.dataset.far = withBreaks(box.far_title);
  // The keyboard pins a column from its panel, which saves a stop on every card.
  const pin = make(
    "button",
    {
      class: "pin",
      tabindex: -1,
      title: "Pin this column",
      "aria-label": `Pin ${heading}`,
      "aria-pressed": false,
      onclick: () => togglePin(v),
    },
    pinIcon(),
  );
  const unfold = make(
    "button",
    { class: "unfold", "aria-expanded": false, onclick: () => toggleFold(v) },
    `Show all ${sizes[v]}`,
  );
  const readout = make("span", { class: "readout" });

  const style = `--x: ${box.corner[0]}px; --y: ${box.corner[1]}px; --width: ${box.width}px; --height: ${box.height}px;
    --title-lines: ${box.title_lines}; --far-title-size: ${box.far_title_size}px`;
  const element = make(
    "div",
    { class: box.folded ? "card folded" : "card", role: "group", "aria-label": name, style },
    make("div", { class: "top" }, title, pin),
    make("div", { class: "states", onpointerleave: () => showReadout(v) }, buttons),
    box.folded && [readout, makeAxis(v, unfold)],
  );
  return { element, title, pin, buttons, unfold, readout };
}

// Under a folded card's bars: its first value, the button that unfolds it, and its last value.
function makeAxis(v, unfold) {
  const { labels } = columns[v];
  const first = make("span", {}, endsOf(labels[0]).low);
  const last = make("span", {}, endsOf(labels.at(-1)).high);
  return make("div", { class: "axis" }, first, unfold, last);
}

function makeState(v, k) {
  const { name, states, labels, box } = columns[v];
  const button = make("button", {
    class: "state",
    "data-column": name,
    "data-state": states[k],
    "aria-pressed": false,
    tabindex: k ? -1 : 0,
    style: `--label-lines: ${box.label_lines[k]}`,
    onclick: (event) => (event.shiftKey ? extendChoice(v, k) : toggleChoice(v, k)),
    onkeydown: (event) => onStateKey(event, v, k),
    onpointerenter: () => showHint(v, k),
    onfocus: () => {
      makeTabStop(cards[v].buttons, button);
      showHint(v, k);
    },
  });
  const bar = make("span", { class: "bar" }, make("span", { class: "label" }, labels[k]));
  button.append(bar, " ", make("span", { class: "number" }));
  return button;
}

// The column and the state of the button that an element lies in, or null.
function stateAt(element) {
  const button = element.closest(".state");
  if (!button) return null;
  const v = cards.findIndex((card) => card.element.contains(button));
  return { v, k: cards[v].buttons.indexOf(button) };
}

// A state in full, as a tooltip and in a folded card's readout.
function showHint(v, k) {
  if (!shown) return;
  const hint = `${columns[v].labels[k]}: ${percent(shown.now.marginals[v][k])}`;
  const before = shown.evidence.size ? `, and ${percent(shown.before.marginals[v][k])} among all cases` : "";
  cards[v].buttons[k].title = hint + before;
  setText(cards[v].readout, hint);
}

// A folded card has no labels, so one line names its choice, or else its most common state.
function showReadout(v) {
  if (!shown || !columns[v].box.folded) return;
  const chosen = shown.evidence.get(v);
  const p = shown.now.marginals[v];
  const commonest = p.indexOf(largest(p));
  const text = chosen ? `✓ ${statesText(v, chosen)}` : `Peak: ${columns[v].labels[commonest]}`;
  setText(cards[v].readout, text);
}

function drawCard(v) {
  const { element, buttons } = cards[v];
  const now = shown.now.marginals[v];
  const before = shown.before.marginals[v];
  const chosen = shown.evidence.get(v);
  const noticeable = NOTICEABLE_CHANGE + shown.now.noise + shown.before.noise;
  const fullBar = element.matches(".folded") ? Math.max(largest(now), largest(before)) : 1;

  function markOf(k) {
    if (chosen) return chosen.has(k) ? "✓" : "";
    if (Math.abs(now[k] - before[k]) < noticeable) return "";
    return now[k] > before[k] ? "▲" : "▼";
  }

  element.classList.toggle("chosen", Boolean(chosen));
  showReadout(v);
  for (const [k, button] of buttons.entries()) {
    const [bar, number] = button.children;
    setAttribute(button, "data-p", now[k]);
    setAttribute(button, "aria-pressed", chosen?.has(k) ?? false);
    setAttribute(button, "aria-label", `${columns[v].labels[k]} ${percent(now[k])}`);
    setAttribute(bar, "style", barStyle(now[k] / fullBar, before[k] / fullBar));
    setAttribute(number, "data-mark", markOf(k));
    setText(number, percent(now[k]));
  }
}

function setFolded(v, isFolded) {
  const { element, unfold } = cards[v];
  element.classList.toggle("folded", isFolded);
  element.classList.toggle("unfolded", !isFolded);
  unfold.setAttribute("aria-expanded", !isFolded);
  unfold.textContent = isFolded ? `Show all ${sizes[v]}` : "Fold up";
  if (shown) drawCard(v);
}

// In the network an unfolded card lies over others, so it folds up as soon as the reader turns to another.
function foldAllBut(kept) {
  for (const [v, { element }] of cards.entries()) {
    if (v !== kept && element.matches(".unfolded")) setFolded(v, true);
  }
}

function toggleFold(v) {
  setFolded(v, !cards[v].element.matches(".folded"));
  revealColumn(v);
}

function setUpCards() {
  byId("cards").append(...cards.map((card) => card.element));
  byId("stage").classList.toggle("large", sum(sizes) > MANY_BARS);
}
