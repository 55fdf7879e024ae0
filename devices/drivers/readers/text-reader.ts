// A reader whose interface sends each card as a line of text, unasked.
import { setImmediate } from 'node:timers/promises';
import { ReadlineParser } from '@serialport/parser-readline';
import * as z from 'zod';
import type { Card } from '../../../src/media/card.js';
import { cardCode, cardOf, CODE_NAMES } from '../../../src/media/code.js';
import { reasonOf } from '../../../src/media/error-reason.js';
import type { ReaderEvent, ReaderSession } from '../../device.js';
import { DeviceFault } from '../../fault.js';
import { lineKeys, type Connection } from '../../links/link.js';
import { Wakeup } from '../../wakeup.js';
import { endOfDeckMs, readerKeys, type WireDriver } from '../driver.js';

const settings = z.strictObject({
  ...lineKeys,
  ...readerKeys,
  flow_control: z.enum(['xon-xoff', 'none']).default('xon-xoff'),
  code: z.enum(CODE_NAMES).default('029'),
  long_lines: z.enum(['refuse', 'truncate']).default('refuse'),
});
type Settings = z.infer<typeof settings>;

const XON = Buffer.of(0x11);
const XOFF = Buffer.of(0x13);
/** What an idle line's glitches, tape leader and the other side's flow control look like. */
const FILLER = /[\0\x11\x13\x7f\xff]/g;
/** EOT and SUB. */
const END_OF_FILE = /[\x04\x1a]/;
/** The parser would hold a line of any length. */
const LONGEST_LINE = 1024;
const MOST_WAITING = 100_000;
/** After this much silence, a card that lacks its line end is taken as it is. */
const UNENDED_MS = 2000;
const LAST_CARD_MS = 400;

export const driver: WireDriver<Settings> = {
  kind: 'reader',
  medium: 'wire',
  settings,
  create: (settings, link) => ({
    kind: 'reader',
    endOfDeckMs: endOfDeckMs(settings),
    sendsUnasked: true,
    async connect(_, signal) {
      const decoder = new CardDecoder(settings);
      return session(await link.open(settings, decoder.receive, signal), decoder, settings);
    },
  }),
};

function session(connection: Connection, decoder: CardDecoder, { flow_control }: Settings): ReaderSession {
  const { lost } = connection;
  const tell = async (bytes: Buffer): Promise<void> => {
    if (flow_control === 'xon-xoff' && !lost.aborted) await connection.write(bytes, lost);
  };
  return {
    lost,
    close: () => connection.close(),
    async *read(signal) {
      await tell(XON);
      let announced = false;
      for (;;) {
        const stopping = signal.aborted || lost.aborted;
        if (stopping) {
          await tell(XOFF);
          // A card that was under way still comes.
          await new Wakeup().wait(LAST_CARD_MS, lost);
          await setImmediate();
        }
        for (let event = decoder.take(); event; event = decoder.take()) {
          announced = false;
          yield event;
        }
        if (decoder.overflowed) {
          throw new DeviceFault(
            'line-error',
            `more than ${MOST_WAITING} cards came unasked: read the deck again`,
          );
        }
        if (stopping) {
          lost.throwIfAborted();
          return;
        }
        if (announced || decoder.inLine) {
          await decoder.wait(signal, lost);
        } else {
          announced = true;
          yield { kind: 'hopper-empty' };
        }
      }
    },
  };
}

/** Turns bytes into cards, and holds them until they are asked for. */
class CardDecoder {
  overflowed = false;
  private readonly parser = new ReadlineParser({ encoding: 'latin1', includeDelimiter: true });
  private readonly wakeup = new Wakeup();
  private readonly events: ({ kind: 'cards'; cards: Card[]; flaw?: string } | { kind: 'end-of-file' })[] = [];
  private waiting = 0;
  private lineLength = 0;
  private lineNumber = 0;
  /** The line end that is still to come for a card already taken. */
  private owed: RegExp | undefined;
  private received = 0;

  constructor(private readonly settings: Settings) {}

  get inLine(): boolean {
    return this.lineLength > 0;
  }

  readonly receive = (bytes: Buffer): void => {
    this.received++;
    for (const token of bytes
      .toString('latin1')
      .replace(FILLER, '')
      .match(/[\r\n\x04\x1a]|[^\r\n\x04\x1a]+/g) ?? []) {
      const owed = this.owed?.test(token);
      this.owed = token === '\r' ? /\n/ : undefined;
      if (owed) continue;
      if (END_OF_FILE.test(token)) this.endFile();
      else if (token === '\r' || token === '\n') this.endLine();
      else this.add(token);
    }
    this.wakeup.notify();
  };

  take(): ReaderEvent | undefined {
    const event = this.events.shift();
    if (event) this.waiting -= event.kind === 'cards' ? event.cards.length : 1;
    return event;
  }

  async wait(...signals: AbortSignal[]): Promise<void> {
    if (this.events.length > 0) return;
    const before = this.received;
    await this.wakeup.wait(this.inLine ? UNENDED_MS : Infinity, ...signals);
    if (!this.inLine || this.received > before) return;
    // When this process has been held up, its timers run before it reads what came meanwhile.
    await this.wakeup.wait(1, ...signals);
    if (this.received > before || signals.some(({ aborted }) => aborted)) return;
    this.endLine();
    this.owed = /[\r\n]/;
  }

  private add(text: string): void {
    const kept = text.slice(0, LONGEST_LINE - this.lineLength);
    this.lineLength += kept.length;
    if (kept !== '') this.parser.write(Buffer.from(kept, 'latin1'));
  }

  private endLine(): void {
    this.parser.write('\n');
    this.lineLength = 0;
    this.lineNumber++;
    const bytes = (this.parser.read() as string).slice(0, -1);
    if (!this.hasRoom()) return;
    let batch = this.events.at(-1);
    if (batch?.kind !== 'cards' || batch.flaw) this.events.push((batch = { kind: 'cards', cards: [] }));
    const utf8 = Buffer.from(bytes, 'latin1').toString();
    const text = utf8.includes('\ufffd') ? bytes : utf8;
    const code = cardCode(this.settings.code);
    try {
      batch.cards.push(cardOf(text, code, { truncate: this.settings.long_lines === 'truncate' }));
    } catch (error) {
      batch.cards.push(cardOf(text, code, { truncate: true, replace: true }));
      const [cause = ''] = reasonOf(error).split(';');
      const cure = cause.includes('only 80')
        ? 'shorten it, or set long_lines = "truncate"'
        : 'check code and baud';
      batch.flaw = `line ${this.lineNumber}, ${cause}; ${cure}`;
    }
  }

  private endFile(): void {
    if (this.inLine) this.endLine();
    this.lineNumber = 0;
    if (this.hasRoom()) this.events.push({ kind: 'end-of-file' });
  }

  private hasRoom(): boolean {
    this.overflowed ||= this.waiting >= MOST_WAITING;
    if (!this.overflowed) this.waiting++;
    return !this.overflowed;
  }
}
