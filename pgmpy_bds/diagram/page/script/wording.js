// Numbers and states in words.

const SMALLEST_CHANGE = 0.01; // Anything less vanishes in whole percentages.
const FEW_ROWS = 30; // Below that, a share's 95% interval is commonly over 35 points wide.

// Only a certainty reads 0% or 100%.
function percent(p) {
  if (p > 0 && p < 0.005) return "<1%";
  if (p >= 0.995 && p < 1 - 1e-12) return ">99%";
  return `${points(p)}%`;
}

const points = (p) => Math.round(100 * p);
const whole = (n) => Math.round(n).toLocaleString("en");
const roughly = (n) => whole(Number(n.toPrecision(2)));
const counted = (n, noun) => `${whole(n)} ${noun}${Math.round(n) === 1 ? "" : "s"}`;
const signed = ({ size, sign }) => ["−", "", "+"][sign + 1] + size.toFixed(2);

function shareOfAll(chance) {
  if (chance >= 0.005) return `${percent(chance)} of all cases`;
  return chance < 1e-6 ? "less than one case in a million" : `one case in ${roughly(1 / chance)}`;
}

// What to call a column inside a sentence. A name that is a whole question keeps both its ends, since the questions
// of one survey often begin alike, or end alike.
function shortText(v) {
  const LETTERS_AT_EACH_END = 22;
  const letters = [...columns[v].box.far_title];
  if (letters.length <= 2 * LETTERS_AT_EACH_END) return letters.join("");
  return [...letters.slice(0, LETTERS_AT_EACH_END), "…", ...letters.slice(-LETTERS_AT_EACH_END)].join("");
}

// "a, b or c"
function listed(texts, conjunction) {
  return texts.length < 2 ? texts.join("") : `${texts.slice(0, -1).join(", ")} ${conjunction} ${texts.at(-1)}`;
}

// The two ends of a label such as "18 to 25". Any other label is both of its own ends.
function endsOf(label) {
  const found = /^(\S*\d.*?) to (\S*\d.*)$/.exec(label);
  return found ? { low: found[1], high: found[2] } : { low: label, high: label };
}

// Some states of a column. Neighbours on its scale read as a range, such as "18 to 29".
function statesText(v, states) {
  const { labels, scale } = columns[v];
  const runs = [];
  for (const k of ascending(states)) {
    const goesOn = runs.at(-1)?.at(-1) === k - 1 && scale.includes(k - 1) && scale.includes(k);
    if (goesOn) runs.at(-1).push(k);
    else runs.push([k]);
  }
  const texts = runs.flatMap((run) => {
    const first = endsOf(labels[run[0]]);
    const last = endsOf(labels[run.at(-1)]);
    const areBins = first.low !== first.high || last.low !== last.high;
    const isRange = run.length >= (areBins ? 2 : 3);
    return isRange ? `${first.low} to ${last.high}` : run.map((k) => labels[k]);
  });
  return listed(texts, "or");
}

// The least log Bayes factor for each word. Kass and Raftery (1995) call 3 strong and 5 very strong for one test, but
// an arc is the best of many that were tried, so each word asks for more here.
const SUPPORT_WORDS = [
  [10, "very strong"],
  [5, "strong"],
  [3, "moderate"],
  [0, "weak"],
  [-Infinity, "no"],
];
const DOUBTFUL_SUPPORT = 3;
const DOUBTFUL_STRENGTH = 0.5;

const hasSupport = ({ strength, support }) => strength !== null || support !== null;

function isDoubtful({ strength, support }) {
  if (strength !== null) return strength <= DOUBTFUL_STRENGTH;
  return support !== null && support < DOUBTFUL_SUPPORT;
}

// How well an arc is supported, in a few words.
function supportPhrase({ strength, support }) {
  if (strength !== null) return `${percent(strength)} support`;
  if (support === null) return "support unknown";
  const [, word] = SUPPORT_WORDS.find(([least]) => support >= least);
  return `${word} support`;
}

// The same in sentences.
function supportText({ strength, support }) {
  if (!hasSupport({ strength, support })) {
    return "This network does not record how well its rows support each link, so the page cannot say.";
  }
  const sentences = [];
  if (strength !== null) sentences.push(`The rows give ${percent(strength)} support to a direct link.`);
  else sentences.push(`The rows give ${supportPhrase({ strength, support })} to a direct link.`);
  if (support !== null) sentences.push(oddsText(support));
  return sentences.join(" ");
}

function oddsText(support) {
  const ratio = Math.exp(Math.abs(support));
  if (ratio < 1.5) return "They are about as likely with it as without it.";
  const times = ratio > 1e6 ? "over a million" : `about ${roughly(ratio)}`;
  return `They are ${times} times as likely ${support > 0 ? "with it as without it" : "without it as with it"}.`;
}
