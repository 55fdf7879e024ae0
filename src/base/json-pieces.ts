import { giveWay, inSteps } from './give-way.js';

const MAX_ITEMS_AT_ONCE = 200;

/** Whether a value is a long list, or has one among its keys or theirs. */
export function hasLongList(value: unknown): value is object {
  if (Array.isArray(value)) return value.length > MAX_ITEMS_AT_ONCE;
  return typeof value === 'object' && value !== null && Object.values(value).some(hasLongList);
}

/** What `JSON.stringify` gives for plain data, in pieces. A list of 100,000 rows would take it half a second. */
export async function* jsonPieces(value: unknown): AsyncIterable<string> {
  if (!hasLongList(value)) {
    yield JSON.stringify(value);
  } else if (Array.isArray(value)) {
    let joint = '[';
    await giveWay();
    for await (const items of inSteps(value, undefined, MAX_ITEMS_AT_ONCE)) {
      yield joint + JSON.stringify(items).slice(1, -1);
      joint = ',';
    }
    yield ']';
  } else {
    let joint = '{';
    for (const [key, child] of Object.entries(value)) {
      if (child === undefined) continue;
      yield `${joint}${JSON.stringify(key)}:`;
      yield* jsonPieces(child);
      joint = ',';
    }
    yield '}';
  }
}
