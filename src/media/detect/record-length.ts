const [MIN_LENGTH, MAX_LENGTH] = [40, 255];
const SAMPLE = 8192;
/** With fewer records than this, a pattern could be chance. */
const ENOUGH_RECORDS = 12;
/** How much better than at the usual distance the columns must line up. */
const CLEAR_MARGIN = 0.15;
/** Twice the length of a record lines up about as well as once. */
const NEARLY = 0.7;

/**
 * The length at which the fields of a file with no line ends line up, if one stands out. `preferred` wins wherever
 * they line up at that length too.
 */
export function repeatingLength(head: Buffer, blank: number, preferred: number): number | undefined {
  const end = Math.min(head.length, SAMPLE);
  const startsWord = (at: number): boolean =>
    head[at] !== blank && head[at - 1] === blank && head[at - 2] === blank;
  const starts: number[] = [];
  for (let at = 2; at < end - MAX_LENGTH; at++) if (startsWord(at)) starts.push(at);
  if (starts.length < ENOUGH_RECORDS) return undefined;
  const lengths = Array.from(
    { length: MAX_LENGTH - MIN_LENGTH + 1 },
    (_, index) => MIN_LENGTH + index,
  ).filter((length) => length * ENOUGH_RECORDS <= head.length);
  const scoreOf = (length: number): number =>
    starts.filter((at) => startsWord(at + length)).length / starts.length;
  const scores = lengths.map(scoreOf);
  const best = Math.max(0, ...scores);
  const usual = scores.toSorted((a, b) => a - b)[scores.length >> 1] ?? 0;
  if (best < usual + CLEAR_MARGIN) return undefined;
  const found = lengths.find((length) => scoreOf(length) >= NEARLY * best) ?? preferred;
  return found % preferred === 0 || scoreOf(preferred) >= usual + CLEAR_MARGIN ? preferred : found;
}
