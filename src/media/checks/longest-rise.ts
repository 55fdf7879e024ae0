/** The longest strictly increasing subsequence. Among items of equal value, the first is kept. */
export function longestRise<T>(items: readonly T[], valueOf: (item: T) => number): T[] {
  interface Link {
    readonly item: T;
    readonly value: number;
    readonly before: Link | undefined;
  }
  /** For each length, the rise that ends lowest. */
  const ends: Link[] = [];
  for (const item of items) {
    const value = valueOf(item);
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ends[middle]?.value ?? Infinity) < value) low = middle + 1;
      else high = middle;
    }
    if (ends[low]?.value !== value) ends[low] = { item, value, before: ends[low - 1] };
  }
  const rise: T[] = [];
  for (let link = ends.at(-1); link; link = link.before) rise.push(link.item);
  return rise.reverse();
}
