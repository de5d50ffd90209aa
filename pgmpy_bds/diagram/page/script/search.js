// Finding a column by its name, its description or one of its labels.

// Without letter case, accents, spaces and punctuation, so that "job role" is in "JobRole" and "job_role".
const bare = (text) =>
  text
    .normalize("NFKD")
    .replace(/[^\p{L}\p{N}\p{S}]/gu, "")
    .toLowerCase();

// The columns that have every word of the text, the closest match first.
function matchingColumns(text) {
  const wanted = bare(text);
  const words = text.split(/\s+/).map(bare);
  const hasAll = (own) => words.every((word) => own.includes(word));

  function rank({ name, heading, labels }) {
    const names = [bare(name), bare(heading)];
    const tests = [
      () => names.includes(wanted),
      () => names.some((own) => own.includes(wanted)),
      () => hasAll(names.join(" ")),
      () => labels.map(bare).some(hasAll),
    ];
    return tests.findIndex((test) => test());
  }

  const ranks = columns.map(rank);
  const found = [...columns.keys()].filter((v) => ranks[v] >= 0);
  return found.sort((u, v) => ranks[u] - ranks[v] || columns[u].heading.length - columns[v].heading.length);
}

function showMatches(matches) {
  const entries = matches.map((v) =>
    listEntry({
      key: `match ${v}`,
      onclick: () => visitColumn(v),
      left: headingOf(v),
      right: columns[v].heading !== columns[v].name && aside(isolated(columns[v].name)),
    }),
  );
  fill("details", detailsHeading(matches.length ? "Matching columns" : "No column matches"), entries);
}

function setUpSearch() {
  const field = byId("find");
  field.addEventListener("input", () => {
    if (!field.value.trim()) {
      changeSelection({});
      return;
    }
    const matches = matchingColumns(field.value);
    select({ column: matches[0], matches }, field);
    if (matches.length) revealColumn(matches[0]);
  });
  field.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !field.value.trim()) return;
    event.preventDefault(); // Or else the key would go on to press the card's title.
    const [first] = matchingColumns(field.value);
    if (first !== undefined) visitColumn(first);
  });
}
