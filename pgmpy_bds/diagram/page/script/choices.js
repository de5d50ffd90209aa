// What the figures rest on: the rows behind the whole network, the present choices, and the rows behind those.

// The line under the title.
function showBasis() {
  const source = learned ? counted(learned.count, "row") : "a network that does not record its number of rows";
  fill(
    "basis",
    rows && [make("b", { id: "holds-rows" }, `This file holds ${counted(rows.count, "row")}`), " "],
    buckets ? "Estimates" : "Estimates (sampled)",
    ` from ${source}`,
    learned && isWeighted(learned) && `, which count as ${whole(learned.effective)}`,
  );
}

const isWeighted = ({ count, effective }) => Math.round(effective) !== count;

// How many rows stand behind the answer that is shown: `n`, or null if that is unknown, and a `text` that says so.
function rowsBehind() {
  const { now, matches } = shown;
  if (rows) {
    const found = tallyRows(matches, null);
    const verb = found.count === 1 ? "matches" : "match";
    const weighted = isWeighted(found) ? ` With their weights they count as ${whole(found.effective)}.` : "";
    const text = [
      bold(found.count ? whole(found.count) : "None"),
      ` of the ${whole(rows.count)} rows ${verb}.`,
      weighted,
    ];
    return { n: found.effective, text };
  }
  const share = shareOfAll(now.chance);
  if (!learned) return { n: null, text: `The network puts these at ${share}. How many rows that is, it does not say.` };
  const n = expectedRows(now.chance);
  const amount = n < 0.5 ? "Probably none" : `About ${roughly(n)}`;
  const all = isWeighted(learned) ? `the ${whole(learned.effective)} weighted` : `the ${whole(learned.count)}`;
  return { n, text: [bold(amount), ` of ${all} rows ${Math.round(n) === 1 ? "is" : "are"} like this (${share}).`] };
}

// A warning for an answer with few rows behind it, or else null.
function fewRowsWarning(n) {
  const RARE = 0.01; // Of a usual survey, that is under 30 rows.
  if (n === null) {
    return shown.now.chance < RARE ? warning(bold("A rare combination."), " Few rows, or none, may be like it.") : null;
  }
  if (n >= FEW_ROWS) return null;
  if (!shown.evidence.size) return warning(bold("Few rows."), " With so small a table, any figure may be far off.");
  if (n < 0.5) return warning(bold("No rows to go on."), " These figures are only a guess from other cases.");
  return warning(bold("Few rows."), " These figures lean on other cases, and may be far off.");
}

function samplingNote() {
  const noise = Math.min(100, 100 * shown.now.noise);
  return quiet(
    `The figures are sampled. That puts about ${noise.toFixed(noise < 2 ? 1 : 0)} points of noise `,
    "on top of their real uncertainty.",
  );
}

function choiceButton(v, states) {
  return make(
    "button",
    {
      class: "choice",
      "data-key": `choice ${v}`,
      title: `Undo this choice of ${columns[v].heading}`,
      onclick: () => choose(v, []),
    },
    make("span", {}, bold(shortName(v)), " is ", isolated(statesText(v, states))),
    make("span", { "aria-hidden": true }, "×"),
  );
}

function showChoices() {
  const { evidence } = shown;
  const { n, text } = rowsBehind();
  const fewRows = fewRowsWarning(n);
  document.body.classList.toggle("few", fewRows !== null);
  document.body.classList.toggle("chosen", evidence.size > 0);
  if (!evidence.size) {
    fill("choices", make("h2", {}, "Estimates for all cases"), fewRows, !buckets && samplingNote());
    return;
  }
  const clear = make("button", { id: "clear", class: "link", onclick: clearChoices }, "Clear all");
  fill(
    "choices",
    make("h2", {}, make("span", {}, "Estimates for cases where"), " ", clear),
    make(
      "div",
      { class: "chips" },
      [...evidence].map(([v, states]) => choiceButton(v, states)),
    ),
    make("p", { id: "behind" }, text),
    fewRows,
    !buckets && samplingNote(),
  );
}
