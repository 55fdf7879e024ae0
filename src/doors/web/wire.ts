// What the web door tells its page. Both sides import this file, so it must run in a browser.
import type { StatusUpdate, CommandView, PaperUpdate } from '../../operator/views.js';

export interface User {
  readonly name: string;
  readonly operator: boolean;
}

/** All that is told before log-on. */
export interface Greeting {
  readonly user: User | null;
  /** The form on which a souvenir's banner would be printed. */
  readonly paper: { readonly columns: number; readonly lines: number };
  /** The holes of each character in the 029 code. */
  readonly keys: Readonly<Record<string, number>>;
}

/** What this appliance offers the user. */
export interface Site {
  readonly name: string;
  /** The usual one is first. */
  readonly hosts: readonly string[];
  /** None, for a user who is no operator. */
  readonly commands: readonly CommandView[];
  readonly inputFormats: readonly string[];
  readonly outputFormats: Readonly<Record<'print' | 'cards' | 'bytes', readonly string[]>>;
  readonly codes: readonly string[];
  readonly maxBytes: number;
}

export interface PaperMove extends PaperUpdate {
  readonly device: string;
  /** About how long the printer takes over these lines. Left out, they are printed already. */
  readonly ms?: number;
}

/** One event of the stream. */
export interface News extends StatusUpdate {
  readonly paper?: PaperMove;
}

export interface CardView {
  readonly holes: readonly number[];
  readonly text: string;
}

/** The page sends this header, and is then not challenged: a browser would open a log-on box of its own. */
export const FROM_PAGE = 'chadbox-page';
/** What was guessed about an upload: a JSON list of sentences, percent-encoded. */
export const WARNINGS = 'chadbox-warnings';
/** The spool's own form for cards and lines, which loses nothing. */
export const FRAMES = { format: 'frames', type: 'application/vnd.chadbox.frames' };
/** Several pictures as one upload: a line of JSON that lists each one's `name` and `size`, and then their bytes. */
export const PICTURES = 'application/vnd.chadbox.pictures';

/** More than a sheet, so that all the paper that a window shows can be drawn. */
const LINES_KEPT = 160;

/** The end of a printer's paper, after it has moved. */
export function movedOn(paper: PaperMove | undefined, move: PaperMove): PaperMove {
  const reaches = paper && move.first >= paper.first && move.first <= paper.first + paper.lines.length;
  const all = [...(reaches ? paper.lines.slice(0, move.first - paper.first) : []), ...move.lines];
  const lines = all.slice(-LINES_KEPT);
  return { ...move, first: move.first + move.lines.length - lines.length, lines };
}
