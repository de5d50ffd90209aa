// What contents.py wrote into the page. Throughout the script, `v` is the number of a column and `k` that of a state.
//
// columns   name, states     as the model has them, for scripts and for the address
//           heading, labels  as they are shown; `words` has the heading in pieces that a line may end with
//           scale            the states that lie in order
//           family, table    its parents and then itself; and its probabilities, the last member varying fastest
//           box              the place and the size of its card
// arcs      ends             the parent and the child; `open` if either direction fits
//           size, sign       the association
//           support          the log Bayes factor, or null; `strength` is a probability, or null
//           curve, spot      the points of its line, and the place of its number
// order     the columns, parents first
// buckets   the plan for exact.js, or null if the network is too large for it
// extent    the width and the height of the drawing
// learned   the `count` of rows that the network came from and their `effective` number, or null if that is unknown
// rows      the rows themselves (see rows.js), or null
//
// Evidence is a Map from a column to the Set of states that it may have. It is never changed in place, so that an
// answer can be matched with its question.

const { columns, arcs, order, buckets, extent, learned, rows } = JSON.parse(
  document.getElementById("model").textContent,
);
const sizes = columns.map((column) => column.states.length);
const NO_EVIDENCE = new Map();

function decode({ type, bytes }) {
  const letters = atob(bytes);
  const buffer = new Uint8Array(letters.length);
  for (let i = 0; i < buffer.length; i++) buffer[i] = letters.charCodeAt(i);
  const TypedArray = {
    uint8: Uint8Array,
    uint16: Uint16Array,
    uint32: Uint32Array,
    float32: Float32Array,
    float64: Float64Array,
  }[type];
  return new TypedArray(buffer.buffer);
}

for (const column of columns) column.table = decode(column.table);

const statesOf = (v) => between(0, sizes[v] - 1);
const arcsOf = (v) => arcs.filter((arc) => arc.ends.includes(v));
const arcBetween = (x, y) => arcsOf(x).find((arc) => arc.ends.includes(y));
const otherEnd = (arc, v) => arc.ends.find((end) => end !== v);

// The evidence without what it says of some columns.
const without = (evidence, dropped) => new Map([...evidence].filter(([v]) => !dropped.includes(v)));
