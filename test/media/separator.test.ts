import { expect, test } from 'vitest';
import { STANDARD_PAPER } from '../../src/media/paper.js';
import { separatorPage } from '../../src/media/separator.js';

const job = { id: 42, name: 'Hi', owner: 'rdr', time: new Date(1971, 5, 23, 9, 5, 0) };
const texts = (page) => page.strikes.map(({ text }) => text.trim());

test('the name is in block letters, above the number, owner and time', () => {
  const rows = texts(separatorPage(job, STANDARD_PAPER));
  expect(rows).toContain('HH      HH     IIIIII');
  expect(rows).toContain('HHHHHHHHHH       II');
  expect(rows).toContain('JOB 42    Hi    rdr    1971-06-23 09:05:00');
});

test.each([72, 80, 132].flatMap((columns) => [4, 12, 33, 66].map((lines) => [columns, lines])))(
  'a long, hostile name stays on a form of %i by %i, in the glyphs it has',
  (columns, lines) => {
    const paper = { ...STANDARD_PAPER, columns, lines, glyphs: 'ascii', lowerCase: false };
    const { strikes } = separatorPage({ ...job, name: 'café\x1b[2J'.repeat(30) }, paper);
    for (const { line, text } of strikes) {
      expect(line).toBeLessThanOrEqual(lines);
      expect(text).toMatch(new RegExp(`^[ -\`{-~]{1,${columns}}$`));
    }
    expect(texts({ strikes })).toContain('JOB 42');
  },
);

test('eight letters fit on one row of a Teletype', () => {
  const rows = texts(separatorPage({ ...job, name: 'TTTTTTTT' }, { ...STANDARD_PAPER, columns: 72 }));
  expect(rows).toContain(Array(8).fill('TTTTT').join('  '));
});
