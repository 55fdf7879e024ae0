import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DeckCutter } from '../../../src/hosts/output/cutter.js';
import { JES2, ListingCutter } from '../../../src/hosts/output/listing-cutter.js';
import { marksOf } from '../../../src/hosts/output/settings.js';
import { listing, opening, separator, trailer } from '../mainframe.js';

const jes2 = marksOf({ end_of_job: 'jes2' });
const pattern = marksOf({ end_of_job: /^EOJ (?<name>\w+)/ });

/** A chunk of null is a silence. */
function pieces(marks, chunks) {
  const cutter = new ListingCutter(marks);
  const found = [];
  let text = '';
  for (const chunk of [...chunks, null]) {
    for (const { bytes, verdict } of chunk === null
      ? [cutter.close('silence')]
      : cutter.push(Buffer.from(chunk, 'latin1'))) {
      text += bytes.toString('latin1');
      if (verdict && text) found.push({ text, ...verdict });
      if (verdict) text = '';
    }
  }
  return found;
}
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
