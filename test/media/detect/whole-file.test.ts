import { expect, test } from 'vitest';
import { encodeEbcdic } from '../../../src/media/code-page.js';
import { examined, saying } from '../streams.js';

/** As `examined`, for input that can be read again. `passes` counts the times that it was. */
async function asFile(input) {
  const bytes = Buffer.from(input);
  let passes = 0;
  const file = { size: bytes.length, bytes: () => (passes++, [bytes]) };
  return { ...(await examined(bytes, { file })), passes };
}

const ECHO = ' AN ECHO OF THE INPUT\n'.repeat(4000);
const PAGES = '1\n RESULTS\n   TOTAL 7\n'.repeat(20);
const ejectsIn = ({ lines }) => lines.filter(({ motion }) => motion.kind === 'skip').length;

test('ejects that start after 64 KB are obeyed in a file, and reported in a stream', async () => {
  const read = await asFile(ECHO + PAGES);
  expect([ejectsIn(read), read.doubts]).toEqual([20, []]);
  expect((await examined(ECHO + PAGES)).doubts).toEqual(saying(/^line 4001: column 1 was printed/));
});

test.each([2, 200])('they are obeyed among %i stray lines, which are kept whole', async (strays) => {
  const text = ` RUN\n${'#comment\n'.repeat(strays)}${ECHO}${PAGES}`;
  const read = await asFile(text);
  expect([ejectsIn(read), read.texts[1]]).toEqual([20, '#comment']);
  expect(read.doubts).toEqual(saying(/^line 2: "#" in column 1 was kept/));
  expect((await examined(text)).doubts).toEqual(saying(/column 1 was printed/));
});

test('double spaces among stray lines are not printed in silence', async () => {
  const { doubts } = await examined('0TOTALS\n ROW\n ROW\n ROW\nSTRAY\n'.repeat(5));
  expect(doubts).toEqual(saying(/^line 1: column 1 was printed/));
});

test('a long FORTRAN program with a late label stays text, with no warning', async () => {
  const read = await asFile(`${'      X = X + 1\n'.repeat(5000)}1     CONTINUE\n`);
  expect([read.texts.at(-1), read.doubts]).toEqual(['1     CONTINUE', []]);
});

test.each([
  ['ASA', `1TITLE\n0TABLE\n${ECHO}`],
  ['form feeds', `TITLE\n\f${ECHO}`],
])('a file whose start shows %s is read only once', async (_, text) => {
  expect((await asFile(text)).passes).toBe(0);
});

test('a sign of another code page is found anywhere in a file', async () => {
  const { doubts } = await asFile(encodeEbcdic(`${'int a;\x85'.repeat(10_000)}int b[2];\x85`, '1047'));
  expect(doubts).toEqual(saying(/^byte 70006: .*--codepage 1047/));
});
