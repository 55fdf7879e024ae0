import { MeteredReader } from '../../metered-reader.js';
import { withoutServerPaths } from '../../server-paths.js';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { Publisher } from '../../../base/publisher.js';
import { formatReply, type Reply } from '../wire/reply.js';
import { Telnet, type TelnetEvent } from '../wire/telnet.js';

const UNFINISHED_LINE_MS = 60_000;
/** A client with this much unread is not listening. Its later replies are kept for its next log-on. */
const MAX_UNREAD_BYTES = 256 * 1024;
/** Every two bytes can be a command, which is far larger than they are. */
const READ_BYTES = 256;
/** The code of what a person or a host has to say, which is passed on as it is. */
const REMARK = 60;
const SOCKET_EVENTS = ['readable', 'end', 'drain', 'close'];

/** The Telnet connection of one session. It reads no faster than the client takes its replies. */
export class TelnetConnection {
  private readonly telnet = new Telnet();
  private readonly reader: MeteredReader;
  private readonly activity = new Publisher<void>();
  private readonly wake = (): void => this.activity.publish();
  private events: TelnetEvent[] = [];
  private taken = 0;
  private reminder: NodeJS.Timeout | undefined;

  /** `overflowed` must end the session: it has sent more than there is room for. */
  constructor(
    private readonly socket: Socket,
    overflowed: () => void,
  ) {
    this.reader = new MeteredReader(socket, overflowed);
    for (const event of SOCKET_EVENTS) socket.on(event, this.wake);
  }

  get isListening(): boolean {
    return this.socket.writable && this.socket.writableLength < MAX_UNREAD_BYTES;
  }

  /** Undefined once the client has no more to say, or the signal aborts. */
  async next(signal: AbortSignal): Promise<TelnetEvent | undefined> {
    const { socket } = this;
    for (;;) {
      // A client that sends thousands of commands at once takes turns with everyone else.
      await setImmediate();
      if (signal.aborted) return undefined;
      const blocked = socket.writableNeedDrain;
      if (!blocked && this.taken < this.events.length) return this.events[this.taken++];
      if (!blocked && this.read()) continue;
      if (socket.destroyed || (!blocked && socket.readableEnded)) return undefined;
      await this.activity.next(signal);
    }
  }

  send(reply: Reply): void {
    const text = reply.code === REMARK ? reply.text : withoutServerPaths(reply.text);
    this.write(Buffer.from(`${formatReply({ ...reply, text })}\r\n`));
  }

  /** The offer goes inside the line, so that a program that knows no Telnet still finds a code at each line's start. */
  askInSecret(reply: Reply): void {
    const typedAhead =
      this.taken < this.events.length || this.telnet.inMidLine || this.socket.readableLength > 0;
    const offer = typedAhead ? [] : [this.telnet.hide()];
    this.write(Buffer.concat([Buffer.from(formatReply(reply)), ...offer, Buffer.from('\r\n')]));
  }

  reveal(): void {
    this.write(this.telnet.reveal());
  }

  release(): void {
    this.reader.release();
    clearTimeout(this.reminder);
    for (const event of SOCKET_EVENTS) this.socket.off(event, this.wake);
  }

  private read(): boolean {
    const chunk = this.reader.read(READ_BYTES);
    if (!chunk) return false;
    const { events, answer } = this.telnet.push(chunk);
    this.events = events;
    this.taken = 0;
    this.write(answer);
    clearTimeout(this.reminder);
    const remind = (): void =>
      this.send({ code: 301, text: 'Current command not completed; end it with CR LF' });
    if (this.telnet.inMidLine) this.reminder = setTimeout(remind, UNFINISHED_LINE_MS);
    return true;
  }

  private write(bytes: Uint8Array): void {
    if (bytes.length > 0 && this.socket.writable) this.socket.write(bytes);
  }
}
