import { isUtf8 } from 'node:buffer';
import { constants, open, readdir, type FileHandle } from 'node:fs/promises';
import { chunksOf, type ByteSource } from '../bytes.js';
import { codeOf } from '../../base/problem.js';
import { MediaError } from '../error.js';
import { MAX_PICTURE_BYTES } from './limits.js';

/** A file that shows cards. */
export interface Picture {
  /** The name for messages. It is empty if the caller puts the file's name in them itself. */
  readonly name: string;
  /** Is called a second time to draw the proof. */
  bytes(): Promise<Uint8Array>;
  /** The same bytes a little at a time, for copying to another file. */
  pieces?(): AsyncIterable<Uint8Array>;
  /** A path at which a decoder may read the same bytes for itself, if there is one. */
  file?(): Promise<string | undefined>;
}

const PICTURE_NAME = /^[^.].*\.(png|jpe?g|tiff?)$/is;
/** Formats that chadbox cannot read. To skip such a file would lose a card. */
const OTHER_PICTURE_NAME = /^[^.].*\.(heic|heif|avif|webp|gif|bmp|jp2|jxl|p[bgpn]m)$/is;

const NOT_A_FILE = ['it is not a plain file', 'put the picture itself there'] as const;
const PROBLEMS: Readonly<Record<string, readonly [cause: string, ...cures: string[]]>> = {
  EACCES: ['no permission to read it'],
  ENOENT: ['no such file'],
  ELOOP: NOT_A_FILE,
};

export const isPictureName = (name: string): boolean => PICTURE_NAME.test(name);

/** Sorts by name, so that `card-9` comes before `card-10`. */
export function inNaturalOrder<T extends { readonly name: string }>(pictures: readonly T[]): T[] {
  const keyOf = ({ name }: T): string =>
    name
      .toLowerCase()
      .replace(/\.[a-z]+$/, '')
      .replace(/\d+/g, (number) => number.padStart(30, '0'));
  const order = (one: string, other: string): number => Number(one > other) - Number(one < other);
  return pictures.toSorted((one, other) => order(keyOf(one), keyOf(other)) || order(one.name, other.name));
}

function checkSize(bytes: number): void {
  if (bytes <= MAX_PICTURE_BYTES) return;
  throw new MediaError(
    `the picture is over the limit of ${MAX_PICTURE_BYTES / 1e6} MB`,
    'scan it at 300 dpi',
    'split it',
  );
}

async function openPicture(path: string | Buffer, followLinks: boolean): Promise<FileHandle> {
  const flags = constants.O_RDONLY | constants.O_NONBLOCK | (followLinks ? 0 : constants.O_NOFOLLOW);
  const file = await open(path, flags).catch((error: unknown) => {
    const problem = PROBLEMS[codeOf(error) ?? ''];
    throw problem ? new MediaError(...problem) : error;
  });
  try {
    const stats = await file.stat();
    if (!stats.isFile()) throw new MediaError(...NOT_A_FILE);
    checkSize(stats.size);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

export function pictureAt(path: string | Buffer, name: string, { followLinks = true } = {}): Picture {
  return {
    name,
    async bytes() {
      const file = await openPicture(path, followLinks);
      return file.readFile().finally(() => file.close());
    },
    async *pieces() {
      yield* (await openPicture(path, followLinks)).createReadStream({ end: MAX_PICTURE_BYTES - 1 });
    },
    async file() {
      await (await openPicture(path, followLinks)).close();
      // libvips follows links, needs a name in UTF-8, and takes brackets in one for options.
      const isPlain = followLinks && isUtf8(Buffer.from(path)) && !/[[\]]/.test(path.toString());
      return isPlain ? path.toString() : undefined;
    },
  };
}

/** Reads a stream to its end, and keeps it. */
export async function pictureFrom(source: ByteSource): Promise<Picture> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunksOf(source)) {
    checkSize((size += chunk.length));
    chunks.push(Buffer.from(chunk));
  }
  const bytes = Promise.resolve(Buffer.concat(chunks.splice(0)));
  return { name: '', bytes: () => bytes };
}

/** The pictures of a folder, in natural order. In a folder that others fill, a link could lead to a file that they may not read. */
export async function picturesIn(folder: string | Buffer, links = { followLinks: true }): Promise<Picture[]> {
  const pictures: Picture[] = [];
  // Names from an old archive need not be UTF-8.
  for (const entry of await readdir(folder, 'buffer')) {
    const [name, path] = [entry.toString(), Buffer.concat([Buffer.from(folder), Buffer.from('/'), entry])];
    if (OTHER_PICTURE_NAME.test(name))
      throw new MediaError(`${name} cannot be read`, 'save it as PNG, JPEG or TIFF');
    if (isPictureName(name)) pictures.push(pictureAt(path, name, links));
    else if (!name.startsWith('.') && (await readdir(path).catch((): string[] => [])).some(isPictureName)) {
      throw new MediaError(
        `the folder ${name} in it has pictures too`,
        'move them up',
        'read it as a deck of its own',
      );
    }
  }
  if (pictures.length === 0)
    throw new MediaError('it is a folder with no PNG, JPEG or TIFF in it', 'name a file');
  return inNaturalOrder(pictures);
}
