import { expect, test } from 'vitest';
import { gather } from '../../../src/media/batches.js';
import { readListing } from '../../../src/media/listing.js';
import { advance, byteByByte, caseFile, examined, saying, skip } from '../streams.js';

test('in a listing that was detected, a line with no blank in column 1 is kept whole, with one warning', async () => {
  const { lines, doubts } = await examined(caseFile('no-blank-in-column-1.out'));
  expect(lines.slice(22, 24)).toEqual([advance(1, 'TOLERANCE 0.01'), advance(1, 'CPU TIME 3 SECONDS')]);
  expect(doubts).toEqual(saying(/^line 23: "T" in column 1 was kept.*--from asa/));
});

test('--from asa is strict, and says what it dropped', async () => {
  const { lines, doubts } = await examined(caseFile('no-blank-in-column-1.out'), { from: 'asa' });
  expect(lines.slice(22, 24)).toEqual([advance(1, 'OLERANCE 0.01'), skip(12, 'PU TIME 3 SECONDS')]);
  expect(doubts).toEqual(saying(/^line 23: "T" in column 1 .* was dropped/));
});

const LISTING = `1RESULTS   PAGE 1\n0TABLE\n${' ROW\n'.repeat(30)}`;

test.each(['-6.25E-01 *', '0.5 VOLTS', '1.5 VOLTS', '25 ITEMS', '7'])(
  '%j keeps its first character',
  async (line) => {
    const { lines, doubts } = await examined(`${LISTING}${line}\n`);
    expect([lines.at(-1), doubts]).toEqual([advance(1, line), saying(/^line 33: /)]);
  },
);

test('a name that ends in .asa vouches for the channels', async () => {
  const { lines, doubts } = await examined(`${LISTING}CFOOT\n`, { namedAsa: true });
  expect([lines.at(-1), doubts]).toEqual([skip(12, 'FOOT'), []]);
});

test('a stray line is numbered rightly far into a file', async () => {
  expect((await examined(`${LISTING.repeat(2000)}END\n`)).doubts).toEqual(saying(/^line 64001: /));
});

test.each([undefined, 'asa'])('NULs before the first line are padding (%s)', async (from) => {
  expect(await examined(caseFile('asa-after-nuls.lst'), { from })).toMatchObject({
    lines: [skip(1, 'NIGHT RUN'), advance(1, 'FIRST LINE'), advance(2, 'LAST LINE')],
    doubts: [],
  });
});

test('a form feed that is data, or that a spooler put first, does not turn ASA off', async () => {
  const { texts, doubts } = await examined(caseFile('asa-with-stray-ff.lst'));
  expect(texts.slice(1, 3)).toEqual(['ACCOUNT   RAW FIELD', 'ALPHA     ??']);
  expect(doubts).toEqual(saying(/^line 3: a control character/));
  expect(await examined(`\f${LISTING}`)).toEqual(await examined(LISTING));
});

test('column 1 is judged for each spool file of a JES download, in any pieces', async () => {
  const bytes = caseFile('jes-ftp-mixed.lst');
  const { lines, texts, doubts } = await examined(bytes);
  expect([lines[3], lines[5]]).toEqual([advance(3, '   3 CARDS READ'), advance(1, 'STEP MESSAGE')]);
  expect(texts.slice(-3)).toEqual(['HELLO FROM THE PROGRAM', 'AMOUNT 12.00', 'BALANCE 7.00']);
  expect(doubts).toEqual(saying(/^line 37: this spool file has no carriage control/));
  expect(await gather(readListing(byteByByte(bytes)))).toEqual(lines);
});

test('a spool file of figures keeps them, and ASA resumes after it', async () => {
  const END = ' !! END OF JES SPOOL FILE !!\n';
  const { lines } = await examined(`${LISTING}${END}${'1001 20\n0450 30\n'.repeat(5000)}${END}1LAST\n ROW\n`);
  expect(lines.slice(-5, -3)).toEqual([advance(1, '1001 20'), advance(1, '0450 30')]);
  expect(lines.slice(-2)).toEqual([skip(1, 'LAST'), advance(1, 'ROW')]);
});

test('a job whose programs do not all use column 1 is ASA if its pages have headings', async () => {
  const { lines, doubts } = await examined(`${LISTING}${'PLAIN OUTPUT\n'.repeat(20)}`);
  expect([lines[0], lines.at(-1)]).toEqual([skip(1, 'RESULTS   PAGE 1'), advance(1, 'PLAIN OUTPUT')]);
  expect(doubts).toHaveLength(1);
});

test('a colour code or a no-break space in column 1 hides no control', async () => {
  const { lines } = await examined(`\x1b[1m${LISTING.replaceAll('\n ', '\n\xa0')}`);
  expect(lines).toEqual((await examined(LISTING)).lines);
});
