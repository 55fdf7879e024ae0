import { createReadStream } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { LISTING_FORMATS } from '../../src/media/formats.js';
import { readListing, writeListing } from '../../src/media/listing.js';
import { sample, sampleTest } from '../support/samples.js';
import { advance, bytesOf, cuts, endless, linesOf, placed, skip, split } from './streams.js';

const written = async (lines, to) => String(await bytesOf(writeListing([lines], { to })));

test('ASA controls become motions, and an unknown one spaces once', async () => {
  expect(await linesOf('1A\r\n B  \r\n0C\r\n-D\r\n+E\r\n\r\nCF\r\nXG', { from: 'asa' })).toEqual([
    skip(1, 'A'),
    advance(1, 'B'),
    advance(2, 'C'),
    advance(3, 'D'),
    advance(0, 'E'),
    advance(1),
    skip(12, 'F'),
    advance(1, 'G'),
  ]);
});

test.each([
  ['A\r\n\r\nB', [advance(1, 'A'), advance(1), advance(1, 'B')]],
  ['AB\r__\n', [advance(1, 'AB'), advance(0, '__')]],
  ['AB\b\b__ C\n', [advance(1, 'AB C'), advance(0, '__')]],
  ['_\bA_\bB\n', [advance(1, '__'), advance(0, 'AB')]],
  ['A\tB\0\0\n', [advance(1, 'A       B')]],
  ['A\fB\n', [advance(1, 'A'), skip(1, 'B')]],
])('text %j', async (text, lines) => {
  expect(await linesOf(text, { from: 'text' })).toEqual(lines);
});

test.each(['asa', 'text'])(
  'with its format named, a line of %s comes out before more arrives',
  async (from) => {
    async function* socket() {
      yield Buffer.from(' A\r\n');
      throw new Error('read ahead');
    }
    const { value } = await readListing(socket(), { from })[Symbol.asyncIterator]().next();
    expect(value.map(({ text }) => text.trim())).toEqual(['A']);
  },
);

test.each(['asa', 'text', undefined])('a line with no end is refused (%s)', async (from) => {
  const lines = readListing(endless(Buffer.alloc(65536, 'X')), { from });
  await expect(gather(lines)).rejects.toThrow(/^line 1 is over 1000000 characters/);
});

test('a long run of blank lines comes in bounded batches', async () => {
  let count = 0;
  for await (const batch of readListing([Buffer.from(`${'\n'.repeat(300_000)}A`)], { from: 'text' })) {
    expect(batch.length).toBeLessThan(70_000);
    count += batch.length;
  }
  expect(count).toBe(300_001);
});

test('text is written with LF, CR and FF, and a channel as the feeds that reach it', async () => {
  const lines = [
    skip(1, 'A'),
    advance(0, '_'),
    advance(2, 'B\x1b'),
    skip(2, 'C'),
    skip(2, 'D'),
    skip(1, 'E'),
  ];
  expect(await written(lines, 'text')).toBe('A\r_\n\nB?\n\n\n\nC\n\f\n\n\n\n\n\nD\n\fE\n');
});

test('no control in a line is written, wherever it falls', async () => {
  for (const control of ['\0', '\n', '\x1f', '\x7f', '\x9b']) {
    for (const before of ['', 'A', 'AB', 'ABC', 'ABCD']) {
      expect(await written([advance(1, `${before}${control}Z`)], 'text')).toBe(`${before}?Z\n`);
    }
  }
});

test('an advance too long for ASA is made of blank lines', async () => {
  expect(await written([advance(5, 'A')], 'asa')).toBe(' \n \n-A\n');
});

const words = fc.stringMatching(/^[ -~¬¢]{0,20}[!-~]$/);
const printLines = fc.array(
  fc.oneof(
    fc.tuple(fc.nat(3), words).map(([lines, text]) => advance(lines, text)),
    fc.tuple(fc.integer({ min: 1, max: 12 }), words).map(([channel, text]) => skip(channel, text)),
  ),
);

test.each(LISTING_FORMATS)('%s gives the same pages when read back in any pieces', async (format) => {
  await fc.assert(
    fc.asyncProperty(printLines, cuts, async (lines, places) => {
      const bytes = await bytesOf(writeListing([lines], { to: format }));
      const again = await gather(readListing(split(bytes, places), { from: format }));
      expect(await placed(again)).toEqual(await placed(lines));
    }),
  );
});

sampleTest('a NASTRAN listing is seen to be ASA, and keeps every overprint', async () => {
  const lines = await gather(readListing(createReadStream(sample('nastran-t04021b.out'))));
  expect(lines).toHaveLength(1194);
  expect(lines.filter(({ motion }) => motion.lines === 0)).toHaveLength(149);
  expect(lines.filter(({ motion }) => motion.channel === 1)).toHaveLength(36);
});
