// Building elements. Users' text enters the page only here, as text nodes and attributes.

const byId = (id) => document.getElementById(id);
const DRAWING_TAGS = ["svg", "g", "path", "rect", "text", "title"];

// An attribute such as `onclick` is a listener. Children may be nested in lists, and false or null ones are left out.
function make(tag, attributes = {}, ...children) {
  const namespace = (DRAWING_TAGS.includes(tag) ? byId("arcs") : document.body).namespaceURI;
  const element = document.createElementNS(namespace, tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child) element.append(child);
  }
  return element;
}

// Restyling is the dear part of a click, so these two touch only what has changed.
function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// A control that is built anew with each answer has a `data-key`, by which the focus finds it again.
const byKey = (key) => (key ? document.querySelector(`[data-key="${key}"]`) : null);

// Replace what a section of the panel shows, and keep the focus in the panel.
function fill(id, ...children) {
  const section = byId(id);
  const focused = document.activeElement;
  const hadFocus = section.contains(focused);
  section.replaceChildren(...children.flat(Infinity).filter(Boolean));
  if (!hadFocus) return;
  const fallback = section.hasChildNodes() ? section : byId("panel");
  (byKey(focused.dataset.key) ?? fallback).focus({ preventScroll: true });
}

const bold = (...children) => make("b", {}, children);
const paragraph = (...children) => make("p", {}, children);
const quiet = (...children) => make("p", { class: "quiet" }, children);
const aside = (...children) => make("span", { class: "quiet" }, children);
const warning = (...children) => make("p", { class: "warning" }, children);
const textButton = (key, text, onclick) => make("button", { class: "link", "data-key": key, onclick }, text);

// Text in a script that runs from right to left must not reorder the words around it.
const isolated = (text) => breakable(text.split(/(?<=_)/));
const breakable = (words) =>
  make(
    "bdi",
    {},
    words.map((word) => [word, make("wbr")]),
  );
const headingOf = (v) => breakable(columns[v].words);

const shortName = (v) => isolated(shortText(v));

// A line of a list that can be clicked, with a figure at its right and perhaps a remark below.
function listEntry({ key, onclick, left, right, below }) {
  return make(
    "button",
    { class: "entry", "data-key": key, onclick },
    make("span", { class: "entry-name" }, left),
    " ",
    make("span", { class: "entry-figure" }, right),
    " ",
    below && make("span", { class: "entry-remark" }, below),
  );
}

function pinIcon() {
  const shape = "M5 1.5h6M6 1.5v5L3.5 10h9L10 6.5v-5M8 10v5";
  return make("svg", { class: "pin-icon", viewBox: "0 0 16 16", "aria-hidden": true }, make("path", { d: shape }));
}

// A bar is filled up to the share `now`, and has a thin line up to the share `before`. Half percents are fine enough to see.
function barStyle(now, before) {
  const length = (p) => `${Math.round(200 * p) / 2}%`;
  return `--now: ${length(now)}; --before: ${length(before)}`;
}
