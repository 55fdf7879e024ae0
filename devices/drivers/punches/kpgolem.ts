// An IBM 029 or 026 behind a KPgolem box. Never send it XON, XOFF, CR or LF: it takes them as card text.
import * as z from 'zod';
import type { Batches } from '../../../src/media/batches.js';
import { blankCard, CARD_COLUMNS, type Card } from '../../../src/media/card.js';
import { printable } from '../../../src/media/printable.js';
import { systemClock } from '../../../src/base/clock.js';
import type { Label, Panel, PunchProgress, PunchSession } from '../../device.js';
import { DeviceFault } from '../../fault.js';
import { withGrace } from '../../flow/grace-period.js';
import { byteMs, lineKeys, orClose, type Connection } from '../../links/link.js';
import { WireSession, type WireDriver } from '../driver.js';
import { judgeReading, judgeWarnings } from './kpgolem-verify.js';
import { framed, keyingOf, Replies, type Keying, type Mode } from './kpgolem-wire.js';

const settings = z.strictObject({
  ...lineKeys,
  verify: z.union([z.boolean(), z.literal('read')]).default(false),
});
type Settings = z.infer<typeof settings>;

const REPLY_MS = 10_000;
const ASKS_EVERY_MS = 1000;
/** With verify on, the box also spaces through the length of the card before. */
const VERIFY_MS = 8000;
/** After column 80 the keypunch releases the card by itself, and the box answers without waiting for the next. */
const AUTO_RELEASE_MS = 550;
const READ = 'OK Read card:';
const ECHO = 'Received command: ';
const PUNCHED = 'OK Punch operation complete';
const REJECTED =
  /Excessive input|Must have a blank|Malformed|Invalid command|No read cable|Invalid characters at end/;
const SPOILT = /Invalid character|Improper hex digit|Extended ASCII/;
/** Too long for any command, so the box drops it along with whatever it was added to. */
const PURGE = Buffer.alloc(402, ' ');

/** What is known about one KPgolem box. It outlives sessions. */
interface Box {
  /** The box may hold part of a card's command, which it would punch when the next command came. */
  halfCommand: boolean;
  /** Its keypunch has been seen to read a column ahead, so a card that fits only level stations is wrong. */
  readsAhead: boolean;
}

export const driver: WireDriver<Settings> = {
  kind: 'punch',
  medium: 'wire',
  settings,
  create(settings, link, speed) {
    const box: Box = { halfCommand: false, readsAhead: false };
    return {
      kind: 'punch',
      async connect(panel, signal) {
        const replies = new Replies();
        const connection = await link.open(settings, replies.receive, signal);
        const session = new Keypunch(connection, replies, panel, box, { ...settings, speed });
        await orClose(connection, session.greet(signal));
        return session;
      },
    };
  },
};

class Keypunch extends WireSession implements PunchSession {
  private mode: Mode | undefined;
  private waitingForCard = false;
  /** A cancel left a command with the box, which cannot be taken back. */
  private unanswered = false;
  /** When the next card will be at the punch station. */
  private registeredAt = 0;

  constructor(
    connection: Connection,
    private readonly replies: Replies,
    private readonly panel: Panel,
    private readonly box: Box,
    private readonly settings: Settings & { readonly speed: number },
  ) {
    super(connection);
  }

  /** The box greets only at power-on, so it is asked how it is. */
  async greet(signal: AbortSignal): Promise<void> {
    if (this.box.halfCommand) await this.connection.write(PURGE, signal);
    this.box.halfCommand = false;
    await this.connection.write(Buffer.concat([Buffer.from('_IDLE'), framed('DIAG 0')]), signal);
    const report = (await this.readUntil('OK Diagnostic', 0, signal, () => undefined)).join('\n');
    if (report.includes('Punch cable not attached')) {
      throw new DeviceFault(
        'off-line',
        'the box has no punch cable',
        'attach it, and switch the box off and on',
      );
    }
    if (this.settings.verify && report.includes('Reader cable not attached')) {
      throw new DeviceFault('off-line', 'verify needs the reader cable', 'attach it, or set verify = false');
    }
  }

  async punch(_: Label, cards: Batches<Card>, progress: PunchProgress, signal: AbortSignal): Promise<void> {
    const verify = this.settings.verify === true;
    await this.setUp(signal);
    let count = 0;
    let before: Keying | undefined;
    try {
      for await (const batch of cards) {
        for (const keying of batch.map(keyingOf)) {
          signal.throwIfAborted();
          await this.setMode(keying.mode, signal);
          progress.begun(count + 1);
          const heard = await this.punchCard(keying, before, signal);
          if (before) this.checkVerified(heard, before, keying);
          // With verify on, a card is known to be right only once the next has been punched.
          if (verify && count > 0) progress.finished(count);
          checkPunched(heard, keying);
          if (this.settings.verify === 'read') await this.readBack(keying, signal);
          count++;
          if (verify) before = keying;
          else progress.finished(count);
        }
      }
    } catch (error) {
      if (before && signal.aborted && !(error instanceof DeviceFault)) progress.finished(count);
      throw error;
    }
    if (!before) return;
    const blank = keyingOf(blankCard());
    this.checkVerified(await this.punchCard(blank, before, signal), before, blank);
    progress.finished(count);
  }

  /** The box may have been switched off, or used by another program, since the last deck. */
  private async setUp(signal: AbortSignal): Promise<void> {
    if (this.unanswered) await this.greet(signal);
    this.unanswered = false;
    this.mode = undefined;
    this.replies.clear();
    await this.command('CODE EBCDIC', 'OK ASCII input to encode EBCDIC', signal);
    // Verify is switched off first, so that the box forgets the last card of the deck before.
    await this.command('VERIFY OFF', 'OK Verify mode is OFF', signal);
    if (this.settings.verify === true) await this.command('VERIFY ON', 'OK Verify mode is ON', signal);
  }

  private async setMode(mode: Mode | undefined, signal: AbortSignal): Promise<void> {
    if (mode === undefined || mode === this.mode) return;
    await this.command(`MODE ${mode}`, `OK Mode is ${mode}`, signal);
    this.mode = mode;
  }

  private async command(command: string, reply: string, signal: AbortSignal): Promise<void> {
    await this.connection.write(framed(command), signal);
    await this.readUntil(reply, 0, signal, throwIfFault);
  }

  /** `before` is the card that the box verifies meanwhile, and spaces through to its end. */
  private async punchCard(
    { data, milliseconds, columns }: Keying,
    before: Keying | undefined,
    signal: AbortSignal,
  ): Promise<string[]> {
    const expectedMs = (milliseconds + (before ? VERIFY_MS : 0)) / this.settings.speed;
    await this.awaitCard(data.length);
    this.unanswered = this.box.halfCommand = true;
    const heard = await withGrace(signal, expectedMs + REPLY_MS / 5, async (graced) => {
      await this.connection.write(framed(`P${data}`), graced);
      return this.readUntil(PUNCHED, 1.5 * expectedMs, graced, (line) => {
        if (line.includes(`${ECHO}P`)) this.box.halfCommand = false;
        if (this.waitingForCard) signal.throwIfAborted();
        throwIfFault(line);
      });
    });
    this.unanswered = this.box.halfCommand = false;
    if (Math.max(columns, before?.columns ?? 0) === CARD_COLUMNS)
      this.registeredAt = systemClock.now() + AUTO_RELEASE_MS / this.settings.speed;
    return heard;
  }

  /** The box would ask for a card that is on its way, and then wait a whole second. */
  private async awaitCard(commandBytes: number): Promise<void> {
    const sendingMs = (commandBytes * byteMs(this.settings)) / this.settings.speed;
    const left = this.registeredAt - sendingMs - systemClock.now();
    if (left > 0) await systemClock.sleep(left);
  }

  /** Reads the card just punched, while a blank one goes through the punch station. */
  private async readBack(keying: Keying, signal: AbortSignal): Promise<void> {
    const expectedMs = (VERIFY_MS + AUTO_RELEASE_MS) / this.settings.speed;
    const heard = await withGrace(signal, expectedMs + REPLY_MS / 5, async (graced) => {
      await this.setMode('BINARY', graced);
      await this.awaitCard(0);
      this.unanswered = true;
      await this.connection.write(framed('R'), graced);
      return this.readUntil(READ, 1.5 * expectedMs, graced, throwIfFault);
    });
    this.unanswered = false;
    const reply = heard.at(-1)?.split(READ)[1] ?? '';
    const { wrong, provesAhead } = judgeReading(reply, keying, !this.box.readsAhead);
    if (wrong.length > 0) throw wrongCard('the last card punched', wrong, 'take it out');
    this.box.readsAhead ||= provesAhead;
  }

  private checkVerified(heard: readonly string[], before: Keying, next: Keying): void {
    const warnings = heard.flatMap((line) =>
      line.includes(ECHO) ? [] : (/WARN Verify error column (\d+)/.exec(line)?.[1] ?? []),
    );
    const { wrong, provesAhead } = judgeWarnings(warnings.map(Number), before, next, !this.box.readsAhead);
    if (wrong.length > 0) throw wrongCard('the last card but one', wrong, 'take out the last two');
    if (!provesAhead || this.box.readsAhead) return;
    this.box.readsAhead = true;
    this.panel.note?.(
      'this box verifies one column out of step, so verify = true misses most wrong holes in text; verify = "read" finds them all, with a blank card after each',
    );
  }

  /** Returns the lines up to a reply. The box may wait for a card without limit, and says so every second. */
  private async readUntil(
    reply: string,
    workMs: number,
    signal: AbortSignal,
    check: (line: string) => void,
  ): Promise<string[]> {
    const heard: string[] = [];
    let asked = 0;
    let deadline = systemClock.now() + workMs + REPLY_MS;
    for (;;) {
      const until = this.waitingForCard ? systemClock.now() + ASKS_EVERY_MS * 2 : deadline;
      const line = await this.replies.next(until, signal, this.lost);
      if (line === undefined && !this.waitingForCard) throw this.noReplyError(signal);
      if (line === undefined) {
        // The box has stopped asking for a card, so it is punching.
        this.showWaiting(false);
        continue;
      }
      // Card text can look like any reply.
      const said = line.includes(ECHO) ? '' : line;
      const asking = /Register (a )?card/.test(said);
      // A slow feed makes the box ask once. It takes the operator only if the box asks again.
      asked = asking ? asked + 1 : 0;
      this.showWaiting(asked > 1);
      if (asking) deadline = systemClock.now() + workMs + REPLY_MS;
      else heard.push(line);
      if (said.includes(reply)) return heard;
      check(line);
    }
  }

  private noReplyError(signal: AbortSignal): unknown {
    if (this.lost.aborted) return this.lost.reason;
    if (signal.aborted) return signal.reason;
    return new DeviceFault(
      'no-answer',
      'the box does not answer',
      'check its power and punch cable, and use its DB9, not its USB port',
    );
  }

  private showWaiting(waiting: boolean): void {
    if (waiting === this.waitingForCard) return;
    this.waitingForCard = waiting;
    if (waiting)
      this.panel.fault(
        new DeviceFault('no-cards', 'no card at the punch station', 'load the hopper, and press FEED'),
      );
    else this.panel.clear();
  }
}

function throwIfFault(line: string): void {
  if (line.includes(ECHO)) return;
  if (line.includes('Starting Keypunch Interface')) {
    throw new DeviceFault('punch-check', 'the box has restarted', 'release the card at the punch station');
  }
  if (REJECTED.test(line)) {
    throw new DeviceFault(
      'line-error',
      `the box refused a command ("${printable(line)}")`,
      'check the cable',
    );
  }
}

/** The box says OK even for a card that it has spoilt. */
function checkPunched(heard: readonly string[], { data }: Keying): void {
  const plain = (text: string): string => text.replace(/_+/g, '_');
  const echo = heard.findLast((line) => line.includes(`${ECHO}P`));
  const garbled = echo !== undefined && !plain(echo).endsWith(plain(`${ECHO}P${data}`));
  if (garbled || heard.some((line) => !line.includes(ECHO) && SPOILT.test(line))) {
    throw new DeviceFault(
      'punch-check',
      'the last card was garbled on its way to the box',
      'check the cable',
    );
  }
}

function wrongCard(which: string, columns: readonly number[], advice: string): DeviceFault {
  const named = `${columns.slice(0, 5).join(', ')}${columns.length > 5 ? ' and more' : ''}`;
  return new DeviceFault('punch-check', `${which} is wrong in column ${named}`, advice);
}
