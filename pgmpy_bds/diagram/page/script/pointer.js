// The mouse and the finger on the stage. A drag along a card's values chooses a range, and any other drag pans.

const DRAG_DISTANCE = 5; // In pixels. A shorter movement is part of a click.

// The press in progress: its first event `start`, the stage's scroll then, and the `state` under it, if any.
// Once it has moved far enough it has a `kind`, "range" or "pan", and a range has the `last` state reached.
let press = null;
let endedInDrag = false; // The click that follows a drag means nothing.

function onPress(event) {
  endedInDrag = false;
  const { target } = event;
  const isOnScrollbar =
    target.matches("#stage, .states") && (event.offsetX >= target.clientWidth || event.offsetY >= target.clientHeight);
  if (event.button !== 0 || isOnScrollbar) return;
  const state = isFar() ? null : stateAt(target);
  // The browser itself pans for a finger, except across a folded card.
  if (event.pointerType !== "mouse" && !(state && liesAcross(state.v))) return;
  press = { start: event, left: stage.scrollLeft, top: stage.scrollTop, state };
}

// A folded card's values lie side by side, and any other's one below the other.
const liesAcross = (v) => cards[v].element.matches(".folded");

// The state nearest to the pointer, which may have left the card.
function nearestState(v, event) {
  const axis = liesAcross(v) ? "x" : "y";
  const distances = cards[v].buttons.map((button) => Math.abs(middleOf(button)[axis] - event[axis]));
  return best(statesOf(v), (k) => -distances[k]);
}

function markRange(v, states) {
  for (const [k, button] of cards[v].buttons.entries()) button.classList.toggle("in-range", states.includes(k));
  if (states.length) setText(cards[v].readout, statesText(v, states));
}

function onMove(event) {
  if (!press) return;
  if (!event.buttons) {
    // The button was let go outside the stage.
    endPress();
    return;
  }
  const dx = event.x - press.start.x;
  const dy = event.y - press.start.y;
  if (!press.kind) {
    if (Math.hypot(dx, dy) <= DRAG_DISTANCE) return;
    const isAcross = Math.abs(dx) > Math.abs(dy);
    press.kind = press.state && isAcross === liesAcross(press.state.v) ? "range" : "pan";
    stage.setPointerCapture(event.pointerId);
  }
  if (press.kind === "range") {
    const { v, k } = press.state;
    press.last = nearestState(v, event);
    markRange(v, between(k, press.last));
  } else if (event.pointerType === "mouse") {
    stage.scrollTo(press.left - dx, press.top - dy);
  }
}

function onRelease() {
  if (!press) return;
  const { kind, state, last } = press;
  endedInDrag = kind !== undefined;
  endPress();
  if (kind !== "range") return;
  if (last === state.k) toggleChoice(state.v, state.k);
  else choose(state.v, between(state.k, last));
}

function endPress() {
  if (press?.kind === "range") {
    markRange(press.state.v, []);
    showReadout(press.state.v);
  }
  press = null;
}

// This sees a click before the cards do. One from the keyboard or a script has a `detail` of 0, and always passes.
function filterClick(event) {
  if (event.detail === 0) return;
  if (endedInDrag) {
    event.stopPropagation();
  } else if (isFar()) {
    event.stopPropagation();
    zoom(COMFORTABLE_SCALE, event);
    const card = event.target.closest(".card");
    if (card) reveal(card);
  }
}

function onWheel(event) {
  if (isList() || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  const turn = clamp(event.deltaY, -25, 25); // A wheel's notch is far larger than a step of a pinch.
  zoom(zoomLevel * Math.exp(-turn / 120), event);
}

function setUpPointer() {
  stage.addEventListener("pointerdown", onPress);
  stage.addEventListener("pointermove", onMove);
  stage.addEventListener("pointerup", onRelease);
  stage.addEventListener("pointercancel", endPress);
  stage.addEventListener("click", filterClick, { capture: true });
  stage.addEventListener("wheel", onWheel, { passive: false });
}
