// One column's answer under the present choices, as a table: for the pinned column, and for a selected one.

const headingCell = (text, hint) => make("th", { scope: "col", title: hint }, text);
const figureCell = (...children) => make("td", {}, children);

function labelCell(v, k, p) {
  const label = columns[v].labels[k];
  const bar = make(
    "span",
    { class: "bar", style: barStyle(p, shown.before.marginals[v][k]) },
    make("bdi", { class: "label", title: label }, label),
  );
  return make("th", { scope: "row" }, bar);
}

// Without rows: the network's estimate, beside that for all cases.
function networkAnswer(v) {
  const hasChoices = shown.evidence.size > 0;
  const headings = [
    headingCell("Estimate", "The network’s estimate under your choices"),
    hasChoices && headingCell("All cases", "The network’s estimate before your choices"),
  ];
  const lines = statesOf(v).map((k) => {
    const p = shown.now.marginals[v][k];
    return make(
      "tr",
      {},
      labelCell(v, k, p),
      figureCell(bold(percent(p))),
      hasChoices && figureCell(percent(shown.before.marginals[v][k])),
    );
  });
  return { headings, lines };
}

// With rows: what `estimate` gives. Scripts find its figures in full precision in each line's attributes.
function rowsAnswer(v) {
  const { estimates, count } = estimate(v, shown);
  const headings = [
    headingCell("Best estimate", "The network and the matching rows, taken together"),
    headingCell("95% interval", "The true share lies in such an interval 19 times in 20"),
    headingCell("In the rows", "The share among the matching rows"),
    headingCell("On the card", "The network’s estimate alone, which the card shows"),
  ];
  const lines = estimates.map(({ probability, low, high, observed, network }, k) => {
    const figures = {
      "data-value": columns[v].states[k],
      "data-probability": probability,
      "data-low": low,
      "data-high": high,
      "data-observed": observed,
      "data-rows": count,
    };
    return make(
      "tr",
      figures,
      labelCell(v, k, probability),
      figureCell(bold(percent(probability))),
      figureCell(`${points(low)}–${points(high)}%`),
      figureCell(Number.isNaN(observed) ? "–" : percent(observed)),
      figureCell(percent(network)),
    );
  });
  const nHoles = tallyRows(shown.matches, null).count - count;
  const remark = nHoles > 0 && quiet(`This leaves out ${counted(nHoles, "matching row")} with no value here.`);
  return { headings, lines, remark };
}

function answerTable(v, key) {
  const { headings, lines, remark } = rows ? rowsAnswer(v) : networkAnswer(v);
  const table = make(
    "table",
    { class: rows ? "answer with-rows" : "answer" },
    make("thead", {}, make("tr", {}, headingCell("Value", columns[v].heading), headings)),
    make("tbody", {}, lines),
  );
  return [scroller(key, `Estimates for ${columns[v].heading}`, table), remark];
}

// A table may be too large for the panel, and the keyboard must be able to scroll it.
function scroller(key, label, table) {
  return make("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": label, "data-key": key }, table);
}

function showTarget() {
  const { target } = question;
  for (const [v, { element, pin }] of cards.entries()) {
    element.classList.toggle("pinned", v === target);
    setAttribute(pin, "aria-pressed", v === target);
  }
  document.body.classList.toggle("pinning", target !== null);
  if (target === null) {
    fill("target");
    return;
  }
  const scrolled = byKey("target table")?.scrollTop ?? 0;
  fill(
    "target",
    make(
      "h2",
      {},
      make("span", { class: "clamped", title: columns[target].heading }, pinIcon(), " ", headingOf(target)),
      " ",
      textButton("unpin", "Unpin", () => togglePin(target)),
    ),
    answerTable(target, "target table"),
  );
  byKey("target table").scrollTop = scrolled;
}
