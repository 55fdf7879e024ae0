import { expect, test } from 'vitest';
import { Baudot } from '../../../../devices/drivers/printers/baudot.js';
import { TypeBasket } from '../../../../firmware-sims/five-level.js';
import { plan } from '../../rig.js';

const GRAPHICS = Array.from({ length: 95 }, (_, at) => String.fromCharCode(32 + at)).join('');
const printed = (codes, basket) =>
  String.fromCharCode(...codes.map((code) => basket.take(code)).filter(Boolean));

test('sends the codes of the chart, with FIGS again after a space', () => {
  expect([...new Baudot('us').encode('Ry 1 2 a')]).toEqual([31, 10, 21, 4, 27, 23, 4, 27, 19, 4, 31, 3]);
});

test.each([
  ['us', ' !"#$/&\'()#&,-./0123456789:;(:)??'],
  ['ita2', " .'=S/+'()X+,-./0123456789:,(=)??"],
])('%s has one glyph for each character, whether or not a space drops the shift', (figures, expected) => {
  for (const dropsAfterSpace of [true, false]) {
    const print = (text) =>
      printed([...new Baudot(figures).encode(text)], new TypeBasket(figures, dropsAfterSpace));
    expect(print(GRAPHICS)).toMatch(/^[ -Z]{95}$/);
    expect(print(GRAPHICS).slice(0, 33)).toBe(expected);
    expect(print('1 2 A B 3')).toBe('1 2 A B 3');
  }
});

test.each([
  [{ profile: 'teletype-15', flow_control: 'xon-xoff' }, 'which Baudot does not have'],
  [{ profile: 'generic-printer', data_bits: 5 }, 'too few for ASCII'],
])('refuses %j', async (table, complaint) => {
  await expect(plan({ link: 'emulated', ...table })).rejects.toThrow(complaint);
});

test('a keyed line starts in letters, though the last one ended in figures', () => {
  const baudot = new Baudot('us');
  expect([27, 23, 8, 11, 24, 25].map((code) => baudot.decode(code)).join('')).toBe('1\rJOB');
});
