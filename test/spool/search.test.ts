import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { searchPattern } from '../../src/media/search-text.js';
import { scratch } from '../support/scratch.js';
import { openSpool, spoolListing, TICKET } from '../support/spool.js';

const never = new AbortController().signal;
const search = (spool, text, criteria = {}) => spool.search.jobs({ text, limit: 100, ...criteria }, never);

async function filled(folder = scratch()) {
  const spool = openSpool(folder);
  await spoolListing(spool, ['STEP ONE', 'ABEND   S0C7']);
  await spoolListing(spool, [...Array(5000).fill('NOTHING TO SEE HERE'), 'abend u0100'], undefined, {
    owner: 'bo',
  });
  return spool;
}

test('a spool that is never searched has no index', async () => {
  const spool = await filled();
  expect(await search(spool, ' ')).toEqual([1, 2]);
  expect(existsSync(join(spool.folder, 'index.db'))).toBe(false);
});

test('a search that is given up does not wait for the index', async () => {
  const spool = await filled();
  const search = new AbortController();
  vi.spyOn(spool.documents, 'frames').mockImplementation(async function* () {
    search.abort(new Error('given up'));
    yield await new Promise(() => {});
  });
  await expect(spool.search.jobs({ text: 'abend', limit: 1 }, search.signal)).rejects.toThrow('given up');
});

test('listings are found as they come, and not once they have gone', async () => {
  const spool = await filled();
  expect([
    await search(spool, 'Abend'),
    await search(spool, 'abend s0c7'),
    await search(spool, 'one abend'),
  ]).toEqual([[1, 2], [1], []]);
  expect([
    await search(spool, 'abend', { ownedBy: 'al' }),
    await search(spool, 'abend', { limit: 1 }),
  ]).toEqual([[1], [2]]);
  await spoolListing(spool, ['ABEND AGAIN']);
  spool.jobs.cancel(1);
  spool.jobs.purge(2);
  expect(await search(spool, 'abend')).toEqual([3]);
});

test('once listings are indexed, a search reads only the piece that matches and writes nothing, also after a restart', async () => {
  const first = await filled();
  await first.search.prepare();
  first.close();
  const spool = openSpool(first.folder);
  const reads = vi.spyOn(spool.documents, 'frames');
  const stamps = () =>
    readdirSync(spool.folder)
      .filter((name) => /^index.db(-wal)?$/.test(name))
      .map((name) => statSync(join(spool.folder, name)).mtimeMs);
  await spool.search.prepare();
  const before = stamps();
  expect(await search(spool, 'u0100')).toEqual([2]);
  const { id, bytes } = spool.outputs.of(2)[0].document;
  expect(reads.mock.calls).toEqual([
    [{ id, medium: 'print' }, expect.toSatisfy((start) => start > 0), bytes],
  ]);
  expect(stamps()).toEqual(before);
  expect(statSync(join(spool.folder, 'index.db')).mode & 0o077).toBe(0);
});

test('a search agrees with reading every line, whatever its length and its signs', async () => {
  const text = (most) => fc.string({ unit: fc.constantFrom(...'aAb  "*(-^é€😀'), maxLength: most });
  const listings = fc.sample(fc.array(text(12), { maxLength: 4 }), 25);
  const spool = openSpool();
  for (const lines of listings) await spoolListing(spool, lines, undefined, { name: 'X', owner: 'x' });
  await fc.assert(
    fc.asyncProperty(
      text(5).filter((sought) => sought.trim() !== ''),
      async (sought) => {
        const expected = listings.flatMap((lines, at) =>
          lines.some((line) => searchPattern(sought).test(line)) ? [at + 1] : [],
        );
        expect(await search(spool, sought)).toEqual(expected);
        expect(await search(spool, sought, { limit: 3 })).toEqual(expected.slice(-3));
      },
    ),
  );
});

test.each([
  ['is rubbish', (file) => writeFileSync(file, 'RUBBISH'.repeat(1000))],
  ['cannot be made', (file) => mkdirSync(file)],
])('when index.db %s, listings are found all the same', async (_, spoil) => {
  const folder = scratch();
  spoil(join(folder, 'index.db'));
  expect(await search(await filled(folder), 'u0100')).toEqual([2]);
});

test("an index that was another spool's gives none of that spool's answers", async () => {
  const other = await filled();
  await other.search.prepare();
  const spool = openSpool();
  for (const name of ['index.db', 'index.db-wal']) cpSync(join(other.folder, name), join(spool.folder, name));
  await spoolListing(spool, ['SOMETHING ELSE']);
  expect([await search(spool, 'abend'), await search(spool, 'something')]).toEqual([[], [1]]);
});

test('a damaged listing costs no other its place', async () => {
  const spool = await filled();
  writeFileSync(join(spool.folder, 'documents', spool.outputs.of(1)[0].document.id), 'RUBBISH');
  expect(await search(spool, 'abend')).toEqual([2]);
});

test('a listing that was half indexed when the appliance stopped is found by its last line', async () => {
  const first = await filled();
  const frames = first.documents.frames.bind(first.documents);
  vi.spyOn(first.documents, 'frames').mockImplementation(async function* (...piece) {
    let count = 0;
    for await (const frame of frames(...piece)) {
      if (++count === 2) first.close();
      yield frame;
    }
  });
  await first.search.prepare();
  expect(await search(openSpool(first.folder), 'u0100')).toEqual([2]);
});

test('the listings of a spool of format 1 are found', async () => {
  const folder = scratch();
  cpSync(join(import.meta.dirname, 'format-1'), folder, { recursive: true });
  const spool = openSpool(folder);
  const listings = spool.jobs
    .list({ limit: 100 })
    .flatMap(({ id }) => spool.outputs.of(id))
    .filter(
      ({ document, state }) =>
        document.medium === 'print' && !['delivered', 'discarded', 'damaged'].includes(state),
    );
  expect(listings.length).toBeGreaterThan(1);
  for (const { job, document } of listings) {
    const lines = await gather(spool.documents.read(document));
    expect(await search(spool, lines.findLast(({ text }) => text.trim()).text)).toContain(job);
  }
});

test('a name, an owner and a listing are found in either case, in any alphabet', async () => {
  const spool = openSpool();
  await spoolListing(spool, ['ΟΔΟΣΑ'], undefined, { name: 'MÜLLER', owner: 'Ёлка' });
  await spoolListing(spool, ['X'], undefined, { name: 'MÜLLER'.normalize('NFD') });
  await spoolListing(spool, ['X'], undefined, { name: 'MILLER' });
  for (const text of ['MÜLLER', 'müller'])
    expect([await search(spool, text), await search(spool, '', { name: text })]).toEqual([
      [1, 2],
      [1, 2],
    ]);
  expect([await search(spool, '', { owner: 'ёЛКА' }), await search(spool, 'ΟΔΟΣ')]).toEqual([[1], [1]]);
});

test('a search for zeros among zeros reads no piece that lacks them, and finds the one that has them', async () => {
  const spool = openSpool();
  await spoolListing(spool, Array(5000).fill('0000 '.repeat(20)));
  await spoolListing(spool, ['0'.repeat(199)]);
  await spoolListing(spool, ['0'.repeat(200)]);
  await spool.search.prepare();
  const reads = vi.spyOn(spool.documents, 'frames');
  expect(await search(spool, '0'.repeat(200))).toEqual([3]);
  expect(reads).toHaveBeenCalledTimes(2);
});

test('text is found wherever it lies in a line that is too long to take in one step', async () => {
  const spool = openSpool();
  await spoolListing(spool, [
    `${'x'.repeat(16_380)}ACROSS${' '.repeat(40_000)}THE GAP${'y'.repeat(20_000)}END`,
  ]);
  for (const text of ['xacross the gapy', 'yend']) expect(await search(spool, text)).toEqual([1]);
  expect(await search(spool, 'acrossthe')).toEqual([]);
});

test('jobs are found beyond the first lot that is read', async () => {
  const spool = openSpool();
  await spoolListing(spool, ['NEEDLE']);
  spool.transaction(() => {
    for (let count = 0; count < 1000; count++) spool.jobs.addOutputOnly(TICKET, []);
  });
  expect(await search(spool, 'needle')).toEqual([1]);
  expect(await search(spool, '', { limit: 2000 })).toHaveLength(1001);
  expect(await search(spool, '', { after: 499, before: 503 })).toEqual([500, 501, 502]);
});

test('a purge takes the listing out of the index with no search, and its text is in no file', async () => {
  const spool = openSpool();
  const lines = Array.from({ length: 30_000 }, (_, at) => `salary ${Math.sin(at)} ${Math.cos(at)}`);
  await spoolListing(spool, lines);
  await spool.search.prepare();
  const indexBytes = () =>
    ['index.db', 'index.db-wal'].reduce((sum, name) => sum + statSync(join(spool.folder, name)).size, 0);
  expect(indexBytes()).toBeGreaterThan(300_000);
  spool.jobs.purge(1);
  // Another process looks, since reading the files in this one would drop its locks.
  expect(spawnSync('grep', ['-rqi', 'salary', spool.folder]).status).toBe(1);
  await expect.poll(indexBytes).toBeLessThan(30_000);
});
