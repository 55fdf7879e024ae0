export const clamp = (value: number, min: number, max: number): number =>
  value < min ? min : value > max ? max : value;

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The value that this share of the values lie below. Of no values, 0. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return new Float64Array(values).sort()[Math.min(values.length - 1, Math.floor(values.length * share))] ?? 0;
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

/** The first of the items with the highest score. */
export function best<T>(items: readonly T[], scoreOf: (item: T) => number): T | undefined {
  let [found, highest]: [T | undefined, number] = [undefined, -Infinity];
  for (const item of items) {
    const score = scoreOf(item);
    if (score > highest) [found, highest] = [item, score];
  }
  return found;
}

/** `count` fractions from `from` to `to`, evenly spaced. */
export function spread(count: number, from: number, to: number): number[] {
  const fractions: number[] = [];
  for (let index = 0; index < count; index++) fractions.push(from + ((to - from) * index) / (count - 1));
  return fractions;
}

/** The weights of the terms that best give the values. Each weight is drawn to 0 as hard as its `stiffness` says. */
export function leastSquares(
  samples: readonly { readonly terms: readonly number[]; readonly value: number }[],
  stiffness: readonly number[],
): number[] {
  const size = stiffness.length;
  const weights = stiffness.map(() => 0);
  const products = new Float64Array(size * size);
  const targets = new Float64Array(size);
  for (const { terms, value } of samples) {
    for (let row = 0; row < size; row++) {
      const term = terms[row] ?? 0;
      targets[row] = (targets[row] ?? 0) + term * value;
      for (let column = 0; column < size; column++) {
        products[row * size + column] = (products[row * size + column] ?? 0) + term * (terms[column] ?? 0);
      }
    }
  }
  // Gauss-Seidel, which always converges on normal equations.
  for (let round = 0; round < 100; round++) {
    for (let row = 0; row < size; row++) {
      let left = targets[row] ?? 0;
      for (let column = 0; column < size; column++) {
        if (column !== row) left -= (products[row * size + column] ?? 0) * (weights[column] ?? 0);
      }
      weights[row] = left / ((products[row * size + row] ?? 0) + (stiffness[row] ?? 0));
    }
  }
  return weights;
}
