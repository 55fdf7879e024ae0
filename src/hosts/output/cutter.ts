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
}

/** `rewound`: a file was begun anew. `broken`: a connection was lost. `stopped`: we let it go, and lost nothing. */
export type Pause = 'silence' | 'rewound' | 'broken' | 'stopped';

/** Cuts a host's endless output into pieces, each one job's. Every byte comes out once, and in order. */
export interface Cutter {
  /** How long a silence would end the piece, as it now stands. */
  readonly patienceMs: number;
  /** What the piece has said of its job so far, if it is known to be unfinished. */
  readonly unfinished?: Label | undefined;
  push(bytes: Buffer): Cut[];
  close(pause: Pause): Required<Cut>;
}

/** The bytes of a card, or whether a line feed ends one. `unknown`: only the next card shows where one ends. */
export type CardFraming = number | 'line' | 'unknown';

/**
 * Nothing but silence marks the end of a deck. A simulator's buffer may be flushed in mid-card, so a part of a card
 * waits for the rest.
 */
export class DeckCutter implements Cutter {
  private part: Buffer = Buffer.alloc(0);
  private blank = true;

  constructor(
    private readonly framing: CardFraming,
    readonly patienceMs: number,
  ) {}

  push(fresh: Buffer): Cut[] {
    const bytes = Buffer.concat([this.part, fresh]);
    const whole = this.wholeCardsIn(bytes);
    this.part = bytes.subarray(whole);
    this.blank &&= whole === 0;
    return whole === 0 ? [] : [{ bytes: bytes.subarray(0, whole) }];
  }

  close(pause: Pause): Required<Cut> {
    const bytes = this.part.subarray(0, pause === 'silence' ? 0 : undefined);
    const blank = this.blank && bytes.length === 0;
    this.part = this.part.subarray(bytes.length);
    this.blank = true;
    return { bytes, verdict: { blank, incomplete: pause === 'broken' || bytes.length > 0, label: {} } };
  }

  private wholeCardsIn(bytes: Buffer): number {
    if (typeof this.framing === 'number') return bytes.length - (bytes.length % this.framing);
    const lines = bytes.lastIndexOf('\n') + 1;
    return this.framing === 'line' && bytes.length - lines <= MAX_CARD_LINE_LENGTH ? lines : bytes.length;
  }
}

/** Room for SIMH's `~raw` and four digits a column. */
const MAX_CARD_LINE_LENGTH = 400;
