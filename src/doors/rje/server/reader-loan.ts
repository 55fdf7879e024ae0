import { tryToRecord } from '../../../dispatch/context.js';
import type { Entry } from '../../../dispatch/deck-entry.js';
import type { DeviceStation } from '../../../dispatch/dispatcher.js';
import type { Borrower } from '../../../dispatch/intake.js';
import { BadCommand } from '../../../dispatch/net-cards.js';
import type { RjeContext } from '../context.js';
import type { Source } from './input-source.js';

/** After BYE, the reader is given back once it has rested this long. */
const REST_MS = 2000;
/** Time to load a first deck, for a user who has said BYE and is still connected. */
const LOADING_MS = 30_000;

/** INPUT=PORT n: one of our own readers works for a user, until its end-of-file button is pressed. */
export class ReaderLoan implements Source {
  readonly name: string;
  private decks = 0;
  private user: 'here' | 'leaving' | 'gone' = 'here';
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
    station.showLoan(entry.owner);
    this.log(
      entry.owner,
      `lent by RJE: every deck is ${entry.owner}'s; "logoff ${entry.owner}" takes it back`,
    );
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
      station.showLoan(undefined);
      this.log(entry.owner, 'given back');
      if (signal.aborted && this.inMidDeck) this.discardDeck(entry.host);
    }
  }

  windDown(user: 'leaving' | 'gone'): void {
    this.user = user;
    this.watch();
  }

  private get inMidDeck(): boolean {
    return this.station.status().work !== undefined;
  }

  private watch(): void {
    clearTimeout(this.resting);
    if (this.user === 'here' || this.inMidDeck) return;
    this.resting = setTimeout(
      () => this.end(),
      this.user === 'leaving' && this.decks === 0 ? LOADING_MS : REST_MS,
    );
  }

  private log(user: string, text: string): void {
    const { context, station } = this;
    tryToRecord(context, () => context.spool.messages.post({ source: station.name, user, text }));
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
