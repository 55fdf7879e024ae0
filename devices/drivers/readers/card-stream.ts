// The code shared by readers that send their cards as a stream of bytes, and cannot send a card again.
import { setImmediate } from 'node:timers/promises';
import * as z from 'zod';
import { FaultDisplay } from '../../fault-display.js';
import type { Card } from '../../../src/media/card.js';
import type { Panel, Reader, ReaderEvent, ReaderSession } from '../../device.js';
import { DeviceFault } from '../../fault.js';
import { lineKeys, type Connection, type Link } from '../../links/link.js';
import { Wakeup } from '../../../src/base/wakeup.js';
import { endOfDeckMs, readerKeys, WireSession } from '../driver.js';
import { openAfterStartUp } from './start-up.js';

export const streamKeys = {
  ...lineKeys,
  ...readerKeys,
  flow_control: z.enum(['xon-xoff', 'none']).default('xon-xoff'),
};
type StreamSettings = z.infer<z.ZodObject<typeof streamKeys>>;

/** Finds the cards in one wire's bytes, and puts them in the queue. */
export interface CardParser {
  receive(bytes: Buffer): void;
  /** Part of a card has come. */
  readonly inCard: boolean;
  /** The rest of that card is not coming. */
  timeOut(): void;
}

const XON = Buffer.of(0x11);
const XOFF = Buffer.of(0x13);
const MAX_WAITING_CARDS = 100_000;
const UNENDED_MS = 2000;
const LAST_CARD_MS = 400;
/** An interface that has let a request lie for this long has an empty hopper, or was restarted. */
const UNANSWERED_MS = 2000;
const ASK_AGAIN_MS = 300;

/** Holds cards until they are asked for. */
export class CardQueue {
  overflowed = false;
  /** What has stopped the reader. The deck stays open meanwhile. */
  fault: DeviceFault | undefined;
  /** The reader has stopped in mid-deck, and no card has come since. */
  interrupted = false;
  private readonly events: ({ kind: 'cards'; cards: Card[]; flaw?: string } | { kind: 'end-of-file' })[] = [];
  private waiting = 0;

  get isEmpty(): boolean {
    return this.events.length === 0;
  }

  /** With a flaw, the card is not what was read, and its deck is held. */
  addCard(card: Card, flaw?: string): void {
    [this.fault, this.interrupted] = [undefined, false];
    if (!this.hasRoom()) return;
    let batch = this.events.at(-1);
    if (batch?.kind !== 'cards' || batch.flaw) this.events.push((batch = { kind: 'cards', cards: [] }));
    batch.cards.push(card);
    if (flaw !== undefined) batch.flaw = flaw;
  }

  endDeck(): void {
    [this.fault, this.interrupted] = [undefined, false];
    if (this.hasRoom()) this.events.push({ kind: 'end-of-file' });
  }

  interrupt(fault: DeviceFault): void {
    [this.fault, this.interrupted] = [fault, true];
  }

  take(): ReaderEvent | undefined {
    const event = this.events.shift();
    if (event) this.waiting -= event.kind === 'cards' ? event.cards.length : 1;
    return event;
  }

  private hasRoom(): boolean {
    this.overflowed ||= this.waiting >= MAX_WAITING_CARDS;
    if (!this.overflowed) this.waiting++;
    return !this.overflowed;
  }
}

/** With a `request`, the interface sends a card only when it is given those bytes. */
export function streamReader(
  settings: StreamSettings,
  link: Link,
  parserFor: (queue: CardQueue, panel: Panel) => CardParser,
  request?: Uint8Array,
): Reader {
  return {
    kind: 'reader',
    endOfDeckMs: endOfDeckMs(settings),
    sendsUnasked: true,
    async connect(panel, signal) {
      const queue = new CardQueue();
      const opened: { session?: StreamSession } = {};
      const receive = (bytes: Buffer): void => opened.session?.receive(bytes);
      const { connection } = await openAfterStartUp(link, settings, receive, panel, signal);
      const handshake = { request, xonXoff: settings.flow_control === 'xon-xoff' && !request };
      const [parser, display] = [parserFor(queue, panel), new FaultDisplay(panel)];
      return (opened.session = new StreamSession(connection, queue, parser, display, handshake));
    },
  };
}

class StreamSession extends WireSession implements ReaderSession {
  private readonly wakeup = new Wakeup();
  private received = 0;

  constructor(
    connection: Connection,
    private readonly queue: CardQueue,
    private readonly parser: CardParser,
    private readonly display: FaultDisplay,
    private readonly handshake: { readonly request: Uint8Array | undefined; readonly xonXoff: boolean },
  ) {
    super(connection);
  }

  receive(bytes: Buffer): void {
    this.received++;
    this.parser.receive(bytes);
    this.wakeup.notify();
  }

  async *read(signal: AbortSignal): AsyncGenerator<ReaderEvent> {
    const { queue, parser, lost } = this;
    const { request, xonXoff } = this.handshake;
    if (xonXoff) await this.send(XON);
    let announced = false;
    for (;;) {
      const stopping = signal.aborted || lost.aborted;
      if (stopping) await this.awaitLastCard();
      // The next card is asked for before this one is stored, so that the reader keeps its beat.
      else if (request && !parser.inCard) await this.send(request);
      const [received, hadCards] = [this.received, !queue.isEmpty];
      for (let event = queue.take(); event; event = queue.take()) {
        announced = false;
        yield event;
      }
      this.showFault();
      if (stopping) {
        lost.throwIfAborted();
        return;
      }
      const idle = !parser.inCard && !queue.interrupted && !(request && hadCards);
      if (idle && !announced) {
        announced = true;
        yield { kind: 'hopper-empty' };
      }
      if (this.received === received) await this.awaitBytes(signal);
      // A reader with no card to give answers at once, and must not be asked without pause.
      if (request && queue.isEmpty && !parser.inCard) await new Wakeup().wait(ASK_AGAIN_MS, signal, lost);
    }
  }

  /** A write that fails has lost the connection, which is reported only after the cards in hand. */
  private async send(bytes: Uint8Array): Promise<void> {
    await this.connection.write(bytes, this.lost).catch(() => undefined);
  }

  private async awaitLastCard(): Promise<void> {
    if (this.handshake.xonXoff) await this.send(XOFF);
    await new Wakeup().wait(LAST_CARD_MS, this.lost);
    await setImmediate();
  }

  private async awaitBytes(signal: AbortSignal): Promise<void> {
    const { parser, lost, received } = this;
    const timeoutMs = parser.inCard ? UNENDED_MS : this.handshake.request ? UNANSWERED_MS : Infinity;
    await this.wakeup.wait(timeoutMs, signal, lost);
    if (!parser.inCard || this.received > received) return;
    // When this process has been held up, its timers run before it reads what came meanwhile.
    await this.wakeup.wait(1, signal, lost);
    if (this.received === received && !signal.aborted && !lost.aborted) parser.timeOut();
  }

  private showFault(): void {
    const { fault, overflowed } = this.queue;
    if (overflowed)
      throw new DeviceFault(
        'line-error',
        `more than ${MAX_WAITING_CARDS} cards came unasked`,
        'read the deck again',
      );
    this.display.show(fault);
  }
}
