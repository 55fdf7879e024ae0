import type { Socket } from 'node:net';
import { Failure } from '../../base/problem.js';
import { Wakeup } from '../../base/wakeup.js';
import { describeEndpoint } from '../../doors/address.js';
import { causeOf, connect } from '../../doors/rje/transfer/dial.js';
import { parseReply, type Reply } from '../../doors/rje/wire/reply.js';
import { Telnet } from '../../doors/rje/wire/telnet.js';
import { Publisher } from '../../base/publisher.js';
import type { Settings } from './settings.js';

const REPLY_TIMEOUT_MS = 120_000;

/** The replies that answer no command, or not at once. */
const LATER = new Set([260, 261, 300, 301, 443, 444, 445, 452, 453, 460, 461, 462, 463, 466]);

export function quote({ code, text }: Reply): string {
  return `${code} ${text}`;
}

/** The error for a reply that was not expected. */
export function serverSaid(reply: Reply): Failure {
  return new Failure('server-refused', `the RJE server said ${quote(reply)}`);
}

/** The user's end of an RFC 360 control connection. */
export class UserTelnet {
  /** Every reply, as it comes. */
  readonly replies = new Publisher<Reply>();
  private readonly gone = new AbortController();
  private lastWords = 'the server closed the connection';

  private constructor(
    readonly socket: Socket,
    signal: AbortSignal,
  ) {
    const telnet = new Telnet();
    const close = (): void => void socket.destroy();
    signal.addEventListener('abort', close);
    socket.on('data', (bytes: Buffer) => {
      const { events, answer } = telnet.push(bytes);
      if (answer.length > 0) socket.write(answer);
      for (const event of events) this.hear(event.kind === 'line' ? parseReply(event.text) : undefined);
    });
    socket.on('end', close).on('close', () => {
      signal.removeEventListener('abort', close);
      this.gone.abort(new Error(this.lastWords));
    });
  }

  /** Runs the work on a connection that is logged on. `hear` gets the replies that were kept for us too. */
  static async with<T>(
    { server, user, password }: Settings,
    signal: AbortSignal,
    work: (telnet: UserTelnet) => Promise<T>,
    hear: (reply: Reply) => void,
  ): Promise<T> {
    const where = describeEndpoint(server);
    const socket = await connect(server, signal).catch((error: unknown) => {
      throw new Failure(
        'unreachable',
        `cannot reach the RJE server at ${where}: ${causeOf(error)}`,
        'start it',
        'correct "server"',
      );
    });
    const telnet = new UserTelnet(socket, signal);
    telnet.replies.listen(hear);
    try {
      let reply = await telnet.ask(`USER=${user}`);
      if (reply.code === 330) reply = await telnet.ask(`PASS=${password ?? ''}`);
      // Only the reply's code is quoted, since its text may repeat the password.
      if (reply.code !== 230)
        throw new Failure(
          'log-on-refused',
          `${where} refuses the log-on (${reply.code})`,
          'check "user" and "password"',
        );
      return await work(telnet);
    } finally {
      socket.destroySoon();
    }
  }

  /** Aborts, with the reason, when the connection is gone. */
  get lost(): AbortSignal {
    return this.gone.signal;
  }

  send(command: string): void {
    if (this.socket.writable) this.socket.write(`${command}\r\n`);
  }

  /** Resolves with the command's own reply. */
  async ask(command: string): Promise<Reply> {
    const answer = this.next(({ code }) => code >= 100 && !LATER.has(code), REPLY_TIMEOUT_MS);
    this.send(command);
    const reply = await answer;
    if (!reply) throw new Error('the RJE server does not answer');
    return reply;
  }

  /** The next reply that is wanted, or undefined once the time is up. Throws if the connection is lost. */
  async next(wanted: (reply: Reply) => boolean, milliseconds: number): Promise<Reply | undefined> {
    const arrival = new Wakeup();
    const found: Reply[] = [];
    const unlisten = this.replies.listen((reply) => {
      if (!wanted(reply)) return;
      found.push(reply);
      arrival.notify();
    });
    await arrival.wait(milliseconds, this.lost).finally(unlisten);
    if (found.length === 0) this.lost.throwIfAborted();
    return found[0];
  }

  private hear(reply: Reply | undefined): void {
    if (!reply) return;
    if (reply.code === 401 || (reply.code >= 434 && reply.code <= 436))
      this.lastWords = `the server said ${quote(reply)}`;
    this.replies.publish(reply);
  }
}
