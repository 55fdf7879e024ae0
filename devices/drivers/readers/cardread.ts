// A Documation reader behind Brian Knittel's CARDREAD interface, or Carl Claunch's compatible one.
// The protocol is taken from the host side in SIMH (Ibm1130/ibm1130_cr.c); the firmware is not published.
// There is no checksum, so a byte damaged on the line is found only by reading the deck twice.
import * as z from 'zod';
import { FaultDisplay } from '../../fault-display.js';
import { blankCard, CARD_COLUMNS, type Card } from '../../../src/media/card.js';
import { nameOfCard } from '../../card-name.js';
import { systemClock } from '../../../src/base/clock.js';
import type { Panel, ReaderEvent, ReaderSession } from '../../device.js';
import { DeviceFault } from '../../fault.js';
import { ReceivedBytes } from '../../flow/received-bytes.js';
import { lineKeys, orClose, type Connection } from '../../links/link.js';
import { endOfDeckMs, readerKeys, WireSession, type WireDriver } from '../driver.js';

const settings = z.strictObject({
  ...lineKeys,
  ...readerKeys,
  // SIMH sends nothing during a pick, and a box may well ignore `X` until the pick has ended.
  cancel_pick: z.boolean().default(false),
  reset_after_error: z.boolean().default(false),
});
type Settings = z.infer<typeof settings>;

const READY = 0x01;
const ERROR = 0x02;
const HOPPER_EMPTY = 0x04;
const END_OF_FILE = 0x08;
const CARD = 0x3d;
const CANCELLED = 0x21;
const CARD_BYTES = 2 * CARD_COLUMNS;

/** An Arduino restarts when its port is opened, and is deaf for a second or two. */
const TRIES = 6;
const REPLY_MS = 900;
const CARD_MS = 3000;
const QUIET_MS = 100;
/** A pick that has brought no card by now is waiting on a reader that has stopped. */
const PICK_MS = 2000;
/** A card that takes longer than this to store would cost the reader a beat, so one more is picked meanwhile. */
const SLOW_STORE_MS = 8;
const POLL_MS = 150;
const IDLE_POLL_MS = 750;
const IDLE_AFTER_MS = 30_000;

interface Picked {
  readonly card?: Card;
  readonly status: number;
}

/** What one reader knows of its deck. It outlives sessions. */
interface DeckMemory {
  last: Card | undefined;
  doubt: Doubt | undefined;
}

/** A card may be in the stacker that was not taken, so reading waits for the operator. */
interface Doubt {
  readonly cause: 'unheard' | 'misread';
  /** The reader has been seen stopped since then, so if it is ready now, RESET was pressed. */
  stopSeen: boolean;
  /** The END OF FILE lamp has been seen off since then. If it was lit all along, it is no answer from the operator. */
  lampSeenOut: boolean;
}

const doubtFor = (cause: Doubt['cause']): Doubt => ({
  cause,
  stopSeen: cause === 'misread',
  lampSeenOut: false,
});

export const driver: WireDriver<Settings> = {
  kind: 'reader',
  medium: 'wire',
  settings,
  create(settings, link, speed) {
    const memory: DeckMemory = { last: undefined, doubt: undefined };
    return {
      kind: 'reader',
      endOfDeckMs: endOfDeckMs(settings),
      async connect(panel, signal) {
        const received = new ReceivedBytes();
        const connection = await link.open(settings, received.receive, signal);
        const session = new CardreadSession(connection, received, panel, memory, { ...settings, speed });
        await orClose(connection, session.reset(signal));
        return session;
      },
    };
  },
};

class CardreadSession extends WireSession implements ReaderSession {
  private readonly display: FaultDisplay;
  /** What has been said about the hopper since the last card. */
  private said: 'nothing' | 'hopper-empty' | 'end-of-file' = 'nothing';
  private activeAt = systemClock.now();

  constructor(
    connection: Connection,
    private readonly received: ReceivedBytes,
    private readonly panel: Panel,
    private readonly memory: DeckMemory,
    private readonly settings: Settings & { readonly speed: number },
  ) {
    super(connection);
    this.display = new FaultDisplay(panel);
  }

  get inDoubt(): boolean {
    return this.memory.doubt !== undefined;
  }

  async reset(signal: AbortSignal): Promise<void> {
    await this.ask('X', signal);
    await this.quiet();
  }

  async *read(signal: AbortSignal): AsyncGenerator<ReaderEvent> {
    while (!signal.aborted) {
      let status = await this.ask('S', this.lost);
      if (this.mayPick(status)) {
        this.show(undefined);
        this.panel.picking?.();
        status = yield* this.run(signal);
      }
      yield* this.report(status);
      const idle = systemClock.now() - this.activeAt > IDLE_AFTER_MS;
      const pause = idle ? IDLE_POLL_MS : Math.max(10, POLL_MS / this.settings.speed);
      await this.received.has(Infinity, pause, signal, this.lost);
      if (status & ERROR && this.settings.reset_after_error) await this.reset(this.lost);
    }
  }

  private mayPick(status: number): boolean {
    const ready = (status & (READY | ERROR | HOPPER_EMPTY)) === READY;
    const { doubt } = this.memory;
    if (doubt) {
      doubt.stopSeen ||= !ready;
      doubt.lampSeenOut ||= !(status & END_OF_FILE);
      const ended =
        doubt.lampSeenOut && (status & (END_OF_FILE | HOPPER_EMPTY | ERROR)) === (END_OF_FILE | HOPPER_EMPTY);
      if (ended || (ready && doubt.stopSeen)) this.memory.doubt = undefined;
    }
    return ready && !this.inDoubt;
  }

  /** Reads card after card, and returns the status that ended the run. */
  private async *run(signal: AbortSignal): AsyncGenerator<ReaderEvent, number> {
    let ahead: Promise<Picked> | undefined;
    let timer: NodeJS.Timeout | undefined;
    const pickAhead = (): void => {
      if (!signal.aborted) (ahead = this.pick(signal)).catch(() => undefined);
    };
    const isAhead = (): boolean => ahead !== undefined;
    try {
      for (;;) {
        const picking = ahead ?? this.pick(signal);
        ahead = undefined;
        const { card, status } = await picking;
        this.activeAt = systemClock.now();
        if (!card) return status;
        this.said = 'nothing';
        const misread = (status & ERROR) !== 0;
        if (misread) this.memory.doubt = doubtFor('misread');
        if (!(status & (ERROR | HOPPER_EMPTY))) timer = setTimeout(pickAhead, SLOW_STORE_MS);
        // An empty batch keeps the deck open while the operator puts the card back.
        yield { kind: 'cards', cards: misread ? [] : [card] };
        clearTimeout(timer);
        if (misread) return status;
        this.memory.last = card;
        // Ready drops for a moment after every card, and the next pick simply waits for it.
        if (status & HOPPER_EMPTY || (signal.aborted && !isAhead())) return status | READY;
      }
    } finally {
      clearTimeout(timer);
      // The caller has stopped reading, so the card that was picked ahead is never stored.
      await ahead?.catch(() => undefined).then(() => (this.memory.doubt = doubtFor('unheard')));
    }
  }

  private *report(status: number): Generator<ReaderEvent> {
    const fault = this.faultOf(status);
    this.show(fault);
    if (fault || !(status & HOPPER_EMPTY)) {
      // Cards are waiting, so the deck has not ended, however long the reader stands.
      if (this.said === 'hopper-empty') yield { kind: 'cards', cards: [] };
      if (this.said === 'hopper-empty') this.said = 'nothing';
      return;
    }
    const news = status & END_OF_FILE ? 'end-of-file' : 'hopper-empty';
    if (news === this.said) return;
    this.said = news;
    yield { kind: news };
  }

  private faultOf(status: number): DeviceFault | undefined {
    const { last, doubt } = this.memory;
    if (doubt?.cause === 'misread') {
      return new DeviceFault(
        'read-check',
        'the last card in the stacker was misread',
        'put it back at the front of the hopper, and press RESET',
      );
    }
    if (doubt) {
      const which = last ? `the one that reads "${nameOfCard(last).trim()}"` : 'the last deck';
      return new DeviceFault(
        'read-check',
        'a card may have gone through unread',
        `press STOP, put back any card stacked after ${which}, and press RESET`,
      );
    }
    if (!(status & ERROR)) {
      if (status & (READY | HOPPER_EMPTY)) return undefined;
      return new DeviceFault('off-line', 'cards are waiting and the reader is stopped', 'press RESET');
    }
    if (status & HOPPER_EMPTY)
      return new DeviceFault('off-line', 'the reader seems to be off', 'switch it on');
    return new DeviceFault('read-check', 'a card would not feed', 'clear the track, and press RESET');
  }

  private async pick(signal: AbortSignal): Promise<Picked> {
    await this.connection.write(Buffer.from('P'), this.lost);
    // Once the command is out, a card may move whether or not we hear of it.
    this.memory.doubt = doubtFor('unheard');
    const first = (await this.expect(1)).readUInt8();
    const cancelling = await this.awaitEnding(first, signal);
    const [ending] = await this.expect(1);
    if (ending !== CARD && ending !== CANCELLED) throw garbled();
    const bytes = await this.expect(ending === CARD ? CARD_BYTES + 1 : 1);
    if (cancelling) await this.quiet();
    if (this.received.length > 0) throw garbled();
    this.memory.doubt = undefined;
    const status = bytes.readUInt8(bytes.length - 1);
    return ending === CARD ? { card: cardFrom(bytes), status } : { status };
  }

  /** A pick waits without limit for a reader that is not ready. Returns whether we tried to cancel it. */
  private async awaitEnding(first: number, signal: AbortSignal): Promise<boolean> {
    const { received, lost } = this;
    // The card may be on its way already, so an abort does not cut this wait short.
    if (await received.has(1, first & (ERROR | HOPPER_EMPTY) ? QUIET_MS * 3 : PICK_MS, lost)) return false;
    lost.throwIfAborted();
    if (this.settings.cancel_pick) {
      await this.connection.write(Buffer.from('X'), lost);
      return true;
    }
    this.show(new DeviceFault('off-line', 'the reader has stopped', 'load it, and press RESET'));
    await received.has(1, Infinity, lost, signal);
    lost.throwIfAborted();
    if (received.length === 0) throw new DeviceFault('no-answer', 'a pick is still waiting', 'press RESET');
    this.show(undefined);
    return false;
  }

  private async ask(command: 'S' | 'X', signal: AbortSignal): Promise<number> {
    const start = systemClock.now();
    for (let tries = 0; tries < TRIES; tries++) {
      this.received.take();
      await this.connection.write(Buffer.from(command), signal);
      if (await this.received.has(1, REPLY_MS, signal, this.lost)) {
        await this.awaitRepeats(tries, systemClock.now() - start, signal);
        const reply = this.received.take();
        if (command === 'X' || reply.length <= tries + 1) return reply.readUInt8(reply.length - 1);
      }
    }
    this.lost.throwIfAborted();
    throw new DeviceFault(
      'no-answer',
      'the interface does not answer',
      'check its power, and the baud setting',
    );
  }

  /** An interface that was slow, not deaf, answers every try, and a late answer would pass for the start of a card. */
  private async awaitRepeats(repeats: number, firstTookMs: number, signal: AbortSignal): Promise<void> {
    for (let count = 2; count <= repeats + 1; count++) {
      if (!(await this.received.has(count, firstTookMs + QUIET_MS, signal, this.lost))) return;
    }
  }

  private async expect(count: number): Promise<Buffer> {
    if (await this.received.has(count, CARD_MS, this.lost)) return this.received.take(count);
    this.lost.throwIfAborted();
    throw new DeviceFault('no-answer', 'the interface fell silent in mid-card', 'check its cable and power');
  }

  private async quiet(): Promise<void> {
    for (let tries = 0; tries < TRIES && (await this.received.has(1, QUIET_MS, this.lost)); tries++) {
      this.received.take();
    }
  }

  private show(fault: DeviceFault | undefined): void {
    if (this.display.show(fault)) this.activeAt = systemClock.now();
  }
}

function garbled(): DeviceFault {
  return new DeviceFault(
    'line-error',
    'a card came garbled from the interface',
    'check the cable and the baud setting',
  );
}

function cardFrom(bytes: Buffer): Card {
  return blankCard().map((_, column) => bytes.readUInt16LE(2 * column) >> 4);
}
