// The panel's account of one column, and the lists of links.

const MOST_CLOSEST = 8;
const SHORTEST_RANGE_MENU = 4; // A shorter scale is quickly chosen value by value.

function detailsHeading(...children) {
  const close = make(
    "button",
    { class: "close", "aria-label": "Close", "data-key": "close", onclick: closeDetails },
    "×",
  );
  return make("h2", {}, make("span", {}, children), close);
}

function linkEntry(arc, list, name) {
  return listEntry({
    key: `${list} ${arcs.indexOf(arc)}`,
    onclick: () => {
      openArc(arc);
      revealArc(arc);
    },
    left: name,
    right: signed(arc),
    below: hasSupport(arc) && supportPhrase(arc),
  });
}

// Two menus that choose a range. A finger cannot Shift-click, and the bars of a folded card are narrow.
function rangeMenus(v) {
  const { scale, labels } = columns[v];
  const chosen = scale.filter((k) => shown.evidence.get(v)?.has(k));
  const ends = chosen.length ? chosen : scale;

  function menu(name, selected) {
    const options = scale.map((k) => make("option", { value: k }, labels[k]));
    const element = make("select", { "data-key": name, "aria-label": name, onchange: chooseRange }, options);
    element.value = selected;
    return element;
  }

  function chooseRange() {
    const states = between(Number(from.value), Number(to.value));
    choose(v, states.length === sizes[v] ? [] : states);
  }

  const from = menu("Choose from", ends[0]);
  const to = menu("Choose up to", ends.at(-1));
  return make("p", { class: "range" }, "Choose", from, "to", to);
}

function showColumn(v) {
  const { name, heading, scale } = columns[v];
  const isPinned = v === question.target;
  const links = closestFirst(arcsOf(v));
  const pin = make(
    "button",
    { class: "plain", "data-key": "pin", onclick: () => togglePin(v) },
    pinIcon(),
    isPinned ? " Unpin" : " Pin it, to see what drives it",
  );
  fill(
    "details",
    detailsHeading(headingOf(v)),
    heading !== name && quiet("In the table it is ", isolated(name), "."),
    paragraph(pin),
    scale.length >= SHORTEST_RANGE_MENU && rangeMenus(v),
    rows && !isPinned && answerTable(v, "column table"),
    quiet(links.length ? "It is linked directly to:" : "The network links it to no other column."),
    links.map((arc) => linkEntry(arc, "link", headingOf(otherEnd(arc, v)))),
  );
}

function showClosestLinks() {
  byId("about-links").hidden = !arcs.length;
  if (!arcs.length) return;
  const entries = closestFirst(arcs)
    .slice(0, MOST_CLOSEST)
    .map((arc) => {
      const [parent, child] = arc.ends.map(shortName);
      return linkEntry(arc, "closest", [parent, " and ", child]);
    });
  fill("closest", make("h2", {}, "The closest links"), entries);
}
