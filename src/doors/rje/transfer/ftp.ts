import type { Socket } from 'node:net';
import { Client, FTPError } from 'basic-ftp';
import { EBCDIC_BLANK } from '../../../media/code-page.js';
import { BLANK } from '../../../media/lines.js';
import type { Listeners } from '../../listener.js';
import { PublicFailure } from '../../public-failure.js';
import type { Site } from '../settings.js';
import type { Direction, Remote } from '../sites.js';
import type { RecordMode } from '../wire/ftp-modes.js';
import { breakOff, causeOf, connect, NoAccess, resolvePermitted } from './dial.js';

const REPLY_TIMEOUT_MS = 30_000;
const STALL_TIMEOUT_MS = 600_000;
const MAX_QUOTE_LENGTH = 200;
const NO_ROOM = [452, 552];
const MARK = /^(?:110|251) +MARK +(\S+) *= *([!-~]+)/i;

/** Returns undefined for stream mode, in which the records are of our own making. */
export function recordModeOf({ ftp_mode }: Site, { transmission, ebcdic }: Remote): RecordMode | undefined {
  if (ftp_mode === 'stream' || transmission === 'T') return undefined;
  return { mode: ftp_mode, filler: ebcdic ? EBCDIC_BLANK : BLANK };
}

export interface DataTransfer {
  readonly data: Socket;
  /** Call when the data has moved. It resolves on the server's word that the file is whole. */
  confirmed(): Promise<void>;
}

/** One FTP connection, for one file. */
export class Ftp {
  private readonly client = new Client(REPLY_TIMEOUT_MS);
  private address = '';
  private data: Socket | undefined;
  private moving = false;

  constructor(
    private readonly site: Site,
    private readonly remote: Remote,
    private readonly listeners: Listeners,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', this.close);
  }

  /** Logs on, and sets the type, structure and mode. */
  async open(direction: Direction): Promise<void> {
    const { host, port } = await resolvePermitted(
      { host: this.site.address, port: this.site.ftp_port },
      this.listeners,
    );
    this.signal.throwIfAborted();
    this.address = host;
    await this.step('connect', this.client.connect(host, port));
    await this.step('log-on', this.client.login(this.remote.user, this.remote.password));
    const { ebcdic, transmission } = this.remote;
    const records = recordModeOf(this.site, this.remote);
    if (!records) {
      // Output goes as an image, so that the size of the file says exactly how much has arrived.
      await this.command(ebcdic || direction === 'output' ? 'TYPE I' : 'TYPE A');
      return;
    }
    const type = ebcdic ? 'TYPE E' : 'TYPE A';
    // Few servers know the carriage-control format, and the records are the same without it.
    await this.command(transmission === 'A' ? `${type} C` : type).catch(() => this.command(type));
    await this.command('STRU R');
    await this.command(records.mode === 'block' ? 'MODE B' : 'MODE C');
  }

  /** Returns undefined if the server does not tell. `absent` is the answer for a file that it denies having. */
  async size(absent?: number): Promise<number | undefined> {
    const { code, message } = await this.step(
      'file',
      this.client.sendIgnoringError(`SIZE ${this.remote.at}`),
    );
    const digits = /^213 +(\d+)/.exec(message)?.[1];
    if (digits !== undefined) return Number(digits);
    return code === 550 ? absent : undefined;
  }

  /** Resolves once the server has agreed to the transfer. */
  async begin(
    verb: 'RETR' | 'APPE',
    restart?: { at: string | undefined; marked(ours: string, theirs: string): void },
  ): Promise<DataTransfer> {
    const data = (this.data = await this.openData());
    data.setTimeout(STALL_TIMEOUT_MS, () =>
      data.destroy(new PublicFailure('stalled', 'no data has moved for ten minutes')),
    );
    if (restart?.at !== undefined) await this.command(`REST ${restart.at}`);
    const { ftp } = this.client;
    let agree = (): void => undefined;
    const agreed = new Promise<void>((resolve) => (agree = resolve));
    const answered = ftp.handle(`${verb} ${this.remote.at}`, (reply, task) => {
      const [, ours, theirs] = MARK.exec(reply.message) ?? [];
      if (reply instanceof Error) task.reject(reply);
      else if (ours !== undefined && theirs !== undefined) restart?.marked(ours, theirs);
      else if (reply.code >= 300) task.reject(new FTPError(reply));
      else if (reply.code >= 200) task.resolve(reply);
      else {
        ftp.socket.setTimeout(0);
        agree();
      }
    });
    await this.step('file', Promise.race([agreed, answered]));
    this.moving = true;
    const ended = answered.then(
      () => void (this.moving = false),
      (error: unknown) => {
        const text = this.quote(error);
        const full = error instanceof FTPError && NO_ROOM.includes(error.code);
        const failure = full ? new NoAccess('file', text) : new PublicFailure('cut-off', text);
        data.destroy(failure);
        return failure;
      },
    );
    const confirmed = async (): Promise<void> => {
      ftp.socket.setTimeout(STALL_TIMEOUT_MS);
      const failure = await ended;
      if (failure) throw failure;
    };
    return { data, confirmed };
  }

  readonly close = (): void => {
    this.signal.removeEventListener('abort', this.close);
    if (this.moving && !this.client.closed) this.client.ftp.send('ABOR');
    this.moving = false;
    if (this.data) breakOff(this.data);
    this.client.close();
  };

  /** Only the port of a passive reply is used. Its address may be wrong behind a router, and is not ours to follow. */
  private async openData(): Promise<Socket> {
    const extended = await this.step('file', this.client.sendIgnoringError('EPSV'));
    let port = Number(/^229 .*?[|!]{3}(\d{1,5})[|!]/s.exec(extended.message)?.[1]);
    if (!port) {
      const [, high, low] = /(?:\d{1,3},){4}(\d{1,3}),(\d{1,3})/.exec(await this.command('PASV')) ?? [];
      port = Number(high) * 256 + Number(low);
    }
    if (!(port > 0 && port < 2 ** 16)) throw new NoAccess('file', 'the server names no port for the data');
    return connect(await resolvePermitted({ host: this.address, port }, this.listeners), this.signal);
  }

  private async command(text: string): Promise<string> {
    return (await this.step('file', this.client.send(text))).message;
  }

  private async step<T>(stage: NoAccess['code'], request: Promise<T>): Promise<T> {
    try {
      return await request;
    } catch (error) {
      const refused = error instanceof FTPError && error.code !== 421;
      throw new NoAccess(refused ? stage : 'connect', this.quote(error));
    }
  }

  /** Quotes the server's reply or the network's error, without the password, which some servers repeat. */
  private quote(error: unknown): string {
    // basic-ftp gives only text for its time-out, with no code.
    if (causeOf(error).startsWith('Timeout')) return 'it does not answer';
    const { password } = this.remote;
    const text = password ? causeOf(error).replaceAll(password, '...') : causeOf(error);
    return text.replace(/\s+/g, ' ').slice(0, MAX_QUOTE_LENGTH);
  }
}
