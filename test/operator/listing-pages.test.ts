import { expect, test, vi } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { layOut } from '../../src/media/layout.js';
import { STANDARD_PAPER } from '../../src/media/paper.js';
import { searchPattern } from '../../src/media/search-text.js';
import { ListingPages } from '../../src/operator/listing-pages.js';
import { openSpool, spoolListing } from '../support/spool.js';

const never = new AbortController().signal;

/** `needles` are the numbers of the lines, from 0, that have one. */
async function listing(pageCount, needles = []) {
  const spool = openSpool();
  const lines = Array.from(
    { length: 66 * pageCount },
    (_, at) => `LINE ${at} ${needles.includes(at) ? 'A  (NEEDLE)' : 'IS ONLY HAY, AND MORE HAY'}`,
  );
  const output = spool.outputs.get(await spoolListing(spool, lines));
  return { spool, output, pages: new ListingPages(spool.documents) };
}

test.each([3, 320, 333])(
  'from any page on, a listing of %i pages is as the printer would have it',
  async (count) => {
    const { spool, output, pages } = await listing(count);
    const all = await gather(layOut(spool.documents.read(output.document), STANDARD_PAPER));
    for (const first of [1, count - 1, 0, 17, 64, count, count + 100])
      expect(JSON.stringify(await gather(pages.from(output, first, never)))).toBe(
        JSON.stringify(all.slice(first)),
      );
    expect(await pages.count(output, never)).toBe(count);
  },
);

test('a long listing is read once, however it is leafed through', async () => {
  const { spool, output, pages } = await listing(320);
  const reads = vi.spyOn(spool.documents, 'skim');
  for (const first of [300, 100, 0, 319]) await gather(pages.from(output, first, never));
  expect(reads).toHaveBeenCalledTimes(1);
});

test('one reader who leaves does not spoil the count for another, or for the next', async () => {
  const { output, pages } = await listing(320);
  await expect(pages.count(output, AbortSignal.abort())).rejects.toThrow(/aborted/);
  expect(await Promise.all([pages.count(output, AbortSignal.abort()), pages.count(output, never)])).toEqual([
    320, 320,
  ]);
});

test('find goes from one match to the next, either way, and round the ends', async () => {
  const { output, pages } = await listing(320, [0, 5, 66 * 200 + 65]);
  const walk = async (backwards) => {
    const places = [{ page: 100, line: 1 }];
    while (places.length < 5)
      places.push(await pages.find(output, searchPattern('a (needle'), places.at(-1), backwards, never));
    return places.slice(1).map(({ page, line }) => `${page}.${line}`);
  };
  expect(await walk(false)).toEqual(['200.66', '0.1', '0.6', '200.66']);
  expect(await walk(true)).toEqual(['0.6', '0.1', '200.66', '0.6']);
  for (const backwards of [false, true])
    expect(
      await pages.find(output, searchPattern('thimble'), { page: 9, line: 9 }, backwards, never),
    ).toBeNull();
});
