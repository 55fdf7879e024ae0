// Paths here are bytes, held in Latin-1, since a name from an old archive need not be UTF-8.
import { createHash, randomUUID } from 'node:crypto';
import { constants, type BigIntStats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { basename, dirname, join, parse } from 'node:path';
import { codeOf } from '../../../src/base/problem.js';
import { syncFolder } from '../../../src/base/sync-folder.js';
import { canAccess } from '../../../src/base/system-error.js';
import { MediaError } from '../../../src/media/error.js';
import { isPictureName, pictureAt, picturesIn, type Picture } from '../../../src/media/scan/pictures.js';
import { isPicture } from '../../../src/media/scan/signature.js';

const MAX_FILE_MB = 100;
const READING = '.reading';
const [DONE, REJECTED] = ['done', 'rejected'];
/** Leaves room for a number, and for the name of the note beside it. */
const MAX_STEM_LENGTH = 200;
/** Hidden files, and those that editors, browsers, file managers and transfers make as they work. */
const NOT_A_DECK =
  /^[.#]|^~\$|~$|\.(part|partial|filepart|tmp|temp|crdownload|download|swp)$|^(thumbs\.db|desktop\.ini)$/i;

export const raw = (...parts: string[]): Buffer => Buffer.from(join(...parts), 'latin1');
export const shown = (path: string): string => raw(path).toString();

export interface Arrival {
  readonly name: string;
  /** Changes whenever the file does. */
  readonly version: string;
  readonly empty: boolean;
  readonly writtenAt: number;
}

/** A deck is a file or a folder of pictures. A symbolic link is ignored: it could lead to a file that its maker may not read. */
async function arrivalAt(parent: string, name: string): Promise<Arrival | undefined> {
  const versionOf = ({ ino, size, mtimeNs }: BigIntStats): string => [ino, size, mtimeNs].join(':');
  const stats = await statOf(parent, name);
  if (!stats) return undefined;
  const arrival = { name, version: versionOf(stats), empty: !stats.size, writtenAt: Number(stats.mtimeMs) };
  if (stats.isFile()) return arrival;
  const names = stats.isDirectory() ? await namesIn(parent, name) : [];
  // A hot folder may have another inside it.
  if (!names.some(isPictureName) || names.includes(READING)) return undefined;
  const version = createHash('sha256');
  for (const each of names) {
    const inner = await statOf(parent, name, each);
    version.update(`${each}/${inner ? versionOf(inner) : ''}/`);
  }
  return { ...arrival, version: version.digest('hex'), empty: false };
}

/** A folder of files to be read. One that is being read is in `.reading/KEY/`, so that it has that key after a crash. */
export class InputFolder {
  private constructor(
    readonly path: string,
    private readonly inode: bigint,
  ) {}

  static async open(folder: string): Promise<InputFolder> {
    await fs.mkdir(join(folder, READING), { recursive: true });
    await fs.access(folder, constants.W_OK);
    const { ino } = await fs.stat(folder, { bigint: true });
    return new InputFolder(await fs.realpath(folder, 'latin1'), ino);
  }

  /** False once the folder has been removed, or another put in its place. */
  async isThere(): Promise<boolean> {
    return (await statOf(this.path))?.ino === this.inode && (await statOf(this.path, READING)) !== undefined;
  }

  /** The arrivals, oldest first, and the folders in which one may yet come about. */
  async look(): Promise<{ arrivals: Arrival[]; folders: string[] }> {
    const [arrivals, folders]: [Arrival[], string[]] = [[], []];
    for (const name of (await fs.readdir(raw(this.path), 'latin1')).sort()) {
      if (NOT_A_DECK.test(name)) continue;
      const isFolder = (await statOf(this.path, name))?.isDirectory();
      if (isFolder && [DONE, REJECTED].includes(name)) continue;
      if (isFolder) folders.push(name);
      const arrival = await arrivalAt(this.path, name);
      if (arrival) arrivals.push(arrival);
    }
    return { arrivals: arrivals.sort((a, b) => a.writtenAt - b.writtenAt), folders };
  }

  /** Linux lets a folder be moved only by those who may write in it. */
  async canMove({ name }: Arrival): Promise<boolean> {
    if (!(await statOf(this.path, name))?.isDirectory()) return true;
    return canAccess(raw(this.path, name), constants.W_OK);
  }

  /** Undefined if the file has changed or gone meanwhile. */
  async claim({ name, version }: Arrival): Promise<Claim | undefined> {
    if ((await arrivalAt(this.path, name))?.version !== version) return undefined;
    const slot = join(this.path, READING, randomUUID());
    await fs.mkdir(raw(slot));
    await fs.rename(raw(this.path, name), raw(slot, name)).catch(async (error: unknown) => {
      await fs.rmdir(raw(slot));
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    if (!(await statOf(slot))) return undefined;
    for (const folder of [slot, dirname(slot), this.path]) {
      await syncFolder(raw(folder)).catch((error: unknown) => {
        // Some network file systems cannot sync a folder.
        if (codeOf(error) !== 'EINVAL') throw error;
      });
    }
    return new Claim(this.path, slot, name, version);
  }

  /** What was being read when the appliance last stopped. */
  async leftOver(): Promise<Claim[]> {
    const claims: Claim[] = [];
    for (const entry of await fs.readdir(raw(this.path, READING), { withFileTypes: true })) {
      if (!entry.isDirectory()) continue;
      const slot = join(this.path, READING, entry.name);
      const [name] = await fs.readdir(raw(slot), 'latin1');
      const arrival = name === undefined ? undefined : await arrivalAt(slot, name);
      if (name === undefined) await fs.rmdir(raw(slot));
      else if (arrival) claims.push(new Claim(this.path, slot, name, arrival.version));
    }
    return claims;
  }
}

/** A file that has been taken for reading. */
export class Claim {
  private changed = false;
  private gone = false;

  constructor(
    private readonly directory: string,
    private readonly slot: string,
    readonly name: string,
    private readonly version: string,
  ) {}

  get key(): string {
    return basename(this.slot);
  }

  async size(): Promise<number> {
    return Number((await statOf(this.slot, this.name))?.size ?? 0);
  }

  async *bytes(): AsyncIterable<Uint8Array> {
    const flags = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
    const file = await fs.open(raw(this.slot, this.name), flags).catch((error: unknown) => {
      throw codeOf(error) === 'EACCES'
        ? new MediaError('no permission to read it', 'let all users read it')
        : error;
    });
    try {
      if ((await file.stat()).size > MAX_FILE_MB * 1e6) {
        throw new MediaError(`it is over the limit of ${MAX_FILE_MB} MB`, 'split it');
      }
      yield* file.createReadStream({ autoClose: false });
    } finally {
      await file.close();
    }
  }

  /** Whether it is a picture, or a folder of them. A file that cannot be read says why when its cards are wanted. */
  async isScan(): Promise<boolean> {
    if (await this.isFolder()) return true;
    try {
      for await (const head of this.bytes()) return isPicture(head);
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
    }
    return false;
  }

  async pictures(): Promise<Picture[]> {
    const [path, links] = [raw(this.slot, this.name), { followLinks: false }];
    return (await this.isFolder()) ? picturesIn(path, links) : [pictureAt(path, '', links)];
  }

  async checkUnchanged(): Promise<void> {
    const now = await arrivalAt(this.slot, this.name);
    this.changed = now !== undefined && now.version !== this.version;
    if (this.changed) throw new MediaError('it was still being written');
  }

  /** Moves a file that cannot run out of the way, and returns a sentence that says where it is now. */
  async setAside(reason: string): Promise<string> {
    if (this.changed)
      return `it is back as ${shown(await this.moveTo(this.directory))}, to be read when it is whole`;
    const path = await this.moveTo(join(this.directory, REJECTED));
    // The operator's log has the reason too.
    await fs.writeFile(raw(`${path}.why.txt`), `${reason}\n`, { flag: 'wx' }).catch(() => undefined);
    return `the file is now ${shown(path)}`;
  }

  async finish(keep: boolean): Promise<void> {
    if (this.gone) return;
    // What came in a folder beside the pictures has not been read, and so must not be deleted.
    const unread = (await namesIn(this.slot, this.name)).some((name) => !isPictureName(name));
    if (keep || unread) await this.moveTo(join(this.directory, DONE));
    else await fs.rm(raw(this.slot), { recursive: true });
  }

  private async isFolder(): Promise<boolean> {
    return (await statOf(this.slot, this.name))?.isDirectory() ?? false;
  }

  private async moveTo(folder: string): Promise<string> {
    await fs.mkdir(raw(folder), { recursive: true });
    const { name: stem, ext } = parse(this.name.slice(-MAX_STEM_LENGTH));
    let path = join(folder, stem + ext);
    for (let copy = 2; await statOf(path); copy++) path = join(folder, `${stem}-${copy}${ext}`);
    await fs.rename(raw(this.slot, this.name), raw(path));
    this.gone = true;
    await fs.rmdir(raw(this.slot));
    return path;
  }
}

function statOf(...path: string[]): Promise<BigIntStats | undefined> {
  return fs.lstat(raw(...path), { bigint: true }).catch(() => undefined);
}

async function namesIn(...path: string[]): Promise<string[]> {
  return (await fs.readdir(raw(...path), 'latin1').catch((): string[] => [])).sort();
}
