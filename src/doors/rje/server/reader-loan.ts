import type { Entry } from '../../../dispatch/deck-entry.js';
import type { DeviceStation } from '../../../dispatch/dispatcher.js';
import type { Borrower } from '../../../dispatch/intake.js';
import { BadCommand } from '../../../dispatch/net-cards.js';
import type { RjeContext } from '../context.js';
import type { Source } from './input-source.js';

/** After BYE, the reader is given back once it has made a job and then rested this long. */
const REST_MS = 2000;

/** INPUT=PORT n: one of our own readers works for a user, until its end-of-file button is pressed. */
export class ReaderLoan implements Source {
  readonly name: string;
  private decks = 0;
  private leaving = false;
  private resting: NodeJS.Timeout | undefined;
  private end: (error?: Error) => void = () => undefined;

  constructor(
    private readonly station: DeviceStation,
    private readonly context: RjeContext,
    private readonly signal: AbortSignal,
  ) {
    this.name = `PORT ${station.identity.port ?? ''}`;
    const archiving = station.kind === 'reader' && station.archive.wantsCards;
    if (archiving || context.dispatcher.intake.isLent(station.name))
      throw new BadCommand(442, `${this.name} is in use by someone else`);
    if (this.inMidDeck)
      throw new BadCommand(442, `${this.name} is in the middle of a deck; give INPUT before you load yours`);
  }

  async read(entry: Entry): Promise<void> {
    const { station, signal } = this;
    const borrower: Borrower = {
      host: entry.host,
      claim: () => {
        this.decks++;
        return entry;
      },
      refused: (error) => this.end(error),
      endOfFile: () => {
        if (this.decks > 0) this.end();
      },
    };
    const giveBack = this.context.dispatcher.intake.lend(station.name, borrower);
    const unlisten = station.changes.listen(() => this.watch());
    try {
      await new Promise<void>((resolve, reject) => {
        this.end = (error) => (error ? reject(error) : resolve());
        signal.addEventListener('abort', () => this.end(new Error('it was called off')));
      });
    } finally {
      clearTimeout(this.resting);
      unlisten();
      giveBack();
      if (signal.aborted && this.inMidDeck) this.discardDeck(entry.host);
    }
  }

  windDown(): void {
    this.leaving = true;
    this.watch();
  }

  private get inMidDeck(): boolean {
    return this.station.status().work !== undefined;
  }

  private watch(): void {
    clearTimeout(this.resting);
    if (this.leaving && this.decks > 0 && !this.inMidDeck)
      this.resting = setTimeout(() => this.end(), REST_MS);
  }

  /** The rest of the deck is still in the hopper, and must not run as a job of the operator's. */
  private discardDeck(host: string): void {
    const giveBack = this.context.dispatcher.intake.lend(this.station.name, {
      host,
      claim: () => undefined,
      refused: () => giveBack(),
      endOfFile: () => giveBack(),
    });
  }
}
