import type { Problem } from '../../base/problem.js';
import { unlessAborted, untilAny } from '../../base/signals.js';
import type { Listeners } from '../../doors/listener.js';
import type { Reply } from '../../doors/rje/wire/reply.js';
import type { Batches } from '../../media/batches.js';
import type { ByteSource } from '../../media/bytes.js';
import type { Card } from '../../media/card.js';
import { readDeck } from '../../media/deck.js';
import { readListing } from '../../media/listing.js';
import type { PrintLine } from '../../media/print-line.js';
import { withDataSocket, type DataSocket } from './data-socket.js';
import type { Settings } from './settings.js';
import { quote, serverSaid, type UserTelnet } from './user-telnet.js';

const CALL_TIMEOUT_MS = 30_000;
const STALL_TIMEOUT_MS = 600_000;
/** Another appliance's word that its operator has held an output, which also closes the socket in good order. */
const STOPPED = /^job \S+ \S+ (held|waiting) /i;
const FAILED_TRANSFER = new Set([443, 444, 445, 452]);

/** Has the server send us a finished job's outputs. It keeps each one until we say that we have it. */
export class Fetcher {
  constructor(
    private readonly telnet: UserTelnet,
    private readonly settings: Settings,
    private readonly listeners: Listeners,
  ) {}

  /** ASA keeps the channel skips, but attributes on a socket are RFC 407's, so text is the fallback. */
  listing(
    id: string,
    store: (lines: Batches<PrintLine>) => Promise<void>,
    warn: (doubt: Problem) => void,
  ): Promise<void> {
    return this.withOutputSocket(async (data) => {
      const asa = await this.telnet.ask(`CHANGE ${id} = (S)${data.port}:A`);
      const from = asa.code === 501 ? 'text' : 'asa';
      const reply = from === 'asa' ? asa : await this.telnet.ask(`CHANGE ${id} = (S)${data.port}`);
      if (hasOutput(reply))
        await this.receive(id, 'print', data, (bytes) => store(readListing(bytes, { from, warn })));
    });
  }

  deck(id: string, store: (cards: Batches<Card>) => Promise<void>): Promise<void> {
    return this.withOutputSocket(async (data) => {
      const reply = await this.telnet.ask(`CHANGE ${id} punch = (S)${data.port}`);
      if (hasOutput(reply))
        await this.receive(id, 'punch', data, (bytes) => store(readDeck(bytes, { from: 'cards' })));
    });
  }

  async discard(id: string): Promise<void> {
    await this.telnet.ask(`CHANGE ${id} = (D)`);
    await this.telnet.ask(`CHANGE ${id} punch = (D)`);
  }

  private withOutputSocket(work: (data: DataSocket) => Promise<void>): Promise<void> {
    const { output_port: port, allow } = this.settings;
    return withDataSocket(this.telnet, { port, allow }, this.listeners, work);
  }

  private async receive(
    id: string,
    name: string,
    { called }: DataSocket,
    store: (bytes: ByteSource) => Promise<void>,
  ): Promise<void> {
    const { telnet } = this;
    const failed = new AbortController();
    const unlisten = telnet.replies.listen((reply) => {
      if (FAILED_TRANSFER.has(reply.code)) failed.abort(serverSaid(reply));
    });
    await untilAny([telnet.lost, failed.signal], async (signal) => {
      const socket = await untilAny([signal, AbortSignal.timeout(CALL_TIMEOUT_MS)], (waiting) =>
        unlessAborted(called, waiting).catch(() => undefined),
      );
      signal.throwIfAborted();
      if (!socket) return this.expectNone(id, name);
      socket.setTimeout(STALL_TIMEOUT_MS, () => socket.destroy(new Error('the output has stopped coming')));
      signal.addEventListener('abort', () => socket.destroy(signal.reason as Error));
      await store(socket);
      // A server that is killed closes the socket just as one that has finished does.
      const status = await telnet.ask(`STATUS ${id} ${name}`);
      if (STOPPED.test(status.text)) throw new Error(`the output was stopped: ${quote(status)}`);
      signal.throwIfAborted();
    }).finally(unlisten);
  }

  /** The RFC lets a server say 200 for an output that does not exist. If it has a status for the output, it is only slow. */
  private async expectNone(id: string, name: string): Promise<void> {
    const reply = await this.telnet.ask(`STATUS ${id} ${name}`);
    if (reply.code === 150 || reply.code === 264) throw new Error(`the output has not come: ${quote(reply)}`);
  }
}

/** Reads the reply to CHANGE. Another appliance says 504 both for an output that does not exist and for a full disk. */
function hasOutput(reply: Reply): boolean {
  const { code, text } = reply;
  if (code === 200) return true;
  if (code === 464 || (code >= 500 && code !== 503 && !/\bfull\b/i.test(text))) return false;
  throw serverSaid(reply);
}
