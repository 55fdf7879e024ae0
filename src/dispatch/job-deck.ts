import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { Spool } from '../spool/spool.js';
import type { JobScanner } from './host.js';
import type { Entry, Intake } from './intake.js';
import { Stacker } from './stacker.js';

/** The deck that one reader is reading for its host. */
export class JobDeck {
  readonly stacker: Stacker;
  private scan: JobScanner | undefined;

  constructor(
    private readonly spool: Spool,
    private readonly intake: Intake,
    private readonly reader: string,
    private readonly host: string,
  ) {
    this.stacker = new Stacker(spool, `reader:${reader}`);
  }

  /** Must see each card of the deck, in order. */
  endsAt(card: Card): boolean {
    this.scan ??= this.intake.scannerFor(this.host, this.reader);
    return this.scan(card).kind === 'end';
  }

  /** Makes jobs of what is stacked. `attempt` decides which failures leave the cards here. */
  async queue(attempt: (submission: Promise<unknown>) => Promise<void>): Promise<void> {
    const { stacker, spool } = this;
    await stacker.empty((deck) =>
      attempt(this.submit({ key: deck.id, held: stacker.flawed }, spool.documents.read(deck))),
    );
    this.scan = undefined;
  }

  submit(label: Pick<Entry, 'name' | 'key' | 'held'>, cards: Batches<Card>): Promise<unknown> {
    return this.intake.submit({ ...label, owner: 'operator', origin: this.reader, host: this.host }, cards);
  }
}
