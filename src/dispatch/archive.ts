import * as z from 'zod';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { Ledger } from '../spool/ledger.js';
import type { Spool } from '../spool/spool.js';
import { Stacker } from './stacker.js';

const MAX_FLAWS = 100;

/** What `chadbox read` asks of a reader. */
export const archiveOrder = z.object({
  /** Only a label here: the client writes it. */
  file: z.string().max(4096),
  /** How many times the deck is to be read. */
  passes: z.literal([1, 2]),
  /** An empty hopper does not end the deck. */
  handfuls: z.boolean(),
});
export type ArchiveOrder = z.infer<typeof archiveOrder>;

const progress = archiveOrder.extend({
  passesDone: z.int(),
  /** The reader was started for this deck, and stops again after it. */
  wasStopped: z.boolean(),
  flaws: z.array(z.string()),
  /** Of the last deck that arrived whole. */
  lastKey: z.string().optional(),
});
type Progress = z.infer<typeof progress>;

/** A deck that one reader reads for a file, not to run it. It stays in the spool until that file is written. */
export class Archive {
  /** Whether a client is waiting for it. */
  attended = false;
  state: Progress | undefined;
  private readonly readings: readonly [Stacker, Stacker];
  private readonly ledger: Ledger<Progress>;

  constructor(
    private readonly spool: Spool,
    private readonly reader: string,
  ) {
    this.readings = [new Stacker(spool, `archive-1:${reader}`), new Stacker(spool, `archive-2:${reader}`)];
    this.ledger = spool.ledger('archives', progress);
    this.state = this.ledger.get(reader);
  }

  /** Where the reader's cards go now. Undefined: to its host. */
  get stacker(): Stacker | undefined {
    const { state } = this;
    return state && state.passesDone < state.passes ? this.readings[state.passesDone] : undefined;
  }

  /** The cards of each reading so far. */
  get counts(): number[] {
    return this.readings.slice(0, this.state?.passes ?? 0).map(({ count }) => count);
  }

  cards(pass: 1 | 2): Batches<Card> {
    return this.readings[pass === 1 ? 0 : 1].cards();
  }

  async recover(): Promise<void> {
    for (const reading of this.readings) await reading.reopen();
    if (!this.state) await this.forget();
    this.remind();
  }

  /** Throws unless a client may have the reader. Returns whether what is kept must go first. */
  admit({ file }: ArchiveOrder, kept: 'resume' | 'discard' | undefined): boolean {
    const { state, reader } = this;
    const [count = 0] = this.counts;
    if (this.attended) throw new Error(`another "chadbox read" has ${reader}; wait for it, or stop it`);
    if (kept === 'resume' && count === 0) throw new Error(`${reader} has kept no cards; leave out --resume`);
    if (state && count > 0 && state.file !== file && kept === undefined) {
      throw new Error(
        `${reader} has kept ${count} cards that were read for ${state.file}; ` +
          'add --resume to put them in this file, or --discard to drop them',
      );
    }
    return kept === 'discard';
  }

  /** Begins a deck, or goes on with the one that is kept. */
  take(order: ArchiveOrder, wasStopped: boolean): void {
    // The rest of a second reading must not be run, even if this client did not ask for one.
    const passes = this.readings[1].count > 0 ? 2 : order.passes;
    this.save({ passesDone: 0, flaws: [], ...this.state, ...order, passes, wasStopped });
    this.attended = true;
    this.remind();
  }

  noteFlaw(text: string): void {
    const { state } = this;
    if (!state || state.flaws.length >= MAX_FLAWS) return;
    this.save({ ...state, flaws: [...state.flaws, state.passesDone > 0 ? `second reading, ${text}` : text] });
  }

  async endPass(key?: string): Promise<void> {
    const { state, stacker } = this;
    if (!state || !stacker?.count) return;
    await stacker.sync();
    this.save({ ...state, passesDone: state.passesDone + 1, lastKey: key });
    this.remind();
  }

  async forget(): Promise<void> {
    if (this.state) this.ledger.delete(this.reader);
    this.state = undefined;
    for (const reading of this.readings) await reading.clear();
    this.remind();
  }

  /** Keeps a message pinned for as long as there are cards here that nobody is waiting for. */
  remind(): void {
    const { state, reader } = this;
    const topic = `archive:${reader}`;
    if (!state || this.attended) {
      this.spool.messages.withdraw(topic);
      return;
    }
    const what = this.stacker ? 'what it reads is kept for a file, and not run' : 'a deck is kept for a file';
    const text = `${what}: give "chadbox read ${state.file} --device ${reader}" again`;
    this.spool.messages.request(topic, { source: reader, text });
  }

  async close(): Promise<void> {
    for (const reading of this.readings) await reading.close();
  }

  private save(state: Progress): void {
    this.ledger.set(this.reader, state);
    this.state = state;
  }
}
