// The IBM 029's code, written from its keyboard chart.

/** 80 columns; row 12 is the highest of twelve bits and row 9 the lowest. */
export type Holes = Uint16Array;

const ROWS = ['12', '11', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9'];
const holes = (...rows: (string | number)[]): number =>
  rows.reduce<number>(
    (column, row) => (row === '' ? column : column | (2048 >> ROWS.indexOf(String(row)))),
    0,
  );

const CODE = new Map<string, number>([
  [' ', 0],
  ['&', holes(12)],
  ['-', holes(11)],
  ['0', holes(0)],
]);
const BY_ZONE = [
  { zone: '', alone: '123456789', withEight: ':#@\'="' },
  { zone: 12, alone: 'ABCDEFGHI', withEight: '¢.<(+|' },
  { zone: 11, alone: 'JKLMNOPQR', withEight: '!$*);¬' },
  { zone: 0, alone: '/STUVWXYZ', withEight: '\\,%_>?' },
];
for (const { zone, alone, withEight } of BY_ZONE) {
  Array.from(alone).forEach((character, at) => CODE.set(character, holes(zone, at + 1)));
  Array.from(withEight).forEach((character, at) => CODE.set(character, holes(zone, at + 2, 8)));
}
const LOWER_CASE = [
  { zones: [12, 0], letters: 'abcdefghi', from: 1 },
  { zones: [12, 11], letters: 'jklmnopqr', from: 1 },
  { zones: [11, 0], letters: 'stuvwxyz', from: 2 },
];
for (const { zones, letters, from } of LOWER_CASE) {
  Array.from(letters).forEach((letter, at) => CODE.set(letter, holes(...zones, from + at)));
}
const CHARACTERS = new Map([...CODE].map(([character, column]) => [column, character]));

export function keyFor(character: string): number | undefined {
  return CODE.get(character);
}

export function keypunch(text: string): Holes {
  if (text.length > 80) throw new Error(`a card has 80 columns, and this line has ${text.length}`);
  const card = new Uint16Array(80);
  Array.from(text).forEach((character, at) => {
    const column = keyFor(character);
    if (column === undefined) throw new Error(`an 029 has no key for ${JSON.stringify(character)}`);
    card[at] = column;
  });
  return card;
}

/** What an interpreter would print along the top. A column that is no character shows as a block. */
export function interpret(card: Holes): string {
  return Array.from(card, (column) => CHARACTERS.get(column) ?? '▒')
    .join('')
    .trimEnd();
}
