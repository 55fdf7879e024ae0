import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DeckCutter } from '../../../src/hosts/output/cutter.js';
import { JES2, ListingCutter } from '../../../src/hosts/output/listing-cutter.js';
import { marksOf } from '../../../src/hosts/output/settings.js';
import { listing, opening, separator, trailer } from '../mainframe.js';
import { marksOfSystem, pieces } from './pieces.js';

const jes2 = marksOf({ end_of_job: 'jes2' });
const pattern = marksOf({ end_of_job: /^EOJ (?<name>\w+)/ });

const inked = (...args) => pieces(...args).filter(({ blank }) => !blank);

test('knows the trailer as TK4- prints it', () => {
  const line =
    '****A   END   JOB   12  PAYROLL                         ROOM        9.05.10 AM 02 MAR 75  PRINTER1  SYS TK4-  JOB   12   END   A****';
  expect(separator('END', 'PAYROLL', 12)).toBe(line);
  expect({ ...JES2.trailer.exec(line).groups }).toEqual({ class: 'A', number: '12', name: 'PAYROLL' });
});

test("a job's own asterisks, END, or copy of a trailer in mid-page do not end it", () => {
  const body = `**** END JOB 12 PAY ****\n\f${separator('END', 'OLD', 3)}\nMORE`;
  expect(inked(jes2, [listing(body, 'PAY', 12, 'Z')])).toMatchObject([
    { label: { name: 'PAY', number: '12', class: 'Z' }, incomplete: false },
  ]);
});

test('a pause of ten seconds is within a job, and one second after its trailer is not', () => {
  const cutter = new ListingCutter(jes2);
  cutter.push(Buffer.from(`${opening('PAY', 12)}TEXT\n${separator('END', 'OLD', 3)}\n`));
  expect(cutter.patienceMs).toBe(30_000);
  cutter.push(Buffer.from(trailer('PAY', 12).trimEnd()));
  expect(cutter.patienceMs).toBe(1000);
});

test('the rest of a trailer, after a pause, is not another job', () => {
  const end = `${separator('END', 'PAY', 12)}\n`;
  expect(inked(jes2, [`TEXT\n${end}`, null, `${end}${end}\f`, listing('NEXT', 'B', 13)])).toMatchObject([
    { label: { name: 'PAY' } },
    { text: listing('NEXT', 'B', 13) },
  ]);
});

test('a listing with no trailer is incomplete, and is named by its opening page', () => {
  expect(inked(jes2, [`${opening('PAY', 12)}TEXT`])).toMatchObject([
    { incomplete: true, label: { name: 'PAY' } },
  ]);
});

test('form feeds and returns ahead of a job are not part of it', () => {
  expect(inked(marksOf({ end_of_job: 'idle' }), ['\r\f\n\fTEXT\n'])).toMatchObject([
    { text: 'TEXT\n', incomplete: false },
  ]);
});

test('a pattern ends its job with or without a form feed', () => {
  expect(inked(pattern, ['A\nEOJ ONE\nEOJ ONE\n\nB\nEOJ TWO\n\fC\nEOJ THREE'])).toMatchObject([
    { text: 'A\nEOJ ONE\nEOJ ONE\n\n', label: { name: 'ONE' } },
    { text: 'B\nEOJ TWO\n\f', label: { name: 'TWO' } },
    { text: 'C\nEOJ THREE', label: { name: 'THREE' }, incomplete: false },
  ]);
});

test('every byte comes out once, and the cuts are the same however the bytes arrive', () => {
  const words = [
    '\n',
    '\r',
    '\f',
    'TEXT',
    'EOJ A',
    'EOJ B\n',
    opening('A', 1),
    trailer('A', 1),
    trailer('B', 2),
  ];
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...words), { maxLength: 20 }),
      fc.integer({ min: 1, max: 200 }),
      fc.constantFrom(jes2, pattern),
      (parts, size, marks) => {
        const stream = parts.join('');
        const whole = pieces(marks, [stream]);
        expect(whole.map(({ text }) => text).join('')).toBe(stream);
        expect(pieces(marks, stream.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [])).toEqual(whole);
      },
    ),
  );
});

test('silence in mid-card does not make two cards of it', () => {
  const cutter = new DeckCutter(4, 1000);
  expect(cutter.push(Buffer.from('AAAABB')).map(({ bytes }) => String(bytes))).toEqual(['AAAA']);
  expect(cutter.close('silence')).toMatchObject({ bytes: Buffer.alloc(0), verdict: { incomplete: false } });
  expect(cutter.push(Buffer.from('BB')).map(({ bytes }) => String(bytes))).toEqual(['BBBB']);
});

const RULE = `${'*'.repeat(132)}\n`;
const vmHeader = (name) =>
  `\f${RULE}** VM/370 VERSION 06 **** CLASS A *** DEV 00E\n\n   SPOOL FILE NAME TYPE  ${name.padEnd(12)}LISTING\n${RULE}`;
const vmFile = (name, body) => `\n\n${RULE}${vmHeader(name)}${vmHeader(name)}\f${body}\n\f`;

test("VM's files are cut before the rule that leads up to their two header pages", async () => {
  const files = [vmFile('ONE', 'FIRST'), vmFile('ONE', `${RULE}AGAIN`), vmFile('', 'NO NAME')];
  expect(inked(await marksOfSystem('vm370'), [files.join('')])).toMatchObject([
    { text: files[0], label: { name: 'ONE', class: 'A' }, incomplete: false },
    { text: files[1], label: { name: 'ONE' } },
    { text: files[2], label: expect.not.objectContaining({ name: expect.anything() }) },
  ]);
});

test('a DOS job is not ended by a cross-reference or a listed deck, and one with no EOJ is not the next', async () => {
  const one =
    '// JOB ONE\r\nEOJ      00004 00247C\r\n// JOB LISTED\r\nEOJ LISTED\r\n\fEOJ ONE     00.00.02\r\n\f';
  expect(
    inked(await marksOfSystem('dos360'), [`\fLOG\r\n\f${one}// JOB TWO\r\n\f// JOB THREE\r\nEOJ THREE\r\n`]),
  ).toMatchObject([
    { text: 'LOG\r\n\f', headless: true },
    { text: one, label: { name: 'ONE' }, incomplete: false },
    { label: { name: 'TWO' }, incomplete: true },
    { label: { name: 'THREE' }, incomplete: false },
  ]);
});

test('with no form feeds, a start line cuts just above itself', () => {
  const marks = marksOf({ end_of_job: 'idle', start_of_job: /^START/ });
  expect(inked(marks, ['START\nSTART\nA\nSTART\nB\n']).map(({ text }) => text)).toEqual([
    'START\nSTART\nA\n',
    'START\nB\n',
  ]);
});

test('start lines cut alike however the bytes arrive', async () => {
  const words = [
    '\n',
    '\r',
    '\f',
    'TEXT\n'.repeat(5),
    RULE,
    vmHeader('A'),
    '\f// JOB A\n',
    '// JOB B\n',
    'EOJ A\n',
  ];
  const systems = [await marksOfSystem('vm370'), await marksOfSystem('dos360')];
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...words), { maxLength: 25 }),
      fc.integer({ min: 1, max: 200 }),
      fc.constantFrom(...systems),
      (parts, size, marks) => {
        const stream = parts.join('');
        const whole = pieces(marks, [stream]);
        expect(whole.map(({ text }) => text).join('')).toBe(stream);
        expect(pieces(marks, stream.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [])).toEqual(whole);
      },
    ),
  );
});
