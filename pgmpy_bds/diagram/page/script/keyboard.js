// The keyboard. A card's values are one stop for Tab, and so are all the arcs. The arrow keys move within a stop.

let lastOnStage = null; // Where P returns to from the panel.

function makeTabStop(group, element) {
  for (const member of group) setAttribute(member, "tabindex", member === element ? 0 : -1);
}

// The place in a group of `size` that a key leads to from `place`, or undefined for any other key.
function placeAfter(key, place, size) {
  const next = Math.min(place + 1, size - 1);
  const previous = Math.max(place - 1, 0);
  return { ArrowDown: next, ArrowRight: next, ArrowUp: previous, ArrowLeft: previous, Home: 0, End: size - 1 }[key];
}

function onStateKey(event, v, k) {
  const place = placeAfter(event.key, k, sizes[v]);
  if (place !== undefined) {
    event.preventDefault();
    cards[v].buttons[place].focus();
  } else if (event.key === "Enter" && event.shiftKey) {
    event.preventDefault();
    extendChoice(v, k);
  }
}

function onArcKey(event, arc) {
  const place = placeAfter(event.key, arcs.indexOf(arc), arcs.length);
  if (place !== undefined) {
    event.preventDefault();
    makeTabStop(arcLines, arcLines[place]);
    arcLines[place].focus({ preventScroll: true });
  } else if (event.key === "Enter" || event.key === " ") {
    event.preventDefault();
    openArc(arc);
  }
}

// The view follows the keyboard's focus, at a size that can be read.
function onStageFocus({ target }) {
  lastOnStage = target;
  if (!target.matches(":focus-visible")) return;
  const v = cards.findIndex(({ element }) => element.contains(target));
  if (v >= 0 && target.matches(".title")) revealColumn(v);
  else if (v >= 0) reveal(target);
  else if (arcLines.includes(target)) revealArc(arcs[arcLines.indexOf(target)]);
}

function switchSides() {
  if (byId("panel").contains(document.activeElement)) (lastOnStage ?? cards[0].title).focus({ preventScroll: true });
  else byId("panel").focus({ preventScroll: true });
}

function onKey(event) {
  if (event.key === "Escape" && hasSelection()) closeDetails();
  if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  const action = {
    "+": () => zoom(zoomLevel * ZOOM_STEP),
    "=": () => zoom(zoomLevel * ZOOM_STEP),
    "-": () => zoom(zoomLevel / ZOOM_STEP),
    0: () => zoom(fittingScale()),
    "/": () => byId("find").select(),
    p: switchSides,
  }[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

function setUpKeyboard() {
  document.addEventListener("keydown", onKey);
  stage.addEventListener("focusin", onStageFocus);
  byId("skip").addEventListener("click", switchSides);
}
