import { constants, existsSync, type Stats } from 'node:fs';
import { open, stat, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import * as z from 'zod';
import type { Clock } from '../../base/clock.js';
import { codeOf, Failure, reasonOf } from '../../base/problem.js';
import { tryToRecord } from '../../dispatch/context.js';
import type { Batches } from '../../media/batches.js';
import { CHUNK_BYTES } from '../../media/bytes.js';
import type { Ledger } from '../../spool/ledger.js';
import type { HostContext } from '../host-type.js';
import type { Pause } from './cutter.js';
import { FileWatch } from './file-watch.js';
import type { SourceReader, OutputSource } from './source.js';

/** A place in a file, with the file's first bytes and those just before the place, to know the file again by. */
const place = z.object({ offset: z.int(), head: z.string(), tail: z.string() });
type Place = z.infer<typeof place>;
const START: Place = { offset: 0, head: '', tail: '' };
const SAMPLE_BYTES = 512;
/** A write sets a file's time before its size. */
const SETTLE_MS = 1000;

function advanced({ offset, head, tail }: Place, bytes: Uint8Array): Place {
  const text = (part: Uint8Array): string => Buffer.from(part).toString('latin1');
  return {
    offset: offset + bytes.length,
    head: head + text(bytes.subarray(0, SAMPLE_BYTES - head.length)),
    tail: (tail + text(bytes.subarray(-SAMPLE_BYTES))).slice(-SAMPLE_BYTES),
  };
}

async function bytesAt(file: FileHandle, offset: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}

async function placeAt(file: FileHandle, offset: number): Promise<Place> {
  const length = Math.min(offset, SAMPLE_BYTES);
  const sample = async (from: number): Promise<string> =>
    (await bytesAt(file, from, length)).toString('latin1');
  return { offset, head: await sample(0), tail: await sample(offset - length) };
}

async function stillHas(file: FileHandle, known: Place): Promise<boolean> {
  const { head, tail } = await placeAt(file, known.offset);
  return head === known.head && tail === known.tail;
}

/** Undefined if the file is not there yet. A missing folder is a mistake, or a disk that is not mounted. */
export async function openToFollow(path: string): Promise<FileHandle | undefined> {
  let file: FileHandle | undefined;
  try {
    file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
    if (!(await file.stat()).isFile()) throw new Error('it is not a plain file');
    return file;
  } catch (error) {
    await file?.close();
    if (codeOf(error) === 'ENOENT' && existsSync(dirname(path))) return undefined;
    const cause = `cannot read ${path} (${codeOf(error) ?? reasonOf(error)})`;
    throw new Failure('unreadable', cause, 'correct the path', "let chadbox's user read it");
  }
}

/** A printer or punch file that an emulator keeps adding to. It is only ever read. */
export class FileSource implements OutputSource {
  private readonly places: Ledger<Place>;
  private reached = START;
  private reader: FileReader | undefined;

  constructor(
    private readonly path: string,
    private readonly context: HostContext,
    /** Whether a job is waiting for its output. */
    private readonly expected: () => boolean,
  ) {
    this.places = context.spool.ledger(`followed-files:${context.name}`, place);
  }

  async open(signal: AbortSignal): Promise<SourceReader> {
    const file = await openToFollow(this.path);
    try {
      const known = this.places.get(this.path);
      // What the file held before it was first followed may be months of listings.
      if (!known) this.reached = file ? await placeAt(file, (await file.stat()).size) : START;
      else this.reached = this.reader?.rewound ? START : known;
      if (this.reached !== known) this.places.set(this.path, this.reached);
    } catch (error) {
      await file?.close();
      throw error;
    }
    const { path, expected, context } = this;
    const text = `${path} was touched, or written again with the same contents; no job's output was due, so it was not read again`;
    const touched = (): void =>
      tryToRecord(context, () => context.spool.messages.post({ source: context.name, text }));
    return (this.reader = new FileReader(
      { path, expected, touched, clock: context.clock, signal },
      file,
      this.reached,
    ));
  }

  passed(bytes: Buffer): void {
    this.reached = advanced(this.reached, bytes);
  }

  filed(): void {
    // A piece from before a restart is filed before there is a reader, and only if the file no longer has it.
    if (this.reader) this.places.set(this.path, this.reached);
  }

  async repeats(piece: Batches<Uint8Array>): Promise<boolean> {
    let end = this.places.get(this.path);
    if (!end) return false;
    for await (const chunks of piece) end = chunks.reduce(advanced, end);
    const file = await openToFollow(this.path);
    return file ? stillHas(file, end).finally(() => file.close()) : false;
  }
}

interface Following {
  readonly path: string;
  readonly expected: () => boolean;
  /** Called when the file has a new time and the same bytes, and no output was expected. */
  readonly touched: () => void;
  readonly clock: Clock;
  readonly signal: AbortSignal;
}

class FileReader implements SourceReader {
  rewound = false;
  private readonly watch: FileWatch;
  /** The file's time when it last had more for us. */
  private grewAt: number | undefined;
  /** When it was first seen with a later time and no more bytes, and whether output has been expected since. */
  private touch: { readonly at: number; expected: boolean } | undefined;

  constructor(
    private readonly following: Following,
    private file: FileHandle | undefined,
    private read: Place,
  ) {
    this.watch = new FileWatch(following.path);
  }

  async next(patienceMs: number, impatient: AbortSignal): Promise<Buffer | Pause> {
    const { clock, signal } = this.following;
    const deadline = clock.now() + patienceMs;
    while (!signal.aborted) {
      const late = clock.now() >= deadline || impatient.aborted;
      const found = await this.look();
      this.rewound = found === 'rewound';
      if (found) return found;
      if (late) return 'silence';
      const lookBy = Math.min(deadline, (this.touch?.at ?? Infinity) + SETTLE_MS);
      await this.watch.wait(Math.max(0, lookBy - clock.now()), signal, impatient);
    }
    return 'broken';
  }

  async close(): Promise<void> {
    this.watch.close();
    await this.file?.close();
  }

  private async look(): Promise<Buffer | 'rewound' | undefined> {
    const file = (this.file ??= await openToFollow(this.following.path));
    if (!file) return undefined;
    // Asked first, so that a file that has been replaced is read to its very end.
    const named = await stat(this.following.path).catch(() => undefined);
    const now = await file.stat();
    const wanted = Math.max(0, Math.min(CHUNK_BYTES, now.size - this.read.offset));
    const bytes = await bytesAt(file, this.read.offset, wanted);
    if (!(await stillHas(file, this.read))) return 'rewound';
    if (bytes.length > 0) {
      this.read = advanced(this.read, bytes);
      this.grewAt = now.mtimeMs;
      this.touch = undefined;
      return bytes;
    }
    return (named && named.ino !== now.ino) || this.isWrittenAgain(now) ? 'rewound' : undefined;
  }

  /** The same job, run again, can truncate the file and write the same bytes between two looks. */
  private isWrittenAgain({ mtimeMs, size }: Stats): boolean {
    const { clock, expected, touched } = this.following;
    if (size === 0 || mtimeMs === (this.grewAt ??= mtimeMs)) {
      this.grewAt = mtimeMs;
      this.touch = undefined;
      return false;
    }
    const touch = (this.touch ??= { at: clock.now(), expected: false });
    touch.expected ||= expected();
    if (clock.now() - touch.at < SETTLE_MS) return false;
    this.grewAt = mtimeMs;
    this.touch = undefined;
    if (!touch.expected) touched();
    return touch.expected;
  }
}
