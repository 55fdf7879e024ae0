// RFC 1179: command lines, counted files and one-byte answers.
import { printable } from '../../media/printable.js';
import { Refusal } from '../public-failure.js';
import type { Connection } from '../connection.js';

const MAX_LINE_BYTES = 1024;
const LINE_FEED = 0x0a;
/** Windows without byte counting, and CUPS in stream mode, announce a size like this and then close at the end. */
const SIZE_UNKNOWN = 2 ** 31 - 1;

export const ACKNOWLEDGE = Uint8Array.of(0);

/** Any byte but 0 is a refusal. LPRng and others go on to show the text. */
export function refusalBytes(reason: string): string {
  return `\x01chadbox: refused: ${printable(reason)}\n`;
}

const COMMANDS = [undefined, 'start', 'receive', 'short-status', 'long-status', 'remove'] as const;

export interface Command {
  readonly kind: NonNullable<(typeof COMMANDS)[number]>;
  readonly queue: string;
  readonly operands: readonly string[];
}

type Subcommand =
  | { readonly kind: 'abort' }
  | { readonly kind: 'control' | 'data'; readonly name: string; readonly size: number };

export function parseCommand(line: string): Command {
  const kind = COMMANDS[line.charCodeAt(0)];
  if (!kind) throw new Refusal('this port speaks LPD', 'plain text goes to a raw port');
  const [queue = '', ...operands] = line.slice(1).trim().split(/\s+/);
  return { kind, queue, operands };
}

/** The size is infinite for a file that runs to the end of the connection. */
export function parseSubcommand(line: string): Subcommand {
  if (line.startsWith('\x01')) return { kind: 'abort' };
  const [, code, count, name = ''] = /^([\x02\x03])(\d+)\s+(\S.*?)\r?$/.exec(line) ?? [];
  if (!code) throw new Refusal('a file must be announced by its size and its name');
  const size = Number(count) >= SIZE_UNKNOWN ? Infinity : Number(count);
  return { kind: code === '\x02' ? 'control' : 'data', name, size };
}

/** Takes a client's bytes apart into lines and files. */
export class LpdReader {
  private pending: Buffer = Buffer.alloc(0);

  constructor(private readonly source: Pick<Connection, 'read'>) {}

  /** Returns undefined at the end of the connection. Some clients send a spare NUL after their last file. */
  async line(): Promise<string | undefined> {
    for (;;) {
      const end = this.pending.indexOf(LINE_FEED);
      if ((end < 0 ? this.pending.length : end) > MAX_LINE_BYTES) {
        throw new Refusal(`a command is over ${MAX_LINE_BYTES} bytes long`);
      }
      if (end >= 0)
        return this.take(end + 1)
          .toString('utf8', 0, end)
          .replace(/^\0+/, '');
      if (!(await this.fill())) return undefined;
    }
  }

  /** A file of the announced size, without the NUL that closes it. */
  async *file(size: number): AsyncIterable<Buffer> {
    // Size 0 is how the RFC says "up to the close", and how clients announce an empty file.
    const toClose = size === Infinity || (size === 0 && (await this.hasMore()) && this.pending[0] !== 0);
    if (toClose) {
      while (await this.hasMore()) yield this.take(Infinity);
      return;
    }
    for (let left = size; left > 0;) {
      if (!(await this.hasMore()))
        throw new Refusal(`the file broke off after ${size - left} of ${size} bytes`);
      const piece = this.take(left);
      left -= piece.length;
      yield piece;
    }
    if (!(await this.hasMore())) throw new Refusal('the file broke off before its closing NUL');
    if (this.take(1)[0] !== 0) throw new Refusal(`the file does not end after the ${size} bytes announced`);
  }

  private async hasMore(): Promise<boolean> {
    return this.pending.length > 0 || this.fill();
  }

  private async fill(): Promise<boolean> {
    const chunk = await this.source.read();
    if (chunk) this.pending = this.pending.length > 0 ? Buffer.concat([this.pending, chunk]) : chunk;
    return chunk !== undefined;
  }

  private take(count: number): Buffer {
    const taken = this.pending.subarray(0, count);
    this.pending = this.pending.subarray(taken.length);
    return taken;
  }
}
