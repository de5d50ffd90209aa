// Printing: the whole network on the first sheet, whatever the window shows. print.css does the rest.

const PAPER = [690, 600]; // The room for the network on A4 or Letter, below the choices, in CSS pixels.
const PRINTABLE_SCALE = 0.5; // Labels are then 5 points high. Below it, the cards are also printed as a list.
const printScale = Math.min(1, PAPER[0] / extent[0], PAPER[1] / extent[1]);

let screenScroll = null; // While the page is laid out for paper: where the stage was scrolled to.

function beforePrinting() {
  if (screenScroll) return;
  screenScroll = { left: stage.scrollLeft, top: stage.scrollTop };
  const isSmall = printScale < PRINTABLE_SCALE;
  foldAllBut(null);
  showFromAfar(isSmall, printScale);
  if (isSmall) byId("printed-cards").replaceChildren(...cards.map(({ element }) => element.cloneNode(true)));
}

function afterPrinting() {
  if (!screenScroll) return;
  byId("printed-cards").replaceChildren();
  showFromAfar(isFar(), zoomLevel);
  stage.scrollTo(screenScroll);
  screenScroll = null;
}

function setUpPrinting() {
  stage.style.setProperty("--print-scale", printScale);
  stage.style.setProperty("--print-width", `${extent[0] * printScale}px`);
  stage.style.setProperty("--print-height", `${extent[1] * printScale}px`);
  window.addEventListener("beforeprint", beforePrinting);
  window.addEventListener("afterprint", afterPrinting);
  byId("print").addEventListener("click", () => window.print());
}
