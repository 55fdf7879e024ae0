/** How records travel: many to a promise, and no faster than the consumer takes them. */
export type Batches<T> = AsyncIterable<readonly T[]>;

/** Records from a stream, or from arrays already in memory. */
export type BatchSource<T> = Batches<T> | Iterable<readonly T[]>;

/** Every record, in memory. Only for documents whose size the caller has bounded. */
export async function gather<T>(batches: BatchSource<T>): Promise<T[]> {
  const records: T[] = [];
  for await (const batch of batches) for (const record of batch) records.push(record);
  return records;
}

/** The records that follow the first `count`. */
export async function* after<T>(count: number, batches: BatchSource<T>): Batches<T> {
  let left = count;
  for await (const batch of batches) {
    if (left < batch.length) yield left === 0 ? batch : batch.slice(left);
    left = Math.max(0, left - batch.length);
  }
}

/** The same records, each shown to `look` on its way. */
export async function* watched<T>(batches: BatchSource<T>, look: (record: T) => void): Batches<T> {
  for await (const batch of batches) {
    batch.forEach(look);
    yield batch;
  }
}
