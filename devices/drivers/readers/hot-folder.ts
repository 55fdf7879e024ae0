// A folder as a card reader. A file is whole once it has stopped changing and nobody is seen to have it open.
import { watch, type FSWatcher } from 'node:fs';
import { parse } from 'node:path';
import * as z from 'zod';
import { isAborted } from '../../../src/base/signals.js';
import { describeProblem } from '../../../src/base/problem.js';
import type { Batches } from '../../../src/media/batches.js';
import type { Card } from '../../../src/media/card.js';
import { CODE_PAGES } from '../../../src/media/code-page.js';
import { CODE_NAMES } from '../../../src/media/code.js';
import { readDeck } from '../../../src/media/deck.js';
import { MediaError } from '../../../src/media/error.js';
import { INPUT_FORMATS } from '../../../src/media/formats.js';
import { Latin1Code } from '../../../src/media/latin1-code.js';
import { encodingNamed } from '../../../src/media/named-encoding.js';
import { MAX_RECORD_LENGTH } from '../../../src/media/records.js';
import { FACES, PICTURE_SIDES } from '../../../src/media/scan/hints.js';
import type { ScannedDeck } from '../../../src/media/scan/scanned-deck.js';
import { systemClock } from '../../../src/base/clock.js';
import type { Panel, ReaderEvent, ReaderSession } from '../../device.js';
import { folderFault } from '../../fault.js';
import { configWording, textOptionsOf, textSettings } from '../../text-settings.js';
import { Wakeup } from '../../../src/base/wakeup.js';
import type { FolderDriver } from '../driver.js';
import { InputFolder, raw, shown, type Arrival, type Claim } from './input-folder.js';
import { openForWriting } from './open-files.js';

const settings = z.strictObject({
  format: z.enum(INPUT_FORMATS).optional(),
  code: z.enum(CODE_NAMES).optional(),
  codepage: z.enum(CODE_PAGES).optional(),
  encoding: z
    .string()
    .refine(encodingNamed, 'must be an encoding such as cp437, windows-1251 or koi8-r')
    .optional(),
  record_length: z.int().min(1).max(MAX_RECORD_LENGTH).optional(),
  ...textSettings,
  both_sides: z.boolean().default(false),
  face: z.enum(FACES).optional(),
  top_edge: z.enum(PICTURE_SIDES).optional(),
  long_lines: z.enum(['refuse', 'truncate']).default('refuse'),
  replace: z.boolean().default(false),
  settle_seconds: z.number().min(0.05).max(3600).default(2),
  poll_seconds: z.union([z.number().min(0.05).max(86_400), z.literal(false)]).default(false),
  after_reading: z.enum(['keep', 'delete']).default('keep'),
});
type Settings = z.infer<typeof settings>;

/** The settings that stand for the options of the command line. */
const KEYS = {
  from: 'format',
  code: 'code',
  codepage: 'codepage',
  encoding: 'encoding',
  'record-length': 'record_length',
  face: 'face',
  'top-edge': 'top_edge',
  replace: 'replace = true',
  truncate: 'long_lines = "truncate"',
};

/** File managers make the file first, and may be slow to begin filling it. */
const EMPTY_SETTLE_FACTOR = 15;
/** A file that is being copied in changes thousands of times a second. */
const BETWEEN_LOOKS_MS = 50;
/** The folder is polled at this interval if the kernel has no inotify watch to spare. */
const FALLBACK_POLL_MS = 5000;

export const driver: FolderDriver<Settings> = {
  kind: 'reader',
  medium: 'folder',
  settings,
  create: (settings, folder) => ({
    kind: 'reader',
    endOfDeckMs: undefined,
    async connect(panel) {
      try {
        return new HotFolderSession(folder, await InputFolder.open(folder), settings, panel);
      } catch (error) {
        throw folderFault(`take files from ${folder}`, error);
      }
    },
  }),
};

class HotFolderSession implements ReaderSession {
  readonly lost = new AbortController().signal;
  private readonly wakeup = new Wakeup();
  /** The key is the name of a subfolder, or the empty string for the hot folder itself. */
  private readonly watchers = new Map<string, FSWatcher | undefined>();
  /** Folders that the operator has been told cannot be taken. */
  private readonly stuck = new Set<string>();
  private pollMs: number;
  private changed = false;
  /** When each file that is waiting, as it is now, will have been still for long enough. */
  private due = new Map<string, number>();

  constructor(
    private readonly folder: string,
    private readonly directory: InputFolder,
    private readonly settings: Settings,
    private readonly panel: Panel,
  ) {
    this.pollMs = (settings.poll_seconds || Infinity) * 1000;
    this.watchOnly([]);
  }

  async *read(signal: AbortSignal): AsyncGenerator<ReaderEvent> {
    try {
      for (const claim of await this.directory.leftOver()) yield* this.offer(claim, signal);
      while (!isAborted(signal)) {
        this.changed = false;
        if (!(await this.directory.isThere())) throw new Error('it has been moved or removed');
        for (const arrival of await this.settledArrivals()) {
          const claim = isAborted(signal) ? undefined : await this.claim(arrival);
          if (claim) yield* this.offer(claim, signal);
        }
        await this.waitForChange(signal);
      }
    } catch (error) {
      throw folderFault(`take files from ${this.folder}`, error);
    }
  }

  close(): Promise<void> {
    for (const watcher of this.watchers.values()) watcher?.close();
    return Promise.resolve();
  }

  private watchOnly(folders: readonly string[]): void {
    const noteChange = (): void => {
      this.changed = true;
      this.wakeup.notify();
    };
    const poll = (): void => {
      this.pollMs = Math.min(this.pollMs, FALLBACK_POLL_MS);
      noteChange();
    };
    const wanted = new Set(['', ...folders]);
    for (const [name, watcher] of this.watchers) {
      if (wanted.delete(name)) continue;
      watcher?.close();
      this.watchers.delete(name);
    }
    for (const name of wanted) {
      try {
        this.watchers.set(name, watch(raw(this.directory.path, name), noteChange).on('error', poll));
        // Something may have come before the watch began.
        this.changed = true;
      } catch {
        this.watchers.set(name, undefined);
        poll();
      }
    }
  }

  private async claim(arrival: Arrival): Promise<Claim | undefined> {
    const { name } = arrival;
    if (await this.directory.canMove(arrival)) {
      this.stuck.delete(name);
      // Another folder of that name may be here before the next look.
      this.watchers.get(name)?.close();
      this.watchers.delete(name);
      return this.directory.claim(arrival);
    }
    if (!this.stuck.has(name))
      this.panel.note?.(`the folder ${shown(name)} cannot be taken; let all users write in it`);
    this.stuck.add(name);
    return undefined;
  }

  private async settledArrivals(): Promise<Arrival[]> {
    const { arrivals, folders } = await this.directory.look();
    this.watchOnly(folders);
    const now = systemClock.now();
    const keyOf = ({ name, version }: Arrival): string => `${name}/${version}`;
    const afresh = ({ empty }: Arrival): number =>
      now + this.settings.settle_seconds * 1000 * (empty ? EMPTY_SETTLE_FACTOR : 1);
    this.due = new Map(arrivals.map((file) => [keyOf(file), this.due.get(keyOf(file)) ?? afresh(file)]));
    const still = arrivals.filter((file) => (this.due.get(keyOf(file)) ?? Infinity) <= now);
    if (still.length === 0) return [];
    const open = new Set([...(await openForWriting(this.directory.path))].map((path) => path.split('/')[0]));
    for (const file of still) this.due.set(keyOf(file), afresh(file));
    return still.filter(({ name }) => !open.has(name));
  }

  private async waitForChange(signal: AbortSignal): Promise<void> {
    const next = [...this.due.values()].reduce((first, due) => Math.min(first, due), Infinity);
    const pause = Math.max(0, Math.min(this.pollMs, next - systemClock.now()));
    if (!this.changed) await this.wakeup.wait(pause, signal);
    await systemClock.sleep(BETWEEN_LOOKS_MS, signal).catch(() => undefined);
  }

  private async *offer(claim: Claim, signal: AbortSignal): AsyncGenerator<ReaderEvent> {
    const name = parse(shown(claim.name)).name.toUpperCase();
    const isScan = this.settings.format === 'scan' || (await claim.isScan());
    yield {
      kind: 'deck',
      name,
      key: claim.key,
      cards: this.cardsOf(claim, name),
      forHost: () => {
        const choice = { ...this.settings, codePage: this.settings.codepage };
        const code = Latin1Code.for(choice, 'set replace = true');
        return { cards: this.cardsOf(claim, name, code), code };
      },
      ...(isScan && { scan: () => this.scan(claim, signal) }),
      setAside: (reason) => claim.setAside(reason),
    };
    await claim.finish(this.settings.after_reading === 'keep');
  }

  private async scan(claim: Claim, signal: AbortSignal): Promise<ScannedDeck> {
    const { both_sides: bothSides, face, top_edge: topEdge } = this.settings;
    const { scanDeck } = await import('../../../src/media/scan/scan-deck.js');
    try {
      const wording = configWording(KEYS);
      return await scanDeck(await claim.pictures(), { bothSides, face, topEdge, wording, signal });
    } finally {
      await claim.checkUnchanged();
    }
  }

  private async *cardsOf(claim: Claim, name: string, latin1?: Latin1Code): Batches<Card> {
    const { format, code, codepage, encoding, record_length, long_lines, replace } = this.settings;
    try {
      yield* readDeck(claim.bytes(), {
        from: format,
        code: latin1 ?? code,
        codePage: codepage,
        textEncoding: encoding && encodingNamed(encoding),
        recordLength: record_length,
        replace,
        truncate: long_lines === 'truncate',
        examine: true,
        file: { size: await claim.size(), bytes: () => claim.bytes() },
        ...textOptionsOf(this.settings, (doubt) => this.panel.note?.(`${name}: ${doubt}`), KEYS),
      });
    } catch (error) {
      throw error instanceof MediaError ? new MediaError(describeProblem(error, configWording(KEYS))) : error;
    } finally {
      // A file that is cut short may well look like a bad one.
      await claim.checkUnchanged();
    }
  }
}
