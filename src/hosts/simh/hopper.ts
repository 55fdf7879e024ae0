import { existsSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import * as z from 'zod';
import { Wakeup } from '../../base/wakeup.js';
import { writeUntilStored } from '../../dispatch/context.js';
import { HostUnavailable } from '../../dispatch/host.js';
import { syncFolder } from '../../base/sync-folder.js';
import type { Ledger } from '../../spool/ledger.js';
import type { HostContext } from '../host-type.js';
import { FileWatch } from '../output/file-watch.js';
import { dropReminder, remindOfDeck } from '../unread-deck-reminder.js';
import { DeckFile } from './deck-file.js';

const load = z.object({ job: z.int(), name: z.string().optional() });
type Load = z.infer<typeof load>;

/**
 * The file by which decks go to a simulator. A deck appears whole, and the simulator's side takes it by renaming or
 * removing it. That is the only receipt there can be, and it keeps a deck from being read twice.
 */
export class Hopper {
  private readonly ledger: Ledger<Load>;
  private readonly wakeup = new Wakeup();
  private readonly file: DeckFile;

  constructor(
    private readonly path: string,
    private readonly context: HostContext,
    /** Called inside a transaction. */
    private readonly taken: (load: Load) => void,
  ) {
    this.ledger = context.spool.ledger('hoppers', load);
    this.file = new DeckFile(path);
  }

  /** Notices if the deck has gone. */
  look(): void {
    const { load } = this;
    if (!load || existsSync(this.path)) return;
    this.context.spool.transaction(() => {
      this.clear();
      this.taken(load);
    });
  }

  async serve(signal: AbortSignal): Promise<void> {
    dropReminder(this.context);
    while (!signal.aborted) {
      const { load } = this;
      await (load ? this.watch(load, signal) : this.wakeup.wait(Infinity, signal));
    }
  }

  async emptied(signal: AbortSignal): Promise<void> {
    while (this.load && !signal.aborted) await this.wakeup.wait(Infinity, signal);
    signal.throwIfAborted();
  }

  /** Calls `start` once nothing is left to do but make the deck appear. */
  async fill(load: Load, deck: AsyncIterable<Uint8Array>, start: () => void): Promise<void> {
    if (existsSync(this.path))
      throw new HostUnavailable(`${this.path} is in the way of the next deck`, 'have it read', 'remove it');
    try {
      await this.file.stage(deck);
      this.context.spool.transaction(() => {
        start();
        this.ledger.set(this.context.name, load);
      });
      try {
        this.file.publish();
      } catch (error) {
        this.clear();
        throw error;
      }
      this.wakeup.notify();
    } catch (error) {
      await this.file.unstage();
      throw error;
    }
  }

  /** Makes the deck outlive a power cut. Some network file systems cannot sync a folder. */
  async sync(): Promise<void> {
    await syncFolder(dirname(this.path)).catch(() => undefined);
  }

  /** Takes a job's deck back, if it is still there. */
  withdraw(job: number): void {
    this.look();
    if (this.load?.job !== job) return;
    rmSync(this.path, { force: true });
    this.clear();
  }

  private get load(): Load | undefined {
    return this.ledger.get(this.context.name);
  }

  private clear(): void {
    this.ledger.delete(this.context.name);
    this.context.spool.afterCommit(() => this.wakeup.notify());
  }

  private async watch({ job }: Load, signal: AbortSignal): Promise<void> {
    const watch = new FileWatch(this.path);
    const callOff = remindOfDeck(
      this.context,
      `job ${job} is waiting in ${this.path}; rename that file, and attach it to the simulator's reader`,
    );
    try {
      while (this.load?.job === job && !signal.aborted) {
        await watch.wait(Infinity, signal);
        await writeUntilStored(this.context, signal, () => this.look());
      }
    } finally {
      callOff();
      watch.close();
    }
  }
}
