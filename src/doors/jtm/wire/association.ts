import type { Duplex } from 'node:stream';
import { JtmError, refusal } from '../diagnostic.js';
import { encodePdu, PduReader, type Carried, type Pdu } from './module.js';

type Bare = Extract<Pdu, { value: null }>['kind'];

/** One connection to a peer, as PDUs. It is cut once no whole PDU has gone either way for the time-out. */
export class Association {
  private readonly reader = new PduReader();
  private readonly arrived: Pdu[] = [];
  private readonly chunks: AsyncIterator<Buffer>;
  private readonly watchdog: NodeJS.Timeout;

  constructor(
    private readonly socket: Duplex,
    timeoutMs: number,
    signal: AbortSignal,
  ) {
    const abort = (): void => void socket.destroy(new Error('the transfer was called off'));
    this.chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    const silence = `there was no answer for ${timeoutMs / 1000} s`;
    this.watchdog = setTimeout(() => socket.destroy(new Error(silence)), timeoutMs);
    if (socket.destroyed) clearTimeout(this.watchdog);
    signal.addEventListener('abort', abort);
    // An error reaches whoever reads or writes next.
    socket.on('error', () => undefined);
    socket.once('close', () => {
      clearTimeout(this.watchdog);
      signal.removeEventListener('abort', abort);
    });
    if (signal.aborted) abort();
  }

  /** A write that fails shows as an answer that never comes. */
  async send(pdu: Pdu | Bare): Promise<void> {
    const bytes = encodePdu(typeof pdu === 'string' ? { kind: pdu, value: null } : pdu);
    await new Promise((resolve) => this.socket.write(bytes, resolve));
    this.watchdog.refresh();
  }

  /** The next PDU, which must be of one of these kinds. The peer's refusal is thrown. */
  async expect<K extends Pdu['kind']>(...kinds: K[]): Promise<Extract<Pdu, { kind: K }>> {
    const pdu = await this.receive();
    this.watchdog.refresh();
    if (pdu.kind === 'refuse') throw new JtmError(pdu.value);
    if (kinds.some((kind) => kind === pdu.kind)) return pdu as Extract<Pdu, { kind: K }>;
    throw refusal('sf-protocol-error', `${pdu.kind} came where ${kinds.join(' or ')} was due`);
  }

  /** Yields the octets of each `data` PDU, until `prepare` comes. */
  async *data(): AsyncIterable<Carried<'data'>> {
    for (;;) {
      const pdu = await this.expect('data', 'prepare');
      if (pdu.kind === 'prepare') return;
      if (pdu.value.length === 0) throw refusal('sf-protocol-error', 'a data PDU is empty');
      yield pdu.value;
    }
  }

  /** Lets the peer hang up first: closing on data that is still arriving would lose our last word to a reset. */
  async linger(): Promise<void> {
    this.socket.end();
    try {
      while (!(await this.chunks.next()).done);
    } catch {
      // It has gone, which is all that we were waiting for.
    }
  }

  close(): void {
    this.socket.destroy();
  }

  private async receive(): Promise<Pdu> {
    for (;;) {
      const pdu = this.arrived.shift();
      if (pdu) return pdu;
      const next = await this.chunks.next();
      if (next.done) throw new Error('the connection was closed');
      for (const whole of this.reader.push(next.value)) this.arrived.push(whole);
    }
  }
}
