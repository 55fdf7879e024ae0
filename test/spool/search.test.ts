import { cpSync, existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { searchPattern } from '../../src/media/search-text.js';
import { scratch } from '../support/scratch.js';
import { openSpool, spoolListing } from '../support/spool.js';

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
  expect(existsSync(join(spool.folder, 'search.db'))).toBe(false);
});

test('a search that is given up does not wait for the index', async () => {
  const spool = await filled();
  const search = new AbortController();
  vi.spyOn(spool.documents, 'skim').mockImplementation(async function* () {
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

test('once listings are indexed, a search reads none of them and writes nothing, also after a restart', async () => {
  const first = await filled();
  await first.search.prepare();
  first.close();
  const spool = openSpool(first.folder);
  const reads = vi.spyOn(spool.documents, 'skim');
  const stamps = () =>
    readdirSync(spool.folder)
      .filter((name) => /^search.db(-wal)?$/.test(name))
      .map((name) => statSync(join(spool.folder, name)).mtimeMs);
  await spool.search.prepare();
  const before = stamps();
  expect(await search(spool, 'u0100')).toEqual([2]);
  expect([reads.mock.calls, stamps()]).toEqual([[], before]);
  expect(statSync(join(spool.folder, 'search.db')).mode & 0o077).toBe(0);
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
])('when search.db %s, listings are found all the same', async (_, spoil) => {
  const folder = scratch();
  spoil(join(folder, 'search.db'));
  expect(await search(await filled(folder), 'u0100')).toEqual([2]);
});

test("an index that was another spool's gives none of that spool's answers", async () => {
  const other = await filled();
  await other.search.prepare();
  const spool = openSpool();
  for (const name of ['search.db', 'search.db-wal'])
    cpSync(join(other.folder, name), join(spool.folder, name));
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
  const skim = first.documents.skim.bind(first.documents);
  vi.spyOn(first.documents, 'skim').mockImplementation(async function* (document) {
    let frames = 0;
    for await (const lines of skim(document)) {
      if (++frames === 2) first.close();
      yield lines;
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
