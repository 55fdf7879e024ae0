import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Guesses } from '../../src/media/guesses.js';
import { writeListing } from '../../src/media/listing.js';
import { asaToText } from '../../src/media/listings/asa-to-text.js';
import { STANDARD_PAPER } from '../../src/media/paper.js';
import { linesIn } from '../../src/media/source.js';
import { bytesOf, cuts, split } from './streams.js';

const shortcut = async (pieces, from, warn) =>
  String(
    await bytesOf(asaToText(pieces, STANDARD_PAPER, from ? 'named' : 'detected', new Guesses({ warn }))),
  );
const usual = async (bytes, from, warn) =>
  String(await bytesOf(writeListing(linesIn({ format: 'asa', bytes: [bytes], options: { from, warn } }))));

test('the shortcut gives what the reader and the writer would, whatever the input and its pieces', async () => {
  const piece = fc.oneof(
    { weight: 40, arbitrary: fc.stringMatching(/^[ 01+2CX-]?[ A~!.5]{0,9}\r?\n$/) },
    fc.constantFrom(
      '\r',
      '\t',
      '\b',
      '\f',
      '\0',
      '\x1a',
      '\x1f',
      '\x7f',
      '¬',
      '\ufeff',
      'OPEN',
      ' !! END OF JES SPOOL FILE !!\n',
    ),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(piece, { maxLength: 60, size: 'max' }),
      cuts,
      fc.constantFrom('asa', undefined),
      async (pieces, places, from) => {
        const bytes = Buffer.from(pieces.join(''));
        const [some, others] = [[], []];
        expect(await shortcut(split(bytes, places), from, (doubt) => some.push(doubt))).toBe(
          await usual(bytes, from, (doubt) => others.push(doubt)),
        );
        const aboutColumn = (doubts) => doubts.filter((doubt) => doubt.includes('column 1')).sort();
        expect(aboutColumn(some)).toEqual(aboutColumn(others));
      },
    ),
    { numRuns: 500 },
  );
});

test.each([
  ['many chunks', '1PAGE\r\n0LINE   \r\n'.repeat(20_000)],
  ['skips that make far more than they take', '2\n'.repeat(70_000)],
  ['lines longer than a chunk', ` A\n ${'X'.repeat(65_000)}\n ${'Y'.repeat(200_000)}\n B\n`],
])('and for %s', async (_, text) => {
  expect((await shortcut([Buffer.from(text)])) === (await usual(Buffer.from(text)))).toBe(true);
});

test('a line that is too long is refused by its number in the whole file', async () => {
  await expect(shortcut([Buffer.from(` A\n B\n${'X'.repeat(1_000_001)}`)])).rejects.toThrow(
    /^line 3 is over/,
  );
});
