import { describeProblem, operatorWording, reasonOf, toProblem, UsageError } from '../../base/problem.js';
import type { Api } from '../api/api.js';
import { jobNumberIn } from '../api/from-text.js';
import type { Caller, OperatorContext } from '../api/types.js';
import type { PrintingTerminal, TerminalWriter } from '../../../devices/device.js';
import { DeviceFault } from '../../../devices/fault.js';
import { Wakeup } from '../../base/wakeup.js';
import type { PrinterStation } from '../../dispatch/printer-station.js';
import { untilAny } from '../../base/signals.js';
import { printable } from '../../media/printable.js';
import type { Message } from '../views.js';
import { brief, briefTime, folded, messageLine, parseLine, type TypedCommand } from './commands.js';
import { Keyboard } from './keyboard.js';

const BELL = '\x07';
const INTERRUPT = '\x03';
const MAX_PINNED = 2000;
/** Older notes than these are only counted, so that a flood does not use up the paper. */
const MAX_WAITING = 10;
const RETRY_MS = 1000;
const CALLER: Caller = { role: 'operator', origin: 'operator' };

/** A printing terminal as an operator's console. It has the paper only between listings. */
export class HardCopyConsole {
  private readonly keyboard = new Keyboard();
  private readonly wakeup = new Wakeup();
  /** The pinned messages that have been dealt with here. After a restart, those still pinned are typed again. */
  private typed = new Set<number>();
  /** Aborts at CTRL-C. Undefined while the console does not have the paper. */
  private turn: AbortController | undefined;
  private unknownLines = 0;
  private notice: string | undefined;

  constructor(
    private readonly station: PrinterStation,
    private readonly operator: OperatorContext,
    private readonly api: Api,
    private readonly warn: (text: string) => void,
  ) {}

  /** Never rejects. */
  async run(signal: AbortSignal): Promise<void> {
    const stops = [
      this.station.changes.listen(() => this.wakeup.notify()),
      this.operator.spool.changes.listen(({ kind }) => kind === 'message' && this.wakeup.notify()),
    ];
    while (!signal.aborted) {
      const { terminal } = this.station;
      if (!terminal) {
        await this.wakeup.wait(Infinity, signal);
        continue;
      }
      const stop = terminal.listen((key) => this.press(key));
      await untilAny([signal, terminal.lost], (connected) => this.serve(terminal, connected)).catch(
        async (error: unknown) => {
          if (signal.aborted || error instanceof DeviceFault) return;
          this.warn(`${this.station.name}: ${reasonOf(error)}`);
          await new Wakeup().wait(RETRY_MS, signal);
        },
      );
      stop();
      this.keyboard.clear();
    }
    for (const stop of stops) stop();
  }

  private press(key: string): void {
    if (key !== INTERRUPT) this.keyboard.press(key);
    else {
      this.keyboard.clear();
      if (this.turn) this.turn.abort();
      else this.stopOutput();
    }
    this.wakeup.notify();
  }

  /** The operator cannot be heard in mid-listing or mid-tape, so this is the way to end one that runs away. */
  private stopOutput(): void {
    const punch = this.operator.dispatcher.devices.find(
      ({ kind, identity }) => kind === 'punch' && identity.link === `printer:${this.station.name}`,
    );
    const busy = [this.station, punch]
      .filter((station) => station?.status().work)
      .flatMap((station) => station ?? []);
    try {
      for (const station of busy) station.stop();
      if (busy.length > 0)
        this.notice = busy.map(({ name }) => `${name} stopped; start ${name} goes on`).join('. ');
    } catch (error) {
      this.warn(`${this.station.name}: ${reasonOf(error)}`);
    }
  }

  private async serve(terminal: PrintingTerminal, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      if (!this.keyboard.hasKeys && this.notice === undefined && this.waiting().length === 0) {
        await this.wakeup.wait(Infinity, signal);
        continue;
      }
      const turn = new AbortController();
      try {
        await untilAny([signal, turn.signal], (either) =>
          terminal.use(either, (writer) => {
            this.turn = turn;
            return this.attend(writer, either);
          }),
        );
      } catch (error) {
        if (!turn.signal.aborted) throw error;
      } finally {
        this.turn = undefined;
      }
    }
  }

  /** Types what waits, and then takes any commands that have been keyed. */
  private async attend(writer: TerminalWriter, signal: AbortSignal): Promise<void> {
    const { notice } = this;
    this.notice = undefined;
    if (notice !== undefined) await this.say(writer, notice);
    await this.announce(writer);
    while (this.keyboard.hasKeys) {
      const line = await this.readLine(writer, signal);
      if (line !== '') await this.obey(line, writer, signal);
    }
    // With no wait here, a listing would be reckoned to start while this is still being typed.
    await writer.drain();
  }

  /** A stopped printer may be having its paper changed, so it speaks only when spoken to. */
  private waiting(): Message[] {
    const { name, state, fault } = this.station.status();
    if (state === 'stopped') return [];
    const pinned = this.operator.spool.messages.pinned(MAX_PINNED);
    this.typed = new Set(pinned.map(({ id }) => id).filter((id) => this.typed.has(id)));
    // Its own fault will have passed by the time that it can type.
    return pinned.filter(
      ({ id, kind, source, job }) =>
        !this.typed.has(id) && !(fault && kind === 'action' && source === name && job === null),
    );
  }

  private async announce(writer: TerminalWriter): Promise<void> {
    const waiting = this.waiting();
    const passedOver = waiting.slice(0, -MAX_WAITING).filter(({ kind }) => kind !== 'action');
    for (const { id } of passedOver) this.typed.add(id);
    if (passedOver.length > 0)
      await this.say(writer, `${passedOver.length} older messages are pinned, and not typed`);
    for (const message of waiting.filter(({ id }) => !this.typed.has(id))) {
      if (!this.operator.spool.messages.get(message.id)?.pinned) continue;
      try {
        await writer.type(BELL + folded(messageLine(message), this.columns));
        await writer.drain();
        this.typed.add(message.id);
      } finally {
        if (this.turn?.signal.aborted) for (const { id } of waiting) this.typed.add(id);
      }
    }
  }

  private async obey(line: string, writer: TerminalWriter, signal: AbortSignal): Promise<void> {
    const listening = new AbortController();
    try {
      const typed = parseLine(line, this.operator);
      this.unknownLines = 0;
      const say = (text: string): Promise<void> => this.say(writer, text);
      if (typeof typed === 'string') await say(typed);
      else if (typed.command.final && !(await this.confirmed(typed, writer, signal))) await say('not done');
      else {
        const context = { caller: CALLER, signal: listening.signal, emit: say, formatTime: briefTime };
        const { lines } = await typed.command.run(this.api, typed.operands, context);
        for (const text of brief(lines)) await say(text);
      }
      await writer.drain();
    } catch (error) {
      if (signal.aborted || error instanceof DeviceFault) throw error;
      await this.say(writer, `? ${describeProblem(toProblem(error), operatorWording)}`);
      // A line that is looped back, or a tape with no leader, would otherwise be answered for ever.
      if (error instanceof UsageError && ++this.unknownLines > 1)
        await writer.drain().then(() => this.keyboard.clear());
    } finally {
      listening.abort();
    }
  }

  private async confirmed(
    { command, operands }: TypedCommand,
    writer: TerminalWriter,
    signal: AbortSignal,
  ): Promise<boolean> {
    const id = command.slots[0]?.key === 'job' && jobNumberIn(operands.join(' '));
    const job = typeof id === 'number' && this.operator.spool.jobs.get(id);
    // An answer that was keyed before the question is no answer to it.
    this.keyboard.clear();
    await this.say(
      writer,
      `${[command.name, ...(job ? ['job', job.id, job.name] : operands)].join(' ')}? (y/n)`,
    );
    return /^y(es)?$/i.test(await this.readLine(writer, signal));
  }

  private readLine(writer: TerminalWriter, signal: AbortSignal): Promise<string> {
    return this.keyboard.readLine(writer, this.columns, signal);
  }

  private say(writer: TerminalWriter, text: string): Promise<void> {
    return writer.type(folded(printable(text), this.columns));
  }

  private get columns(): number {
    return this.station.device.paper.columns;
  }
}
