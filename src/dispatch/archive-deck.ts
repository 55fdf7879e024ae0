import * as z from 'zod';
import { cure, Failure, option } from '../base/problem.js';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { readScan } from '../media/scan/read-scan.js';
import { describeDoubt } from '../media/scan/scanned-deck.js';
import type { Ledger } from '../spool/ledger.js';
import type { Spool } from '../spool/spool.js';
import type { DeckTarget, WholeDeck } from './deck-target.js';
import { DeckRefused } from './job-splitter.js';
import { Stacker } from './stacker.js';

const MAX_FLAWS = 100;

/** What `chadbox read` asks of a reader. */
export const archiveRequest = z.object({
  /** The appliance only shows this name. The client writes the file. */
  file: z.string().max(4096),
  /** How many times the deck is to be read. */
  passes: z.literal([1, 2]),
  /** An empty hopper does not end the deck. */
  handfuls: z.boolean(),
});
export type ArchiveRequest = z.infer<typeof archiveRequest>;

const progress = archiveRequest.extend({
  passesDone: z.int(),
  /** The reader was started for this deck, and stops again after it. */
  wasStopped: z.boolean(),
  flaws: z.array(z.string()),
  /** The key of the last deck that arrived whole. */
  lastKey: z.string().optional(),
});
type Progress = z.infer<typeof progress>;

/** What an archive needs of its reader. */
interface Controls {
  readonly isStopped: () => boolean;
  readonly start: () => void;
  readonly stop: () => void;
  /** Throws, with the cure, if the reader is at someone else's deck. */
  readonly expectFree: () => void;
}

/** A deck that one reader reads for a file, not to run it. It stays in the spool until that file is written. */
export class ArchiveDeck implements DeckTarget {
  /** Whether a client is waiting for it. */
  attended = false;
  state: Progress | undefined;
  private readonly readings: readonly [Stacker, Stacker];
  private readonly ledger: Ledger<Progress>;

  constructor(
    private readonly spool: Spool,
    private readonly reader: string,
    private readonly controls: Controls,
  ) {
    this.readings = [new Stacker(spool, `archive-1:${reader}`), new Stacker(spool, `archive-2:${reader}`)];
    this.ledger = spool.ledger('archives', progress);
    this.state = this.ledger.get(reader);
  }

  /** Whether the reader's cards come here now, and not to its host. */
  get wantsCards(): boolean {
    return this.state !== undefined && this.state.passesDone < this.state.passes;
  }

  get stacker(): Stacker {
    return this.readings[this.state?.passesDone ? 1 : 0];
  }

  get inHandfuls(): boolean {
    return this.state?.handfuls ?? false;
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
    for (const { wasCut, count } of this.readings.slice(0, this.state?.passesDone ?? 0))
      if (wasCut)
        this.noteFlaw(`a reading was damaged in the spool, and its cards after card ${count} are lost`);
    this.remind();
  }

  /** Begins a deck, or goes on with the one that is kept. A stopped reader is started for that deck alone. */
  async begin(request: ArchiveRequest, kept: 'resume' | 'discard' | undefined): Promise<void> {
    this.admit(request, kept);
    const { controls, state, wantsCards } = this;
    const discarding = kept === 'discard';
    const moreToRead = discarding || (state?.passesDone ?? 0) < request.passes;
    if (moreToRead) controls.expectFree();
    const wasStopped = wantsCards ? (state?.wasStopped ?? false) : controls.isStopped();
    if (discarding) await this.forget();
    // The rest of a second reading must not be run, even if this client did not ask for one.
    const passes = this.readings[1].count > 0 ? 2 : request.passes;
    this.save({ passesDone: 0, flaws: [], ...this.state, ...request, passes, wasStopped });
    this.attended = true;
    this.remind();
    if (moreToRead && (discarding || !wantsCards)) controls.start();
    else this.restoreStop();
  }

  /** The client has gone. Whatever has been read for it stays, and so does the rest of that deck. */
  async leave(): Promise<void> {
    if (this.counts[0] === 0 && !this.attended) await this.drop();
    else this.remind();
  }

  async drop(): Promise<void> {
    if (this.wantsCards && this.state?.wasStopped) this.controls.stop();
    await this.forget();
  }

  endsAt(): boolean {
    return false;
  }

  noteFlaw(text: string): void {
    const { state } = this;
    if (!state || state.flaws.length >= MAX_FLAWS) return;
    this.save({ ...state, flaws: [...state.flaws, state.passesDone > 0 ? `second reading, ${text}` : text] });
  }

  endDeck(key?: string): Promise<void> {
    const { state, stacker } = this;
    if (state && this.wantsCards && stacker.count > 0) {
      this.save({ ...state, passesDone: state.passesDone + 1, lastKey: key });
    }
    this.remind();
    this.restoreStop();
    return Promise.resolve();
  }

  async takeWhole(deck: WholeDeck): Promise<void> {
    const scanned = await deck.scan?.();
    await this.stacker.replace(scanned ? readScan([], scanned) : deck.cards);
    if (this.stacker.count === 0) throw new DeckRefused('the deck has no cards');
    for (const doubt of scanned?.doubts ?? []) this.noteFlaw(describeDoubt(doubt));
    await this.endDeck(deck.key);
  }

  async close(): Promise<void> {
    for (const reading of this.readings) await reading.close();
  }

  private admit({ file }: ArchiveRequest, kept: 'resume' | 'discard' | undefined): void {
    const { state, reader } = this;
    const [count = 0] = this.counts;
    if (this.attended)
      throw new Failure('in-use', `another "chadbox read" has ${reader}`, 'wait for it', 'stop it');
    if (kept === 'resume' && count === 0)
      throw new Failure('wrong-state', `${reader} has kept no cards`, cure`leave out ${option('resume')}`);
    if (state && count > 0 && state.file !== file && kept === undefined) {
      throw new Failure(
        'wrong-state',
        `${reader} has kept ${count} cards that were read for ${state.file}`,
        cure`add ${option('resume')} to put them in this file`,
        cure`${option('discard')} to drop them`,
      );
    }
  }

  private restoreStop(): void {
    if (!this.wantsCards && this.state?.wasStopped) this.controls.stop();
  }

  private async forget(): Promise<void> {
    if (this.state) this.ledger.delete(this.reader);
    this.state = undefined;
    for (const reading of this.readings) await reading.clear();
    this.remind();
  }

  /** Keeps a message pinned for as long as there are cards here that nobody is waiting for. */
  private remind(): void {
    const { state, reader } = this;
    const topic = `archive:${reader}`;
    if (!state || this.attended) {
      this.spool.messages.withdraw(topic);
      return;
    }
    const what = this.wantsCards
      ? 'what it reads is kept for a file, and not run'
      : 'a deck is kept for a file';
    const text = `${what}: give "chadbox read ${state.file} --device ${reader}" again`;
    this.spool.messages.request(topic, { source: reader, text });
  }

  private save(state: Progress): void {
    this.ledger.set(this.reader, state);
    this.state = state;
  }
}
