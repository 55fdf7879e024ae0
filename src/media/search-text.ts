// What it means for a line to contain some text: in either case, and with any run of blanks as good as any other.

export const MAX_SEARCH_LENGTH = 200;

/** A line contains a text if the one, folded, has the other, folded and trimmed, in it. */
export function folded(text: string): string {
  // A capital sigma has two small forms, and which it gets depends on the next letter. A lone blank needs no change.
  return text
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .replace(/[\s\0]{2,}|[^\S ]|\0/g, ' ');
}

/** Finds the text in a line that has not been folded. */
export function searchPattern(text: string): RegExp {
  const words = text.trim().split(/\s+/);
  return new RegExp(words.map((word) => word.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')).join('\\s+'), 'iu');
}
