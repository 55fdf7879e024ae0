// The type basket and keyboard of a Teletype 15, from its code chart.

export type Figures = 'us' | 'ita2';

/** Each key's five pulses, first to last, with its letter, its US figure and its ITA2 figure. A blank has no type. */
const CHART = [
  '11000A--',
  '10011B??',
  '01110C::',
  '10010D$\x05',
  '10000E33',
  '10110F! ',
  '01011G& ',
  '00101H# ',
  '01100I88',
  "11010J'\x07",
  '11110K((',
  '01001L))',
  '00111M..',
  '00110N,,',
  '00011O99',
  '01101P00',
  '11101Q11',
  '01010R44',
  "10100S\x07'",
  '00001T55',
  '11100U77',
  '01111V;=',
  '11001W22',
  '10111X//',
  '10101Y66',
  '10001Z"+',
  '00100   ',
  '00010\r\r\r',
  '01000\n\n\n',
  '00000\0\0\0',
];
const codeOf = (pulses: string): number =>
  Array.from(pulses.slice(0, 5)).reduce((code, pulse, at) => code + Number(pulse) * 2 ** at, 0);
const [FIGS, LTRS, SPACE] = [codeOf('11011'), codeOf('11111'), codeOf('00100')];
const KEYS = new Map(CHART.map((key) => [codeOf(key), key.slice(5)]));

/** The printer and the keyboard are on one loop, so each moves the same basket. */
export class TypeBasket {
  private shifted = false;
  private readonly figure: number;

  constructor(
    figures: Figures,
    private readonly dropsAfterSpace: boolean,
  ) {
    this.figure = figures === 'us' ? 1 : 2;
  }

  /** The ASCII code of what this strikes or does, or 0 for a shift. */
  take(byte: number): number {
    const code = byte & 31;
    const ascii = KEYS.get(code)?.charCodeAt(this.shifted ? this.figure : 0) ?? 0;
    if (code === FIGS) this.shifted = true;
    if (code === LTRS || (code === SPACE && this.dropsAfterSpace)) this.shifted = false;
    return ascii;
  }

  /** What an operator keys for this text, with a shift before every character. The blank key stands for a rub-out. */
  keysFor(text: string): number[] {
    return Array.from(text.toUpperCase().replaceAll('\x7f', '\0')).flatMap((character) => {
      for (const [shift, place] of [
        [LTRS, 0],
        [FIGS, this.figure],
      ] as const) {
        const [code] = [...KEYS].find(([, key]) => key[place] === character) ?? [];
        if (code !== undefined) return [shift, code];
      }
      throw new Error(`this keyboard has no ${JSON.stringify(character)}`);
    });
  }
}
