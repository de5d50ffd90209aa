// The cards and the arcs, and moving about among them. Users' text enters the page only as text nodes and attributes.

const byId = (id) => document.getElementById(id);
const { columns, arcs, order, buckets, extent } = JSON.parse(byId("model").textContent);
const stage = byId("stage");

function make(tag, attributes = {}, ...children) {
  const isDrawing = ["g", "path", "rect", "text"].includes(tag);
  const element = isDrawing ? document.createElementNS(byId("arcs").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  for (const child of children.flat(2)) if (child) element.append(child);
  return element;
}

// Only a certainty reads 0% or 100%.
function percent(p) {
  if (p > 0 && p < 0.005) return "<1%";
  return p >= 0.995 && p < 1 - 1e-12 ? ">99%" : `${Math.round(100 * p)}%`;
}

const signed = (arc) => ["−", "", "+"][arc.sign + 1] + arc.size.toFixed(2);
const breakable = (words) => make("bdi", {}, words.flatMap((word) => [word, make("wbr")]));
const nameOf = (v) => breakable(columns[v].words);

function addCard(column, v) {
  const hint = (k) => `${column.states[k]}: ${percent(column.now?.[k] ?? 0)}`;
  const readout = make("span", { class: "readout" });
  column.buttons = column.states.map((state, k) => make("button", {
    class: "state", "data-column": column.name, "data-state": state, "aria-pressed": false, tabindex: k ? -1 : 0,
    onclick: () => toggle(v, k),
    onpointerenter: (event) => (event.target.title = readout.textContent = hint(k)),
    onfocus: (event) => {
      for (const button of column.buttons) button.tabIndex = button === event.target ? 0 : -1;
      readout.textContent = hint(k);
    },
    onkeydown: (event) => {
      const last = column.states.length - 1;
      const to = { ArrowDown: k + 1, ArrowRight: k + 1, ArrowUp: k - 1, ArrowLeft: k - 1, Home: 0, End: last };
      if (!(event.key in to)) return;
      event.preventDefault();
      column.buttons[to[event.key]]?.focus();
    },
  }, make("span", { class: "label" }, state), make("span", { class: "bar" }), make("span", { class: "number" })));

  column.summarize = () => {
    const k = column.now.indexOf(largest(column.now));
    readout.textContent = `Most common is ${hint(k)}`;
  };
  const unfold = make("button", { class: "unfold", "aria-expanded": false, onclick: () => {
    const folded = column.card.classList.toggle("folded");
    column.card.classList.toggle("unfolded", !folded);
    unfold.setAttribute("aria-expanded", !folded);
    unfold.textContent = folded ? `Show all ${column.states.length}` : "Fold up";
    if (column.now) drawCard(column);
    reveal(column.card);
  } }, `Show all ${column.states.length}`);
  const [first, last] = [0, -1].map((k) => make("span", {}, column.states.at(k)));
  column.card = make("section", {
    class: column.folded ? "card folded" : "card", role: "group", "aria-label": column.name,
    style: `--x: ${column.corner[0]}px; --y: ${column.corner[1]}px; --width: ${column.width}px;
      --height: ${column.height}px; --title-lines: ${column.title_lines}; --label-width: ${column.label_width}px;
      --label-lines: ${column.label_lines}; --far-title-size: ${column.far_title_size}px`,
  },
  make("button", { class: "title", title: column.name, onclick: () => select({ column: v }) }, nameOf(v)),
  make("div", { class: "states", onpointerleave: () => column.now && column.summarize() }, column.buttons),
  column.folded && [readout, make("div", { class: "ends" }, first, unfold, last)]);
  byId("cards").append(column.card);
}

function addArc(arc) {
  const width = 1.2 + 6 * arc.size, [x, y] = arc.curve.at(-1), [backX, backY] = arc.curve.at(-2);
  const gap = arc.open ? 0 : 8, end = [x - gap * Math.sign(x - backX), y - gap * Math.sign(y - backY)];
  const line = `M${arc.curve[0]}C${arc.curve.slice(1, -1).join(" ")}L${end}`;
  const turn = (Math.atan2(y - backY, x - backX) * 180) / Math.PI, half = 4 + width / 2;
  const [parent, child] = arc.ends.map((v) => columns[v].name);
  arc.element = make("g", {
    class: arc.strength !== null && arc.strength <= 0.5 ? "arc doubtful" : "arc", role: "button", tabindex: 0,
    "aria-label": `${parent} ${arc.open ? "and" : "to"} ${child}, link ${signed(arc)}`,
    onclick: () => select({ arc }),
    onkeydown: (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), select({ arc })),
  },
  make("path", { class: "reach", d: line }),
  make("path", { class: "line", d: line, "stroke-width": width }),
  !arc.open && make("path", {
    class: "head", d: `M0,0L-12,${half}V${-half}Z`, transform: `translate(${x},${y}) rotate(${turn})` }));
  arc.tag = make("g", { class: "tag", transform: `translate(${arc.spot})`, onclick: () => select({ arc }) },
    make("rect", { x: -20, y: -9, width: 40, height: 18, rx: 9 }), make("text", { y: 4 }, signed(arc)));
}

// Show the answer `now` in the bars. A mark keeps each bar's length `before` there was evidence.
function showBars(now, before, evidence) {
  for (const [v, column] of columns.entries()) {
    Object.assign(column, { now: now.marginals[v], before: before.marginals[v], chosen: evidence.get(v) });
    column.noise = now.error + before.error;
    drawCard(column);
  }
  stage.classList.toggle("conditioned", evidence.size > 0);
}

// Restyling is the dear part of a click, so only what has changed is touched.
function drawCard({ card, buttons, states, now, before, chosen, noise, summarize }) {
  const isFolded = card.matches(".folded"), full = isFolded ? Math.max(largest(now), largest(before)) : 1;
  const length = (p) => Math.round((200 * p) / full) / 2;
  const style = (p, mark) => isFolded
    ? `background-size: 100% 2px, 100% ${p}%, 100% 100%; background-position: 0 ${100 - mark}%, 0 100%, 0 0`
    : `background-size: 2px 100%, ${p}% 74%, 100% 74%; background-position: ${mark}% 0, 0 50%, 0 50%`;
  const set = (element, name, value) => element.getAttribute(name) === value || element.setAttribute(name, value);
  card.classList.toggle("chosen", Boolean(chosen));
  summarize();
  for (const [k, button] of buttons.entries()) {
    const [, bar, number] = button.children;
    const change = now[k] - before[k], text = percent(now[k]), isPressed = chosen?.has(k) ?? false;
    const arrow = chosen || Math.abs(change) < 0.02 + noise ? "" : change > 0 ? "▲" : "▼";
    set(button, "data-p", String(now[k]));
    set(button, "aria-pressed", String(isPressed));
    set(button, "aria-label", `${states[k]}: ${text}`);
    set(bar, "style", style(length(now[k]), length(before[k])));
    set(number, "data-mark", isPressed ? "✓" : arrow);
    if (number.textContent !== text) number.textContent = text;
  }
}

// The stage scrolls like any page, so that a wheel, a finger and the keyboard all pan it.
const MARGIN = 20, READABLE = 0.62;
let scale = 1;
const fittingScale = () => Math.max(0.02, Math.min(
  1.25, (stage.offsetWidth - 2 * MARGIN - 2) / extent[0], (stage.offsetHeight - 2 * MARGIN - 2) / extent[1]));

// The point (x, y) of the window stays where it is. By default it is the middle of the stage.
function zoom(to, x = stage.offsetLeft + stage.clientWidth / 2, y = stage.offsetTop + stage.clientHeight / 2) {
  const old = byId("sheet").getBoundingClientRect(), next = Math.min(2.5, Math.max(Math.min(0.3, fittingScale()), to));
  byId("sheet").style.cssText = `width: ${extent[0] * next}px; height: ${extent[1] * next}px`;
  byId("canvas").style.transform = `scale(${next})`;
  stage.classList.toggle("far", next < READABLE);
  if (next < READABLE) stage.style.setProperty("--legible", `${Math.round(13 / next)}px`);
  const moved = byId("sheet").getBoundingClientRect(), growth = next / scale;
  stage.scrollBy(moved.left + (x - old.left) * growth - x, moved.top + (y - old.top) * growth - y);
  scale = next;
}

// scrollIntoView would also scroll a notebook around the page.
function centre(element) {
  const box = element.getBoundingClientRect(), view = stage.getBoundingClientRect();
  stage.scrollBy(box.x - view.x + (box.width - view.width) / 2, box.y - view.y + (box.height - view.height) / 2);
}

function reveal(element) {
  if (scale < READABLE) zoom(0.9);
  const box = element.getBoundingClientRect(), view = stage.getBoundingClientRect();
  if (box.left >= view.left && box.right <= view.right && box.top >= view.top && box.bottom <= view.bottom) return;
  centre(element);
}

function showAsList(isList) {
  document.body.classList.toggle("list", isList);
  byId("as-list").setAttribute("aria-pressed", isList);
  byId("as-network").setAttribute("aria-pressed", !isList);
  if (isList) stage.scrollTo(0, 0);
  else openView();
}

// A network too large to read whole opens at its best-connected column.
function openView() {
  const degrees = columns.map((_, v) => arcs.filter((arc) => arc.ends.includes(v)).length);
  zoom(fittingScale() < 0.7 ? 0.8 : fittingScale());
  centre(columns[degrees.indexOf(largest(degrees))].card);
}

function setUpStage() {
  columns.forEach(addCard);
  arcs.forEach(addArc);
  byId("arcs").append(make("g", {}, arcs.map((arc) => arc.element)));
  byId("arcs").append(make("g", { "aria-hidden": true }, arcs.map((arc) => arc.tag)));
  const nBars = sum(columns.map((column) => column.states.length));
  stage.classList.toggle("small", nBars <= 150); // Sliding more bars than that would delay the answer.
  stage.classList.toggle("large", nBars > 400);
  byId("zoom-in").onclick = () => zoom(scale * 1.25);
  byId("zoom-out").onclick = () => zoom(scale / 1.25);
  byId("zoom-fit").onclick = () => zoom(fittingScale());
  byId("as-list").onclick = () => showAsList(true);
  byId("as-network").onclick = () => showAsList(false);
  stage.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(scale * Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 120), event.clientX, event.clientY);
  }, { passive: false });
  stage.onpointerdown = (start) => {
    if (start.pointerType !== "mouse" || start.button) return;
    const left = stage.scrollLeft, top = stage.scrollTop;
    if (start.offsetX >= start.target.clientWidth && start.target.scrollHeight > start.target.clientHeight) return;
    stage.onpointermove = (event) => {
      const dx = event.clientX - start.clientX, dy = event.clientY - start.clientY;
      if (!event.buttons) return void (stage.onpointermove = null);
      if (Math.hypot(dx, dy) > 5) stage.setPointerCapture(event.pointerId); // Then the drag does not end in a click.
      if (stage.hasPointerCapture(event.pointerId)) stage.scrollTo(left - dx, top - dy);
    };
  };
  const unseen = new Set(), watcher = new IntersectionObserver((changes) => {
    for (const { target, intersectionRatio } of changes) unseen[intersectionRatio < 0.5 ? "add" : "delete"](target);
    const count = `${unseen.size} of the ${columns.length} columns ${unseen.size > 1 ? "are" : "is"} out of view.`;
    byId("unseen").textContent = unseen.size ? `${count} Drag or scroll to see more.` : "";
  }, { root: stage, threshold: 0.5 });
  for (const { card } of columns) watcher.observe(card);
  // A notebook may give the page its size only later.
  const waiter = new ResizeObserver(() => stage.clientWidth && (waiter.disconnect(), openView()));
  if (stage.clientWidth) openView();
  else waiter.observe(document.body);
}
