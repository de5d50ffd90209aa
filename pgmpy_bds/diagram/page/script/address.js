// The address holds the choices and the pinned column, as in #is.PID=5&is.PID=6&pin=vote.
// It names columns and states as the model does, so a link outlives a change of labels.

const CHOICE_PREFIX = "is.";
const hasAddress = location.protocol !== "about:"; // A notebook's frame has none.

function addressOf({ evidence, target }) {
  const fields = new URLSearchParams();
  for (const [v, states] of evidence) {
    for (const k of ascending(states)) fields.append(CHOICE_PREFIX + columns[v].name, columns[v].states[k]);
  }
  if (target !== null) fields.append("pin", columns[target].name);
  return fields.toString();
}

// The question in the address, and those of its fields that are `unknown` to this network.
function readAddress() {
  const columnNamed = (name) => columns.findIndex((column) => column.name === name);
  const evidence = new Map();
  const unknown = [];
  let target = null;
  for (const [field, value] of new URLSearchParams(location.hash.slice(1))) {
    if (field === "pin") {
      if (columnNamed(value) >= 0) target = columnNamed(value);
      else unknown.push(value);
    } else if (field.startsWith(CHOICE_PREFIX)) {
      const name = field.slice(CHOICE_PREFIX.length);
      const v = columnNamed(name);
      const k = v >= 0 ? columns[v].states.indexOf(value) : -1;
      if (k >= 0) evidence.set(v, new Set(evidence.get(v)).add(k));
      else unknown.push(`${name} is ${value}`);
    }
  }
  return { evidence, target, unknown };
}

// Each new question is a step that Back undoes. A question that was refused leaves no step behind.
function writeAddress(wasRefused) {
  const address = addressOf(question);
  if (!hasAddress || address === addressOf(readAddress())) return;
  const url = `${location.href.split("#")[0]}#${address}`;
  if (wasRefused) history.replaceState(null, "", url);
  else history.pushState(null, "", url);
}

function followAddress() {
  const { evidence, target, unknown } = readAddress();
  ask({ evidence, target });
  if (unknown.length)
    showProblem(`The link names what this network lacks, so that is left out: ${unknown.join("; ")}.`);
}

async function copyLink() {
  const button = byId("copy-link");
  try {
    await navigator.clipboard.writeText(location.href);
  } catch {
    showProblem("The browser did not let the page copy its link. Copy the address instead: it holds your choices.");
    return;
  }
  button.textContent = "Copied";
  setTimeout(() => setText(button, "Copy link"), 1500);
}

function setUpAddress() {
  byId("share").hidden = !hasAddress;
  byId("copy-link").addEventListener("click", copyLink);
  window.addEventListener("popstate", followAddress);
}
