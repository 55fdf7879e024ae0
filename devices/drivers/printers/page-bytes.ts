import * as z from 'zod';
import type { Page } from '../../../src/media/paper.js';
import { bytesOf, sequence, type Form } from '../control-sequence.js';
import { Baudot, FIGURE_SETS } from './baudot.js';

const glyph = z.string().regex(/^[ -~\xa0-\xff]$/, 'must be one printing character');

/** The bytes that move one printer's paper and head. */
export const motionKeys = {
  start: sequence.default(''),
  /** Follows `start` when there are more `columns` than the `carriage` holds. */
  condense: sequence.default(''),
  carriage: z.int().min(20).max(255).optional(),
  end: sequence.default(''),
  newline: sequence.default('CR LF'),
  return: sequence.default('CR'),
  line_feed: sequence.optional(),
  form_feed: z.union([sequence, z.literal(false)]).default('FF'),
  fill: z.int().min(0).max(64).default(0),
  substitutes: z.record(glyph, glyph).default({}),
  code: z.enum(['ascii', 'baudot']).default('ascii'),
  figures: z.enum(FIGURE_SETS).default('us'),
};

/** Bytes for one write, and the lines by which they advance the paper. */
export interface Piece {
  readonly bytes: Buffer;
  readonly lines: number;
}

interface Part extends Piece {
  /** A control sequence is never cut, by a cancel or by an ETX. */
  readonly whole: boolean;
}

/** Lines fed to part one listing from the next when the position of the paper is unknown. */
const TEAR_OFF_LINES = 6;

/** A printer that feeds a line at every return has no way back to the margin of the same line. */
export function canReturn(settings: Form & { readonly newline: string; readonly return: string }): boolean {
  return !bytesOf(settings.return, settings).equals(bytesOf(settings.newline, settings));
}

/** Turns pages into one printer's bytes. */
export class PageBytes {
  readonly start: Part;
  readonly end: Part;
  private readonly baudot: Baudot | undefined;
  private readonly bell: Part;
  private readonly newline: Part;
  private readonly return: Part;
  private readonly lineFeed: Part;
  private readonly formFeed: Part | undefined;

  constructor(
    private readonly settings: z.infer<z.ZodObject<typeof motionKeys>> & Form & { readonly glyphs: string },
  ) {
    const { fill, newline, form_feed } = settings;
    const baudot = (this.baudot = settings.code === 'baudot' ? new Baudot(settings.figures) : undefined);
    const control = (text: string, lines = 0, nuls = 0): Part => {
      const ascii = Buffer.concat([bytesOf(text, settings), Buffer.alloc(nuls)]);
      return { bytes: baudot?.encode(ascii.toString('latin1')) ?? ascii, lines, whole: true };
    };
    this.bell = control('BEL');
    const narrow = settings.columns > (settings.carriage ?? Infinity);
    this.start = control(`${settings.start} ${narrow ? settings.condense : ''}`);
    this.end = control(settings.end);
    this.newline = control(newline, 1, fill);
    // A bare return has no line feed to cover part of the head's travel.
    this.return = control(canReturn(settings) ? settings.return : '', 0, fill > 0 ? fill + 1 : 0);
    this.lineFeed = control(settings.line_feed ?? newline, 1);
    this.formFeed = form_feed === false ? undefined : control(form_feed);
  }

  /** From the top of one form to the top of the next. */
  *page({ strikes, runsOn }: Page): Generator<Part> {
    let line = 1;
    let atMargin = true;
    for (const strike of strikes) {
      if (!atMargin && strike.line === line) yield this.return;
      for (; line < strike.line; line++, atMargin = true) yield atMargin ? this.lineFeed : this.newline;
      yield this.text(strike.text);
      atMargin = false;
    }
    yield* this.eject(line, Boolean(runsOn));
  }

  /** From anywhere on a line to the top of the next form. */
  *eject(line: number | undefined, byLineFeeds = false): Generator<Part> {
    const { lines } = this.settings;
    if (this.formFeed && !byLineFeeds) {
      // A line feed from the last line would reach the next form, and the form feed would then waste it.
      yield line !== undefined && line < lines ? this.newline : this.return;
      yield this.formFeed;
      return;
    }
    yield this.newline;
    for (let left = line === undefined ? TEAR_OFF_LINES : lines - line; left > 0; left--) yield this.lineFeed;
  }

  /** Text for the operator, in the printer's glyphs, with a `\n` for each new line and a `\x07` for the bell. */
  *typing(text: string): Generator<Part> {
    for (const run of text.split(/([\n\x07])/)) {
      yield run === '\n' ? this.newline : run === '\x07' ? this.bell : this.text(run);
      // The operator's next line starts in letters, whatever this one ended in.
      if (run === '\n' && this.baudot) yield this.text('\x0f');
    }
  }

  /** The ASCII for what the keyboard has sent. */
  keysOf(bytes: Buffer): string {
    return Array.from(
      bytes,
      (byte) => this.baudot?.decode(byte & 0x1f) ?? String.fromCharCode(byte & 0x7f),
    ).join('');
  }

  private text(text: string): Part {
    const { substitutes, glyphs } = this.settings;
    const shown = text.replace(/./g, (character) => substitutes[character] ?? character);
    const encoding = glyphs === 'unicode' ? 'utf8' : 'latin1';
    return { bytes: this.baudot?.encode(shown) ?? Buffer.from(shown, encoding), lines: 0, whole: false };
  }
}

/** Packs parts into pieces of at most `size` bytes, or one control sequence if that is longer. */
export function* piecesOf(parts: Iterable<Part>, size: number): Generator<Piece> {
  let held: Buffer[] = [];
  let length = 0;
  let lines = 0;
  const piece = (): Piece => {
    const made = { bytes: Buffer.concat(held), lines };
    [held, length, lines] = [[], 0, 0];
    return made;
  };
  for (const part of parts) {
    for (let rest = part.bytes; rest.length > 0;) {
      if (length > 0 && length + (part.whole ? rest.length : 1) > size) yield piece();
      const taken = part.whole ? rest : rest.subarray(0, size - length);
      held.push(taken);
      length += taken.length;
      rest = rest.subarray(taken.length);
    }
    lines += part.lines;
  }
  if (length > 0) yield piece();
}
