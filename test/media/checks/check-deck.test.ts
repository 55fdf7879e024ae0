import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkDeck } from '../../../src/media/checks/check-deck.js';
import { sortDeck } from '../../../src/media/checks/sort-deck.js';
import { cardCode, cardOf } from '../../../src/media/code.js';
import { holesOf } from '../../../src/media/holes.js';

const holes = (text) => String.fromCharCode(...cardOf(text)).replace(/\0+$/, '');
const card = (field, text = `X${field}`) => holes(text.padEnd(72) + field.padStart(8));
const cards = (fields) => fields.split(' ').map((field) => card(field));
const run = (prefix, count, step = 10, text = 'CARD') =>
  Array.from({ length: count }, (_, at) =>
    card(prefix + String((at + 1) * step).padStart(8 - prefix.length, '0'), `${text} ${at}`),
  );
const checked = (deck, columns) => checkDeck(deck, cardCode(), columns);
const found = (deck, columns) => checked(deck, columns).findings.map(({ text }) => text);

test.each([
  ['A0010 A0020 A0030 A0040', []],
  ['A0010 A0020 A0050 A0060', ['A0030: missing after card 2', 'A0040: missing after card 2']],
  ['80 90 110 120', ['100: missing after card 2']],
  ['01 02 03 20 21', ['04 to 19: 16 cards missing after card 3']],
  ['10 20 20 30 40', ['20: doubled, as cards 2 and 3']],
  ['10 40 20 30 50', ['40: out of order, as card 2; it belongs after 30']],
  ['20 30 40 10', ['10: out of order, as card 4; it belongs before 20']],
  ['10 20 25 30 40 50', []],
  ['10 20 25 40 50 60', ['30: missing after card 3']],
  ['10 30 50 60', ['20: missing after card 1', '40: missing after card 2']],
  ['10 15 20 30 40', []],
  ['5 15 25 45 55', ['35: missing after card 3']],
  ['00010000 00020003 00030001 00050000 00060000', ['00040000: missing after card 3']],
  ['A10 A20 A30 B10 B20 B40', ['B30: missing after card 5']],
  ['A10 A20 B10 B20 A30 B30', ['A30: out of order, as card 5; it belongs after A20']],
  ['A10 A20 A30 B10 B20 B30 A50 A60 A70', ['A40: missing after card 3']],
  ['1 2 3 4 5 6 7 8 9 11 13 15 17 19 21', []],
])('the numbers %s', (fields, expected) => {
  expect(found(cards(fields))).toEqual(expected);
});

test('two cards with one number are said to differ', () => {
  expect(found([...cards('10 20'), card('20', 'OTHER'), ...cards('30 40')])).toEqual([
    '20: doubled, as cards 2 and 3, which differ',
  ]);
});

test('routines that each start their numbers again are in order, but a handful read twice is doubled', () => {
  const [one, two] = [run('', 12), run('', 9, 10, 'OTHER')];
  expect(found([...one, ...two, ...run('', 9, 7)])).toEqual([]);
  expect(checked([...one, ...one]).findings.map(({ kind }) => kind)).toEqual(Array(12).fill('doubled'));
});

test('a jump of over a box of cards is noted, and is no fault', () => {
  expect(checked(cards('10 20 30 90010 90020'))).toMatchObject({
    findings: [],
    notes: [expect.stringContaining('from 30 to 90010')],
  });
});

test.each([
  ['one name on every card', 'PAYROLL1 PAYROLL1 PAYROLL1 PAYROLL1'],
  ['data', '3141 59 26535 897 9323 84626 433 83279 5028'],
  ['continuation marks', '+A11 +A12 +A13 +A21'],
])('%s is no sequence', (_, fields) => {
  expect(checked(cards(fields))).toMatchObject({ series: [], findings: [] });
});

test('an object deck with data up to column 76 is followed by the rest, unless the columns are given', () => {
  const deck = Array.from({ length: 30 }, (_, at) =>
    card(`${1000 + ((at * 7919) % 9000)}${String(at).padStart(4, '0')}`),
  ).toSpliced(9, 1);
  expect(checked(deck)).toMatchObject({
    columns: { first: 77, last: 80 },
    findings: [{ text: '0009: missing after card 9' }],
  });
  expect(checked(deck, { first: 73, last: 80 }).columns.first).toBe(73);
});

test('holes that are no character are named, but not on a card that is marked as binary', () => {
  const punched = (text, column, rows) =>
    text.slice(0, column - 1) + String.fromCharCode(holesOf(rows)) + text.slice(column);
  const deck = run('A', 4);
  deck[1] = punched(deck[1], 12, '1-2');
  deck[2] = punched(punched(deck[2], 1, '12-2-9'), 5, '1-2');
  deck[3] = punched(deck[3], 1, '7-9');
  expect(found(deck)).toEqual([
    'A0000020: no character in column 12 (1-2) of card 2',
    'A0000040: no character in column 1 (7-9) of card 4',
  ]);
});

test('any dropped deck is put back as it was', () => {
  const deck = [...run('MAIN', 40), ...run('SUB', 25, 5)];
  const dropped = (cards) => fc.shuffledSubarray(cards, { minLength: cards.length });
  fc.assert(
    fc.property(
      dropped(deck.slice(0, 40)),
      (mixed) => void expect(sortDeck(mixed, checked(mixed)).sorted).toEqual(deck.slice(0, 40)),
    ),
    { numRuns: 40 },
  );
  const mixed = deck.map((_, at) => deck[(at * 27 + 50) % deck.length]);
  expect(sortDeck(mixed, checked(mixed)).sorted).toEqual(deck);
});

test('sorting loses no card: doubles stay, and control cards keep their places', () => {
  const [job, note, end] = ['//JOB', 'C NOTE', '/*'].map(holes);
  const [a, b, c, d] = run('', 4);
  const deck = [job, c, a, note, d, b, b, end];
  expect(sortDeck(deck, checked(deck))).toMatchObject({
    sorted: [job, a, note, b, b, c, d, end],
    unnumbered: [1, 3, 8],
  });
});

test('a lost handful is missing, though the gap ends on a round number, unless jumps are allowed', () => {
  const deck = run('PAY', 200).toSpliced(39, 60);
  expect(found(deck)).toEqual(['PAY00400 to PAY00990: 60 cards missing after card 39']);
  expect(checked(deck).notes).toEqual([expect.stringContaining('--allow-jumps')]);
  expect(checkDeck(deck, cardCode(), undefined, { allowJumps: true }).findings).toEqual([]);
});

test('a card whose number was misread is named', () => {
  expect(found(run('PAY', 20).with(5, card('PAY00O60')))).toEqual([
    'PAY00060: missing after card 5; card 6 is in its place, without that number',
  ]);
});

test('a row-binary deck is checked for its order alone', () => {
  const laced = String.fromCharCode(holesOf('1-2-4')).repeat(30);
  const deck = run('B', 20).map((one) => laced + one.slice(30));
  expect(found(deck.toSpliced(4, 1))).toEqual(['B0000050: missing after card 4']);
  expect(checked(deck).notes).toEqual([expect.stringContaining('binary')]);
});
