import { longestRise } from './longest-rise.js';

/** An index into the first list, and one into the second. */
type Pair = readonly [first: number, second: number];

/** A box of cards against another is lined up exactly. Longer stretches are first cut at the cards that they share. */
const MAX_CELLS = 2048 * 2048;
// A change costs less than a loss and a gain, so that one misread card among blanks is seen as such. Two changes cost
// more, so that a card which has moved by one place is too.
const [CHANGE, LOSS_OR_GAIN] = [3, 2];
const [ALONG_BOTH, ALONG_FIRST, ALONG_SECOND] = [0, 1, 2];

/** The equal items of two lists that have kept their order, in that order. */
export function align(first: Int32Array, second: Int32Array): Pair[] {
  const shorter = Math.min(first.length, second.length);
  let [head, tail] = [0, 0];
  while (head < shorter && first[head] === second[head]) head++;
  while (head + tail < shorter && first.at(-1 - tail) === second.at(-1 - tail)) tail++;
  const [one, other] = [
    first.subarray(head, first.length - tail),
    second.subarray(head, second.length - tail),
  ];
  const middle = (one.length * other.length <= MAX_CELLS ? cheapestEdit : piecewise)(one, other);
  return [
    ...Array.from({ length: head }, (_, at): Pair => [at, at]),
    ...middle.map(([a, b]): Pair => [head + a, head + b]),
    ...Array.from({ length: tail }, (_, at): Pair => [first.length - tail + at, second.length - tail + at]),
  ];
}

function cheapestEdit(first: Int32Array, second: Int32Array): Pair[] {
  const [height, width] = [first.length, second.length];
  if (height === 0 || width === 0) return [];
  const steps = new Uint8Array(height * width);
  let below = Int32Array.from({ length: width + 1 }, (_, b) => (width - b) * LOSS_OR_GAIN);
  let row = new Int32Array(width + 1);
  for (let a = height - 1; a >= 0; a--) {
    row[width] = (height - a) * LOSS_OR_GAIN;
    for (let b = width - 1; b >= 0; b--) {
      const both = (below[b + 1] ?? 0) + (first[a] === second[b] ? 0 : CHANGE);
      const loss = (below[b] ?? 0) + LOSS_OR_GAIN;
      const cost = Math.min(both, loss, (row[b + 1] ?? 0) + LOSS_OR_GAIN);
      row[b] = cost;
      steps[a * width + b] = cost === both ? ALONG_BOTH : cost === loss ? ALONG_FIRST : ALONG_SECOND;
    }
    [below, row] = [row, below];
  }
  const pairs: Pair[] = [];
  for (let a = 0, b = 0; a < height && b < width;) {
    const step = steps[a * width + b];
    if (step === ALONG_BOTH && first[a] === second[b]) pairs.push([a, b]);
    if (step !== ALONG_SECOND) a++;
    if (step !== ALONG_FIRST) b++;
  }
  return pairs;
}

function placesIn(list: Int32Array): Map<number, number[]> {
  const places = new Map<number, number[]>();
  list.forEach((item, at) => places.get(item)?.push(at) ?? places.set(item, [at]));
  return places;
}

/** The nth of an item is taken for its nth in the other list, which is safest if neither list has more of it. */
function piecewise(first: Int32Array, second: Int32Array): Pair[] {
  const inSecond = placesIn(second);
  const [safe, unsafe]: [Pair[], Pair[]] = [[], []];
  for (const [item, places] of placesIn(first)) {
    const others = inSecond.get(item) ?? [];
    const twins = others.length === places.length ? safe : unsafe;
    others.slice(0, places.length).forEach((b, nth) => twins.push([places[nth] ?? 0, b]));
  }
  const cuts = longestRise(
    (safe.length > 0 ? safe : unsafe).sort(([a], [b]) => a - b),
    ([, b]) => b,
  );
  if (cuts.length === 0) return [];
  const pairs: Pair[] = [];
  let [fromA, fromB] = [0, 0];
  for (const [a, b] of [...cuts, [first.length, second.length] as const]) {
    if (a > fromA && b > fromB) {
      for (const [x, y] of align(first.subarray(fromA, a), second.subarray(fromB, b)))
        pairs.push([fromA + x, fromB + y]);
    }
    if (a < first.length) pairs.push([a, b]);
    [fromA, fromB] = [a + 1, b + 1];
  }
  return pairs;
}
