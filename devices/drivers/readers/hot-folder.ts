// A folder as a card reader. A file is whole once it has stopped changing and nobody is seen to have it open.
import { watch, type FSWatcher } from 'node:fs';
import { parse } from 'node:path';
import * as z from 'zod';
import type { Batches } from '../../../src/media/batches.js';
import type { Card } from '../../../src/media/card.js';
import { CODE_PAGES } from '../../../src/media/code-page.js';
import { CODE_NAMES } from '../../../src/media/code.js';
import { readDeck } from '../../../src/media/deck.js';
import { reasonOf } from '../../../src/media/error-reason.js';
import { MediaError } from '../../../src/media/error.js';
import { DECK_FORMATS } from '../../../src/media/formats.js';
import { systemClock } from '../../clock.js';
import type { ReaderEvent, ReaderSession } from '../../device.js';
import { DeviceFault } from '../../fault.js';
import { Wakeup } from '../../wakeup.js';
import type { FolderDriver } from '../driver.js';
import { InputFolder, shown, type Arrival, type Claim } from './input-folder.js';
import { openForWriting } from './open-files.js';

const settings = z.strictObject({
  format: z.enum(DECK_FORMATS).optional(),
  code: z.enum(CODE_NAMES).optional(),
  codepage: z.enum(CODE_PAGES).optional(),
  long_lines: z.enum(['refuse', 'truncate']).default('refuse'),
  replace: z.boolean().default(false),
  settle_seconds: z.number().min(0.05).max(3600).default(2),
  poll_seconds: z.union([z.number().min(0.05).max(86_400), z.literal(false)]).default(false),
  after_reading: z.enum(['keep', 'delete']).default('keep'),
});
type Settings = z.infer<typeof settings>;

/** File managers make the file first, and may be slow to begin filling it. */
const EMPTY_SETTLE_FACTOR = 15;
/** A file that is being copied in changes thousands of times a second. */
const BETWEEN_LOOKS_MS = 50;
/** Where the kernel has no watch to spare. */
const FALLBACK_POLL_MS = 5000;

export const driver: FolderDriver<Settings> = {
  kind: 'reader',
  medium: 'folder',
  settings,
  create: (settings, folder) => ({
    kind: 'reader',
    endOfDeckMs: undefined,
    async connect() {
      try {
        return new HotFolderSession(folder, await InputFolder.open(folder), settings);
      } catch (error) {
        throw cannotUse(folder, error);
      }
    },
  }),
};

class HotFolderSession implements ReaderSession {
  readonly lost = new AbortController().signal;
  private readonly wakeup = new Wakeup();
  private readonly watcher: FSWatcher | undefined;
  private pollMs: number;
  private changed = false;
  /** When each file that is waiting, as it is now, will have been still for long enough. */
  private due = new Map<string, number>();

  constructor(
    private readonly folder: string,
    private readonly directory: InputFolder,
    private readonly settings: Settings,
  ) {
    this.pollMs = (settings.poll_seconds || Infinity) * 1000;
    const noteChange = (): void => {
      this.changed = true;
      this.wakeup.notify();
    };
    const poll = (): void => {
      this.pollMs = Math.min(this.pollMs, FALLBACK_POLL_MS);
      noteChange();
    };
    try {
      this.watcher = watch(folder, noteChange).on('error', poll);
    } catch {
      poll();
    }
  }

  async *read(signal: AbortSignal): AsyncGenerator<ReaderEvent> {
    const stopping = (): boolean => signal.aborted;
    try {
      for (const claim of await this.directory.leftOver()) yield* this.offer(claim);
      while (!stopping()) {
        this.changed = false;
        if (!(await this.directory.isThere())) throw new Error('it has been moved or removed');
        for (const arrival of await this.whole()) {
          const claim = stopping() ? undefined : await this.directory.claim(arrival);
          if (claim) yield* this.offer(claim);
        }
        await this.rest(signal);
      }
    } catch (error) {
      throw cannotUse(this.folder, error);
    }
  }

  close(): Promise<void> {
    this.watcher?.close();
    return Promise.resolve();
  }

  private async whole(): Promise<Arrival[]> {
    const arrivals = await this.directory.arrivals();
    const now = systemClock.now();
    const keyOf = ({ name, version }: Arrival): string => `${name}/${version}`;
    const afresh = ({ empty }: Arrival): number =>
      now + this.settings.settle_seconds * 1000 * (empty ? EMPTY_SETTLE_FACTOR : 1);
    this.due = new Map(arrivals.map((file) => [keyOf(file), this.due.get(keyOf(file)) ?? afresh(file)]));
    const still = arrivals.filter((file) => (this.due.get(keyOf(file)) ?? Infinity) <= now);
    if (still.length === 0) return [];
    const open = await openForWriting(this.directory.path);
    for (const file of still) this.due.set(keyOf(file), afresh(file));
    return still.filter(({ name }) => !open.has(name));
  }

  private async rest(signal: AbortSignal): Promise<void> {
    const next = [...this.due.values()].reduce((first, due) => Math.min(first, due), Infinity);
    const pause = Math.max(0, Math.min(this.pollMs, next - systemClock.now()));
    if (!this.changed) await this.wakeup.wait(pause, signal);
    await systemClock.sleep(BETWEEN_LOOKS_MS, signal).catch(() => undefined);
  }

  private async *offer(claim: Claim): AsyncGenerator<ReaderEvent> {
    yield {
      kind: 'deck',
      name: parse(shown(claim.name)).name.toUpperCase(),
      key: claim.key,
      cards: this.cardsOf(claim),
      setAside: (reason) => claim.setAside(reason),
    };
    await claim.finish(this.settings.after_reading === 'keep');
  }

  private async *cardsOf(claim: Claim): Batches<Card> {
    const { format, code, codepage, long_lines, replace } = this.settings;
    const options = { from: format, code, codePage: codepage, replace, truncate: long_lines === 'truncate' };
    try {
      yield* readDeck(claim.bytes(), { ...options, examine: true });
    } catch (error) {
      throw error instanceof MediaError ? new MediaError(inKeys(error.message)) : error;
    } finally {
      // A file that is cut short may well look like a bad one.
      await claim.checkUnchanged();
    }
  }
}

/** The cures in a format's errors name the command line's flags. */
function inKeys(message: string): string {
  return message
    .replace('--truncate', 'long_lines = "truncate"')
    .replace('--replace', 'replace = true')
    .replace('--from', 'the key "format"')
    .replace('--code', 'the key "code"');
}

function cannotUse(folder: string, error: unknown): DeviceFault {
  const cause = reasonOf(error).split(',')[0] ?? '';
  return new DeviceFault(
    'storage',
    `cannot take files from ${folder} (${cause}): check the folder and its permissions`,
  );
}
