import type { Batches } from '../src/media/batches.js';
import type { Card } from '../src/media/card.js';
import type { Latin1Code } from '../src/media/latin1-code.js';
import type { Page, Paper } from '../src/media/paper.js';
import type { ScannedDeck } from '../src/media/scan/scanned-deck.js';
import type { DeviceFault } from './fault.js';

/** A machine, as the rest of the appliance sees it. It outlives its sessions. */
export type Device = Reader | Printer | Punch | TapePunch;

export interface Connectable<S extends Session> {
  /** Makes one attempt to reach the machine, and rejects with a DeviceFault. The caller tries again. */
  connect(panel: Panel, signal: AbortSignal): Promise<S>;
}

/** Where a driver shows the faults that it waits through by itself, such as paper out. */
export interface Panel {
  fault(fault: DeviceFault): void;
  clear(): void;
  /** For the log: something that the operator should know, and need not put right. */
  note?(text: string): void;
  /** A reader calls this before it moves any card, so that after a crash the operator is told to check the stacker. */
  picking?(): void;
  readonly halt?: HaltNote | undefined;
}

/** An XOFF that still stands. A long one has outlasted any full buffer, so it means paper out or off line. */
export type Halt = 'brief' | 'long';

/** A record of an XOFF that outlives connections and restarts. The operator can clear it. */
export interface HaltNote {
  get(): Halt | undefined;
  set(halt: Halt | undefined): void;
}

/** One unbroken connection. After any of its methods throws a DeviceFault, the caller closes it. */
export interface Session {
  /** Aborts, with a DeviceFault as its reason, when the machine goes away, busy or idle. */
  readonly lost: AbortSignal;
  close(): Promise<void>;
}

export interface Reader extends Connectable<ReaderSession> {
  readonly kind: 'reader';
  /** How long the hopper must stay empty to end a deck. Undefined: an empty hopper ends nothing. */
  readonly endOfDeckMs: number | undefined;
  /** The reader sends cards without being asked, so its silence does not prove that the deck has stopped moving. */
  readonly sendsUnasked?: boolean;
  /** Only a tape reader has this. */
  readonly tape?: {
    readonly isLent: boolean;
    /** Until the loan ends, tapes go to the borrower as they are, and make no decks. */
    lend(onRows: (count: number) => void): TapeLoan;
  };
}

export interface TapeLoan {
  /** The next tape, with the reason to distrust it if there is one. */
  next(signal: AbortSignal): Promise<{ readonly rows: Uint8Array; readonly doubt: string | undefined }>;
  /** The rest of a tape that is under way is dropped. */
  end(): void;
}

export type ReaderEvent =
  /** With a flaw, the last of these cards is not what was read and cannot be read again: its deck must not run. */
  | { readonly kind: 'cards'; readonly cards: readonly Card[]; readonly flaw?: string }
  /** Nothing more to read for now. A reader that cannot tell says so after every batch. */
  | { readonly kind: 'hopper-empty' }
  | { readonly kind: 'end-of-file' }
  /** How much of a tape has been read, or 0 once it has ended. Its cards come only then. */
  | { readonly kind: 'rows'; readonly count: number }
  /** A deck that arrives whole, as a file does. One that comes again with the same key is not taken twice. */
  | {
      readonly kind: 'deck';
      readonly name: string;
      readonly key: string;
      readonly cards: Batches<Card>;
      /** Takes the place of `cards` in a job, whose host may take more characters than a keypunch has. */
      forHost?(): { readonly cards: Batches<Card>; readonly code: Latin1Code | undefined };
      /** The deck is pictures of cards. This takes the place of `cards`, and gives the doubts too. */
      scan?(): Promise<ScannedDeck>;
      /** The deck can never run. Puts it out of the way, and says where. */
      setAside?(reason: string): Promise<string>;
    };

export interface ReaderSession extends Session {
  /** A card may be in the stacker that was never yielded, and the operator has yet to put it back. */
  readonly inDoubt?: boolean;
  /**
   * Reads for as long as there is a session. Asking for the next event means that the last one is stored.
   * When the signal aborts, it yields any card already on its way through the machine, and then ends.
   */
  read(signal: AbortSignal): AsyncIterable<ReaderEvent>;
}

/** Says whose output this is, for devices that name files. */
export interface Label {
  readonly job: number;
  readonly name: string;
}

export interface Printer extends Connectable<PrinterSession> {
  readonly kind: 'printer';
  readonly paper: Paper;
  /** Whether each listing starts with a separator page. */
  readonly separators: boolean;
  /** The printer has no underscore, so an underline becomes dashes on the next line. */
  readonly dashesForUnderline?: boolean;
  /** The printer's sessions have a `terminal`, for the operator. */
  readonly console?: boolean;
}

/** Counts run from the first page given to `print`. */
export interface PrintProgress {
  /** This many pages have been sent in part or whole; the paper is no longer at the top of a form. */
  begun(pages: number): void;
  /** This many are on paper, as far as the protocol can tell. */
  finished(pages: number): void;
}

export interface PrinterSession extends Session {
  /** Resolves once the printer has it all, with the paper at top of form. Rejects soon after an abort. */
  print(label: Label, pages: Batches<Page>, progress: PrintProgress, signal: AbortSignal): Promise<void>;
  /** Brings the paper to the top of a form, after a `print` that was cut short. */
  eject(signal: AbortSignal): Promise<void>;
  /** The operator has wound the paper to a perforation. */
  setTopOfForm?(): void;
  readonly terminal?: PrintingTerminal | undefined;
}

/** The keyboard of a printing terminal, and its paper between listings. */
export interface PrintingTerminal {
  /** Hears each key as an ASCII character. Returns the function to stop listening. */
  listen(listener: (key: string) => void): () => void;
  /** Waits for the listing in hand to end, and has the paper to itself until the work is done. */
  use(signal: AbortSignal, work: (terminalWriter: TerminalWriter) => Promise<void>): Promise<void>;
}

export interface TerminalWriter {
  /** A new line is `\n`, and the bell `\x07`. No other control is sent. */
  type(text: string): Promise<void>;
  /** Shows what has been keyed, unless the terminal does that by itself. */
  echo(text: string): Promise<void>;
  /** Resolves once all that was typed is on paper. */
  drain(): Promise<void>;
  /** Does the same as the session's `eject`. */
  eject(): Promise<void>;
}

export interface Punch extends Connectable<PunchSession> {
  readonly kind: 'punch';
  readonly tape?: undefined;
}

/** Counts run from the first card given to `punch`. A card begun and never finished is in doubt. */
export interface PunchProgress {
  /** Call this before a card's first byte goes out. It returns once the count is on disk. A file punch need not call it. */
  begun(cards: number): void;
  finished(cards: number): void;
}

export interface PunchSession extends Session {
  /** When the signal aborts, it finishes the card under way if it can, and then rejects. */
  punch(label: Label, cards: Batches<Card>, progress: PunchProgress, signal: AbortSignal): Promise<void>;
}

export interface TapePunch extends Connectable<TapePunchSession> {
  readonly kind: 'punch';
  readonly tape: {
    /** A deck as the text tape that this punch makes of it. */
    rowsOf(cards: Batches<Card>): Promise<Uint8Array>;
  };
}

export interface TapePunchSession extends Session {
  /**
   * Resolves once the whole tape is punched, and rejects soon after an abort. `sent` is called with 0 before the first
   * row goes out, and then with the count so far.
   */
  punch(rows: Uint8Array, sent: (rows: number) => void, signal: AbortSignal): Promise<void>;
}
