import { Connection } from '../../connection.js';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { formatReply, type Reply } from '../wire/reply.js';
import { Telnet, type TelnetEvent } from '../wire/telnet.js';

const UNFINISHED_LINE_MS = 60_000;
/** A client with this much unread is not listening. Its later replies are kept for its next log-on. */
const MAX_UNREAD_BYTES = 256 * 1024;
/** Every two bytes can be a command, which is far larger than they are. */
const READ_BYTES = 256;

/** The Telnet connection of one session. It reads no faster than the client takes its replies. */
export class TelnetConnection {
  private readonly telnet = new Telnet();
  private readonly connection: Connection;
  private closed = false;
  private events: TelnetEvent[] = [];
  private reminder: NodeJS.Timeout | undefined;

  /** `onOverflow` must end the session, whose client has sent more than there is room for. */
  constructor(
    private readonly socket: Socket,
    onOverflow: () => void,
  ) {
    this.connection = new Connection(socket, { readBytes: READ_BYTES, onOverflow });
  }

  get isListening(): boolean {
    return this.socket.writable && this.socket.writableLength < MAX_UNREAD_BYTES;
  }

  /** Returns undefined once the client has no more to say, or `close` has been called. */
  async next(): Promise<TelnetEvent | undefined> {
    for (;;) {
      // A client that sends thousands of commands at once takes turns with everyone else.
      await setImmediate();
      await this.connection.drain();
      if (this.closed) return undefined;
      if (this.events.length > 0) return this.events.shift();
      const chunk = await this.connection.read().catch(() => undefined);
      if (!chunk) return undefined;
      this.decode(chunk);
    }
  }

  send(reply: Reply): void {
    this.write(Buffer.from(`${formatReply(reply)}\r\n`));
  }

  /** The offer goes inside the line, so that a program that knows no Telnet still finds a code at each line's start. */
  askInSecret(reply: Reply): void {
    const typedAhead = this.events.length > 0 || this.telnet.inMidLine || this.socket.readableLength > 0;
    const offer = typedAhead ? [] : [this.telnet.hide()];
    this.write(Buffer.concat([Buffer.from(formatReply(reply)), ...offer, Buffer.from('\r\n')]));
  }

  reveal(): void {
    this.write(this.telnet.reveal());
  }

  /** Drops all that the client has typed ahead, or types later. */
  close(): void {
    this.closed = true;
    this.connection.dismiss('closing');
    clearTimeout(this.reminder);
  }

  private decode(chunk: Buffer): void {
    const { events, answer } = this.telnet.push(chunk);
    this.events = events;
    this.write(answer);
    clearTimeout(this.reminder);
    const remind = (): void =>
      this.send({ code: 301, text: 'Current command not completed; end it with CR LF' });
    if (this.telnet.inMidLine) this.reminder = setTimeout(remind, UNFINISHED_LINE_MS);
  }

  private write(bytes: Uint8Array): void {
    if (bytes.length > 0 && this.socket.writable) this.socket.write(bytes);
  }
}
