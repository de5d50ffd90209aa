// The window onto the network: its zoom, its two views, and what is in sight.
// The stage scrolls like any page, so that a wheel, a finger and the keyboard all pan it.

const stage = byId("stage");
const MARGIN = 20; // Around the drawing, as in frame.css.
const READABLE_SCALE = 0.66; // Labels are then 8.6 pixels high. Below it, cards show only their names.
const COMFORTABLE_SCALE = 0.9;
const ZOOM_STEP = 1.25;
const LARGEST_SCALE = 2.5;
const PHONE_WIDTH = 520; // A narrower window shows hardly two cards of the network, so it opens on the list.

let zoomLevel = 1;
let networkView = null; // While the list is shown: where the network was scrolled to, and what was selected then.

const isList = () => document.body.matches(".list");
const isFar = () => !isList() && zoomLevel < READABLE_SCALE;

function fittingScale() {
  const room = [stage.offsetWidth, stage.offsetHeight].map((length) => length - 2 * MARGIN - 2);
  return clamp(Math.min(room[0] / extent[0], room[1] / extent[1]), 0.02, 1.25);
}

// From afar, a card's title is drawn in letters that come out 13 pixels high, if they fit.
function showFromAfar(isSmall, ownScale) {
  stage.classList.toggle("far", isSmall);
  if (isSmall) stage.style.setProperty("--legible", `${Math.round(13 / ownScale)}px`);
}

function middleOf(element) {
  const box = element.getBoundingClientRect();
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
}

// The point `fixed` of the window stays where it is.
function zoom(wanted, fixed = middleOf(stage)) {
  if (isList()) return;
  const next = clamp(wanted, Math.min(0.3, fittingScale()), LARGEST_SCALE);
  const growth = next / zoomLevel;
  const before = byId("canvas").getBoundingClientRect();
  zoomLevel = next;
  byId("sheet").style.width = `${extent[0] * zoomLevel}px`;
  byId("sheet").style.height = `${extent[1] * zoomLevel}px`;
  byId("canvas").style.transform = `scale(${zoomLevel})`;
  showFromAfar(isFar(), zoomLevel);
  const after = byId("canvas").getBoundingClientRect();
  stage.scrollBy(
    after.left + (fixed.x - before.left) * growth - fixed.x,
    after.top + (fixed.y - before.top) * growth - fixed.y,
  );
  showUnseen();
}

// scrollIntoView would also scroll a notebook around the page. A card that is too tall shows its top.
function centre(element) {
  const from = middleOf(stage);
  const to = middleOf(element);
  const toTop = element.getBoundingClientRect().top - stage.getBoundingClientRect().top - MARGIN / 2;
  stage.scrollBy(to.x - from.x, Math.min(to.y - from.y, toTop));
}

// Bring an element into sight, at a size that can be read.
function reveal(element) {
  if (isFar()) zoom(COMFORTABLE_SCALE);
  const box = element.getBoundingClientRect();
  const view = stage.getBoundingClientRect();
  const isInSight =
    box.left >= view.left && box.right <= view.right && box.top >= view.top && box.bottom <= view.bottom;
  if (!isInSight) centre(element);
}

function revealColumn(v) {
  if (!isList()) foldAllBut(v);
  reveal(cards[v].element);
}

function revealArc(arc) {
  if (!isList()) foldAllBut(null);
  reveal(isList() ? cards[arc.ends[1]].element : drawnArcs.get(arc).tag);
}

function setView(asList) {
  document.body.classList.toggle("list", asList);
  byId("as-list").setAttribute("aria-pressed", asList);
  byId("as-network").setAttribute("aria-pressed", !asList);
  showFromAfar(isFar(), zoomLevel);
  showUnseen();
}

function showList() {
  if (isList()) return;
  networkView = { left: stage.scrollLeft, top: stage.scrollTop, column: selection.column };
  setView(true);
  stage.scrollTo(0, 0);
  if (selection.column !== undefined) revealColumn(selection.column);
}

// The network comes back as it was left, unless another column was selected in the list.
function showNetwork() {
  if (!isList()) return;
  setView(false);
  foldAllBut(selection.column);
  stage.scrollTo(networkView.left, networkView.top);
  if (![undefined, networkView.column].includes(selection.column)) revealColumn(selection.column);
}

// A network that is too large to read whole opens at its pinned column, or else at its best-connected one.
function openStage() {
  zoom(fittingScale() < READABLE_SCALE ? COMFORTABLE_SCALE : fittingScale());
  const first = question.target ?? best([...columns.keys()], (v) => arcsOf(v).length);
  centre(cards[first].element);
  if (document.body.clientWidth < PHONE_WIDTH) showList();
}

const unseenCards = new Set();

function showUnseen() {
  const n = isList() ? 0 : unseenCards.size;
  let text = "";
  if (isFar()) text = "Click anywhere to zoom in.";
  else if (n) text = `${n} of ${columns.length} columns ${n > 1 ? "are" : "is"} out of view. Drag, or choose Fit.`;
  setText(byId("unseen"), text);
}

function watchUnseen() {
  const watcher = new IntersectionObserver(
    (changes) => {
      for (const { target, intersectionRatio } of changes) {
        if (intersectionRatio < 0.5) unseenCards.add(target);
        else unseenCards.delete(target);
      }
      showUnseen();
    },
    { root: stage, threshold: 0.5 },
  );
  for (const { element } of cards) watcher.observe(element);
}

function setUpStage() {
  byId("zoom-in").addEventListener("click", () => zoom(zoomLevel * ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => zoom(zoomLevel / ZOOM_STEP));
  byId("zoom-fit").addEventListener("click", () => zoom(fittingScale()));
  byId("as-list").addEventListener("click", showList);
  byId("as-network").addEventListener("click", showNetwork);
  watchUnseen();
  if (stage.clientWidth) {
    openStage();
    return;
  }
  // A notebook may give the page its size only later.
  const waiter = new ResizeObserver(() => {
    if (!stage.clientWidth) return;
    waiter.disconnect();
    openStage();
  });
  waiter.observe(document.body);
}
