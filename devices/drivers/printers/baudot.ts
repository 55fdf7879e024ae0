// The five-bit code of the Teletype 15, 19 and 28. The same code is a letter or a figure, by the last shift.

export const FIGURE_SETS = ['us', 'ita2'] as const;
type FigureSet = (typeof FIGURE_SETS)[number];

const [SPACE, CR, FIGS, LTRS] = [4, 8, 27, 31];
/** SO and SI stand for the two shifts. */
const LETTERS = '\0E\nA SIU\rDRJNFCKTZLWHYPQOBG\x0eMXV\x0f';
/** ITA2's who-are-you and its three national characters are never sent, and stand here as NULs. */
const FIGURES: Readonly<Record<FigureSet, string>> = {
  us: '\x003\n- \x0787\r$4\',!:(5")2#6019?&\x0e./;\x0f',
  ita2: "\x003\n- '87\r\x004\x07,\x00:(5+)2\x006019?\x00\x0e./=\x0f",
};

/** Each stands in for the characters after it, one for one, so that no column moves. */
const LIKENESSES = { '(': '<[{', ')': '>]}', '/': '%\\', '-': '_~', "'": '^`' };
const OWN_LIKENESSES: Readonly<Record<FigureSet, Readonly<Record<string, string>>>> = {
  us: { '&': '+', ':': '=', '#': '*', '!': '|' },
  ita2: { '+': '&', '=': '#', X: '*', S: '$', '.': '!', ',': ';', "'": '"', ':': '|' },
};

export class Baudot {
  private readonly figures: string;
  private readonly substitutes: ReadonlyMap<string, string>;
  /** The shift that the machine is known to be in. */
  private shift: number | undefined;
  private keyboardShift = LTRS;

  constructor(set: FigureSet) {
    this.figures = FIGURES[set];
    this.substitutes = new Map(
      [...Object.entries(LIKENESSES), ...Object.entries(OWN_LIKENESSES[set])].flatMap(([glyph, others]) =>
        Array.from(others, (other) => [other, glyph] as const),
      ),
    );
  }

  /** The text starts with a shift of its own, so that it is right whatever was sent, or lost, before it. */
  encode(text: string): Buffer {
    this.shift = undefined;
    return Buffer.from(Array.from(text.toUpperCase()).flatMap((character) => this.codesOf(character)));
  }

  /** The character for a key, or nothing for a shift. The blank key is the rub-out, and each line starts in letters. */
  decode(code: number): string {
    if (code === FIGS || code === LTRS) this.keyboardShift = code;
    if (code === FIGS || code === LTRS) return '';
    if (code === CR) this.keyboardShift = LTRS;
    return code === 0 ? '\x7f' : (this.keyboardShift === FIGS ? this.figures : LETTERS).charAt(code);
  }

  private codesOf(character: string): number[] {
    const letter = LETTERS.indexOf(character);
    const figure = this.figures.indexOf(character);
    if (letter < 0 && figure < 0) return this.codesOf(this.substitutes.get(character) ?? '?');
    if (letter === figure) {
      // Some machines drop to letters after a space, and some do not.
      if (letter === SPACE && this.shift === FIGS) this.shift = undefined;
      return [letter];
    }
    const [shift, code] = letter >= 0 ? [LTRS, letter] : [FIGS, figure];
    const codes = shift === this.shift ? [code] : [shift, code];
    this.shift = shift;
    return codes;
  }
}
