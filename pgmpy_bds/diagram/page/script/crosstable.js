// The panel's account of a pair of columns: how y changes with x.

// A long scale is shown in ranges, as `ranges` cuts them, so that the table and its numbers fit the panel.
const ROW_LIMITS = { mostValues: 12, nRanges: 8 };
const COLUMN_LIMITS = { mostValues: 7, nRanges: 5 };
const NO_LIMITS = { mostValues: Infinity };
const MOST_TABLE_ROWS = 100;
const LETTERS_ACROSS = 28; // Headings that need more letters side by side stand upright.

function crossTable(x, y, found, targetGroups) {
  const texts = targetGroups.map((states) => statesText(y, states));
  const longestWord = largest(texts.flatMap((text) => text.split(/[ _]/)).map((word) => word.length));
  const isUpright = longestWord > Math.max(4, LETTERS_ACROSS / texts.length);
  const knowsRows = found[0].nRows !== null;
  const highest = largest(found.map(({ p }) => largest(targetGroups.map((states) => sumAt(p, states)))));

  function line({ states, p, nRows }) {
    const cells = targetGroups.map((own) => {
      const share = sumAt(p, own);
      return make("td", { class: "cell", style: `--shade: ${share / highest}` }, percent(share));
    });
    return make(
      "tr",
      { class: knowsRows && nRows < FEW_ROWS ? "thin" : "" },
      make("th", { scope: "row" }, isolated(statesText(x, states))),
      cells,
      knowsRows && make("td", { class: "count" }, rows ? whole(nRows) : roughly(nRows)),
    );
  }

  const head = make(
    "thead",
    {},
    make(
      "tr",
      {},
      make("th", { class: "axis-name", scope: "col", rowspan: 2 }, shortName(x)),
      make("th", { class: "axis-name across", scope: "colgroup", colspan: texts.length }, shortName(y)),
      knowsRows && make("th", { class: "count", scope: "col", rowspan: 2 }, rows ? "Rows" : "≈\u00a0rows"),
    ),
    make(
      "tr",
      { class: isUpright ? "upright" : "" },
      texts.map((text) => make("th", { scope: "col", title: text }, isolated(text))),
    ),
  );
  return make("table", { class: "cross" }, head, make("tbody", {}, found.slice(0, MOST_TABLE_ROWS).map(line)));
}

function exampleText(x, y, gap) {
  if (!gap || gap.size < SMALLEST_CHANGE) {
    return paragraph("In these cases, ", shortName(y), " hardly differs with ", shortName(x), " alone.");
  }
  const value = (v, states) => bold(isolated(statesText(v, states)));
  return paragraph(
    shortName(y),
    " is ",
    value(y, gap.states),
    ` in an estimated ${percent(gap.high.p)} of the cases where `,
    shortName(x),
    " is ",
    value(x, gap.high.states),
    `, but in ${percent(gap.low.p)} where it is `,
    value(x, gap.low.states),
    ".",
  );
}

// Which choices the table follows, and which it cannot follow, since it shows every value of those columns.
function choicesText(pair) {
  const ignored = pair.filter((v) => shown.evidence.has(v));
  const followsSome = shown.evidence.size > ignored.length;
  if (!ignored.length) return followsSome && quiet("The table follows your choices.");
  const names = listed(ignored.map(shortText), "and");
  return make(
    "p",
    { class: "ignored" },
    `The table ignores your ${ignored.length > 1 ? "choices" : "choice"} of `,
    bold(isolated(names)),
    ", to show every value.",
    followsSome && " It follows your other choices.",
  );
}

function closeness({ size }) {
  if (size < 0.2) return "loose";
  return size < 0.5 ? "fairly close" : "close";
}

// The sign in words, by the ends of the two scales, since codes and labels need not rise.
function trendText(x, y, sign) {
  const lastOf = (v) => isolated(endsOf(columns[v].labels[columns[v].scale.at(-1)]).high);
  const firstOf = (v) => isolated(endsOf(columns[v].labels[columns[v].scale[0]]).low);
  const end = sign > 0 ? lastOf(y) : firstOf(y);
  return [" As ", shortName(x), " goes towards “", lastOf(x), "”, ", shortName(y), " tends towards “", end, "”."];
}

function linkText(arc, x, y) {
  if (!arc) return paragraph("The network has no direct link between the two. They may be related through others.");
  const hasTrend = arc.sign !== 0 && columns[x].scale.length > 0 && columns[y].scale.length > 0;
  const direction = arc.open
    ? "The rows cannot tell which way this link points."
    : "The arrow points the way that fits the rows best, or that was set beforehand. It is no proof of a cause.";
  return [
    paragraph(`Among all cases the link is ${closeness(arc)} (${signed(arc)}).`, hasTrend && trendText(x, y, arc.sign)),
    make("p", { class: "support" }, supportText(arc)),
    quiet(direction),
  ];
}

// A heading that is too long for the sentences, after the column's own name if they use that.
function fullHeading(v) {
  const { name, heading } = columns[v];
  return quiet(heading !== name && bold(shortName(v), ": "), headingOf(v));
}

function* showPair({ pair, everyValue }) {
  const [x, y] = pair;
  const arc = arcBetween(x, y);
  const heading = detailsHeading("How ", shortName(y), " changes with ", shortName(x));
  const evidence = without(shown.evidence, pair);
  const answer = yield* pairTable(x, y, evidence);
  if (!answer) {
    fill("details", heading, quiet("Too few sampled cases fit your choices."));
    return;
  }
  const groups = ranges(x, rowTotals(answer.table), everyValue ? NO_LIMITS : ROW_LIMITS);
  const targetGroups = ranges(y, columnTotals(answer.table), everyValue ? NO_LIMITS : COLUMN_LIMITS);
  const found = subgroups(answer, x, y, groups, evidence);
  const hasRanges = groups.length < sizes[x] || targetGroups.length < sizes[y];
  const hasThinRows = found.some(({ nRows }) => nRows !== null && nRows < FEW_ROWS);
  const longHeadings = pair.filter((v) => columns[v].heading !== shortText(v));

  const swap = () => changeSelection({ pair: [y, x], everyValue });
  const regroup = () => changeSelection({ pair, everyValue: !everyValue });
  fill(
    "details",
    heading,
    arc && quiet(`Direct link: ${signed(arc)}, ${supportPhrase(arc)}.`),
    longHeadings.map((v) => fullHeading(v)),
    exampleText(x, y, tellingGap(found, targetGroups)),
    choicesText(pair),
    scroller("cross table", "The table of the two columns", crossTable(x, y, found, targetGroups)),
    quiet(
      `Each line has ${rows ? "the best estimates" : "the network’s estimates"}, and adds up to 100%.`,
      hasThinRows && ` Those in italics rest on fewer than ${FEW_ROWS} rows.`,
      found.length > MOST_TABLE_ROWS && ` Only the first ${MOST_TABLE_ROWS} lines are shown.`,
    ),
    make(
      "p",
      { class: "actions" },
      make("button", { id: "swap", class: "link", "data-key": "swap", onclick: swap }, "Swap the two"),
      (hasRanges || everyValue) && textButton("regroup", everyValue ? "Show ranges" : "Show every value", regroup),
    ),
    linkText(arc, x, y),
  );
}
