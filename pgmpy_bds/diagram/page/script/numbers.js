// Small sums over arrays.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const product = (values) => values.reduce((total, value) => total * value, 1);
const largest = (values) => values.reduce((most, value) => Math.max(most, value));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const ascending = (numbers) => [...numbers].sort((a, b) => a - b);

// The sum of the values at some places.
const sumAt = (values, places) => sum(places.map((place) => values[place]));

// The values as shares of their total.
function shares(values) {
  const total = sum(values);
  return values.map((value) => value / total);
}

// The whole numbers from one end to the other, whichever is the larger, in rising order.
function between(end, otherEnd) {
  const low = Math.min(end, otherEnd);
  return Array.from({ length: Math.abs(end - otherEnd) + 1 }, (_, i) => low + i);
}

// The first of the items with the highest score.
function best(items, score) {
  return items.reduce((leader, item) => (score(item) > score(leader) ? item : leader));
}
