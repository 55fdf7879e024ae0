/** Such as `1 card` and `2 cards`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Rising numbers, as `1-4, 7`. Any past the first `most` runs are left out. */
export function ranges(numbers: readonly number[], most = Infinity): string {
  const runs: [from: number, to: number][] = [];
  for (const number of numbers) {
    const run = runs.at(-1);
    if (run?.[1] === number - 1) run[1] = number;
    else runs.push([number, number]);
  }
  const shown = runs.slice(0, most).map(([from, to]) => (from === to ? from : `${from}-${to}`));
  return [...shown, ...(runs.length > most ? ['...'] : [])].join(', ');
}
