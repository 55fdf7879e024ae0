// What the web door tells its page. Both sides import this file, so it must run in a browser.

export interface User {
  readonly name: string;
  readonly operator: boolean;
  /** An administrator is an operator too. */
  readonly admin: boolean;
}

/** All that is told before log-on. */
export interface Greeting {
  readonly user: User | null;
  /** The form on which a souvenir's banner would be printed. */
  readonly paper: { readonly columns: number; readonly lines: number };
  /** The holes of each character in the 029 code. */
  readonly keys: Readonly<Record<string, number>>;
}

/** The page sends this header, and is then not challenged: a browser would open a log-on box of its own. */
export const FROM_PAGE = 'chadbox-page';
/** What was guessed about an upload: a JSON list of sentences, percent-encoded. */
export const WARNINGS = 'chadbox-warnings';
/** The same as data, for the page to put into its own words. */
export const PROBLEMS = 'chadbox-problems';
/** The spool's own form for cards and lines, which loses nothing. */
export const FRAMES = { format: 'frames', type: 'application/vnd.chadbox.frames' };
/** Several pictures as one upload: a line of JSON that lists each one's `name` and `size`, and then their bytes. */
export const PICTURES = 'application/vnd.chadbox.pictures';

/** More than a sheet, so that all the paper that a window shows can be drawn. */
export const PAPER_LINES_KEPT = 160;
