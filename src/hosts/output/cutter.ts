/** What a listing says about its job. */
export interface Label {
  readonly name?: string | undefined;
  readonly number?: string | undefined;
  readonly class?: string | undefined;
  /** STC or TSU, if it is no batch job. */
  readonly kind?: string | undefined;
}

/** Such as `host job 12, class A`. */
export function describeHostJob({ number, class: outputClass }: Label): string {
  return [number && `host job ${number}`, outputClass && `class ${outputClass}`].filter(Boolean).join(', ');
}

/** What one piece of a stream turned out to be. */
export interface Verdict {
  /** It has nothing to print or punch. */
  readonly blank: boolean;
  readonly incomplete: boolean;
  /** It is incomplete because the connection to its host was lost. */
  readonly broken?: boolean;
  /** It lacks the line that its host's listings start with. */
  readonly headless?: boolean;
  /** It is headless, and only the next listing's start has ended it. */
  readonly preamble?: boolean;
  readonly label: Label;
}

export interface Cut {
  readonly bytes: Buffer;
  /** Given if these bytes are the last of their piece. */
  readonly verdict?: Verdict;
  /** Given where a listing says that its job has punched cards. */
  readonly punched?: Label;
}

/** The last bytes of a piece. */
export type LastCut = Cut & { readonly verdict: Verdict };

/** `rewound`: a file was begun anew. `broken`: a connection was lost. `stopped`: we let it go, and lost nothing. */
export type Pause = 'silence' | 'rewound' | 'broken' | 'stopped';

/** Cuts a host's endless output into pieces, each one job's. Every byte comes out once, and in order. */
export interface Cutter {
  /** How long a silence would end the piece, as it now stands. */
  readonly patienceMs: number;
  /** What the piece has said of its job so far, if it is known to be unfinished. */
  readonly unfinished?: Label | undefined;
  /** How many decks in the piece are known to have ended. */
  readonly endedDecks?: number;
  push(bytes: Buffer): Cut[];
  close(pause: Pause): LastCut;
}

/** The bytes of a card, or whether a line feed ends one. `unknown`: only the next card shows where one ends. */
export type CardFraming = number | 'line' | 'unknown';

/** After the blank cards that end a deck, only another deck can follow, and a job's next one follows at once. */
const AFTER_DECK_MS = 500;

/**
 * Only a silence ends a piece, which may hold several decks. A simulator's buffer may be flushed in mid-card, so a part
 * of a card waits for the rest.
 */
export class DeckCutter implements Cutter {
  private part: Buffer = Buffer.alloc(0);
  private blank = true;
  /** The blank cards since the last punched one. It is undefined until the piece has a punched card. */
  private blankCards: number | undefined;
  endedDecks = 0;

  constructor(
    private readonly framing: CardFraming,
    private readonly idleMs: number,
    /** How many blank cards end a deck, on a host that punches them. */
    private readonly blanksAtEnd = Infinity,
  ) {}

  get patienceMs(): number {
    return (this.blankCards ?? 0) >= this.blanksAtEnd ? Math.min(AFTER_DECK_MS, this.idleMs) : this.idleMs;
  }

  push(fresh: Buffer): Cut[] {
    const bytes = Buffer.concat([this.part, fresh]);
    const whole = this.wholeCardsIn(bytes);
    this.part = bytes.subarray(whole);
    this.blank &&= whole === 0;
    if (this.blanksAtEnd !== Infinity) this.countDecks(bytes.toString('latin1', 0, whole));
    return whole === 0 ? [] : [{ bytes: bytes.subarray(0, whole) }];
  }

  close(pause: Pause): LastCut {
    const bytes = this.part.subarray(0, pause === 'silence' ? 0 : undefined);
    const blank = this.blank && bytes.length === 0;
    this.part = this.part.subarray(bytes.length);
    this.blank = true;
    this.blankCards = undefined;
    this.endedDecks = 0;
    return { bytes, verdict: { blank, incomplete: pause === 'broken' || bytes.length > 0, label: {} } };
  }

  private countDecks(cards: string): void {
    const { framing } = this;
    if (framing === 'unknown') return;
    const [card, blank] =
      framing === 'line'
        ? [/[^\n]*\n|[^\n]+/g, BLANK_LINE]
        : [new RegExp(`[^]{${framing}}`, 'g'), BLANK_RECORD];
    for (const [text] of cards.matchAll(card)) {
      if (!blank.test(text)) this.blankCards = 0;
      else if (this.blankCards !== undefined && ++this.blankCards === this.blanksAtEnd) this.endedDecks++;
    }
  }

  private wholeCardsIn(bytes: Buffer): number {
    if (typeof this.framing === 'number') return bytes.length - (bytes.length % this.framing);
    const lines = bytes.lastIndexOf('\n') + 1;
    return this.framing === 'line' && bytes.length - lines <= MAX_CARD_LINE_LENGTH ? lines : bytes.length;
  }
}

const BLANK_LINE = /^[ \r]*\n$/;
/** EBCDIC blanks, or columns with no holes. */
const BLANK_RECORD = /^(?:\x40+|\0+)$/;
/** Room for SIMH's `~raw` and four digits a column. */
const MAX_CARD_LINE_LENGTH = 400;
