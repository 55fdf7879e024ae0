// One connection to a simulator's commands, as Open SIMH 4.1 behaves (sim_console.c).
//
// - An ordinary remote console is served only while the machine runs. It takes `attach`, `detach`, `show` and a few more,
//   and prints no prompt after an answer. Its interrupt character pauses the machine and flushes the files, but any
//   command except `continue` then hangs the simulator, so none is ever given in a pause.
// - A master console, or a simulator's own terminal on a socket, prompts while the machine is halted. A command that
//   starts the machine gets its prompt at the next halt, which flushes the files too.

import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { Mutex } from '../../base/mutex.js';
import { Wakeup } from '../../base/wakeup.js';
import { HostUnavailable } from '../../dispatch/host.js';
import { connectToConsole, describeConsole, howToRevive, howToStart } from './console-socket.js';
import type { ConsoleAddress } from './settings.js';

const ANSWER_MS = 10_000;
const INTERRUPT_EVERY_MS = 1000;
/** Only the end of a longer answer is kept. A guest's typewriter may be a part of it. */
const MAX_ANSWER_LENGTH = 8192;

const PROMPT = /sim> $/;
const RUNNING = /Simulator Running\.\.\./;
const GREETING = new RegExp(`${RUNNING.source}|${PROMPT.source}`);
/** The banner names the interrupt character as `^E`, `'\034'` or `'~'`. */
const INTERRUPT = /enter the (?:\^(?<control>.)|'\\(?<octal>[0-7]{3})'|'(?<plain>.)') character/;
const CONTROL_E = '\x05';
/** How SIMH 3 and 4 refuse a command. To detach a unit that has no file is no mistake. */
const REFUSAL =
  /^(?!.*not attached)(?:%SIM-ERROR|Unknown command|Invalid (?:remote|argument|switch)|Non-existent |No settable|Too (?:few|many) arguments|File open error|Unit (?:not attachable|disabled|already)|Command not allowed|Read only operation)/i;

/** What a command printed. */
interface Answer {
  readonly lines: readonly string[];
  /** The simulator's words, if it did not take the command. */
  readonly refusal: string | undefined;
}

export class ConsoleSession {
  /** The machine runs all the while. Otherwise it is halted between commands. */
  keepsRunning = false;
  /** The simulator's ini file has told it to flush its files every second. */
  flushesItself = false;
  private readonly ending = new AbortController();
  private readonly mutex = new Mutex();
  private readonly wakeup = new Wakeup();
  private heard = '';
  private interruptCharacter = CONTROL_E;
  private marks = 0;
  private awaitsHalt = false;

  private constructor(
    private readonly socket: Socket,
    private readonly address: ConsoleAddress,
  ) {
    socket.setEncoding('latin1').on('data', (text: string) => {
      this.heard = (this.heard + text).slice(-MAX_ANSWER_LENGTH);
      this.wakeup.notify();
    });
    socket.on('end', () => this.hungUp()).on('close', () => this.hungUp());
  }

  /** Rejects with HostUnavailable. The session is closed when the signal aborts. */
  static async open(address: ConsoleAddress, signal: AbortSignal): Promise<ConsoleSession> {
    const session = new ConsoleSession(await connectToConsole(address, signal), address);
    const close = (): void => session.close();
    signal.addEventListener('abort', close, { signal: session.ended });
    if (signal.aborted) close();
    await session.greet();
    return session;
  }

  /** Its reason is a HostUnavailable, with which every command then rejects. */
  get ended(): AbortSignal {
    return this.ending.signal;
  }

  /** A command that starts a halted machine lasts until the next halt, which `interrupt` brings about. */
  command(line: string, interrupt?: AbortSignal): Promise<Answer> {
    return this.mutex.run(async () => {
      const text = await (this.keepsRunning ? this.askWithMark(`${line}\r`) : this.run(line, interrupt));
      // A terminal may fold its echo of the command into several lines.
      const lines = text
        .split(/[\r\n]+/)
        .map((each) => each.replace(/[^\t -~]/g, '').trim())
        .filter((each) => !line.includes(each) && !/^(?:sim>|%SIM-INFO)/i.test(each));
      return { lines, refusal: REFUSAL.test(lines[0] ?? '') ? lines[0] : undefined };
    });
  }

  /** Makes a running simulator write out its files, at the cost of a short pause. */
  async flush(): Promise<void> {
    if (this.keepsRunning)
      await this.mutex.run(() => this.ask(`${this.interruptCharacter}continue\r`, RUNNING));
  }

  private async greet(): Promise<void> {
    // A terminal has no banner. An empty line brings its prompt, and does least harm if a guest has the keyboard.
    const banner = await this.ask('\r', GREETING);
    const { control, octal, plain } = INTERRUPT.exec(banner)?.groups ?? {};
    if (control) this.interruptCharacter = String.fromCharCode(control.charCodeAt(0) % 32);
    else if (octal) this.interruptCharacter = String.fromCharCode(parseInt(octal, 8));
    else if (plain) this.interruptCharacter = plain;
    this.keepsRunning = RUNNING.test(banner);
    if (this.keepsRunning) {
      const { lines } = await this.command('examine int-flush flush_interval');
      this.flushesItself = lines.some((line) => /^FLUSH_INTERVAL:\s+0*1$/.test(line));
    } else await this.askWithMark('');
  }

  /** The answer to an `echo` shows where the answers to all that was typed before it end. Returns those. */
  private async askWithMark(typed: string): Promise<string> {
    const mark = `CHADBOX${++this.marks}`;
    // A terminal echoes at once what is typed ahead of its prompt, and the answer then follows that prompt on its line.
    const end = new RegExp(
      `(?:[\\r\\n]|sim> )${mark}\\r*\\n${this.keepsRunning ? '' : `[^]*${PROMPT.source}`}`,
    );
    const text = await this.ask(`${typed}echo ${mark}\r`, end);
    return text.slice(0, text.search(end));
  }

  private async ask(typed: string, end: RegExp): Promise<string> {
    this.type(typed);
    const text = await this.hear(end, ANSWER_MS);
    if (text !== undefined) return text;
    throw this.end('does not answer', howToRevive(this.address));
  }

  private async run(line: string, interrupt: AbortSignal | undefined): Promise<string> {
    this.type(`${line}\r`);
    this.awaitsHalt = true;
    let text = await this.hear(PROMPT, Infinity, interrupt);
    let interrupted = false;
    while ((text ??= await this.hear(PROMPT, INTERRUPT_EVERY_MS)) === undefined) {
      this.socket.write(this.interruptCharacter, 'latin1');
      interrupted = true;
    }
    this.awaitsHalt = false;
    // If the machine halted by itself just then, the character lies at the front of the next command.
    if (interrupted) await this.askWithMark('\r');
    return text;
  }

  private type(text: string): void {
    this.ended.throwIfAborted();
    this.heard = '';
    this.socket.write(text, 'latin1');
  }

  /** All that has come since the last typing, once it matches. Undefined if the time is up, or the signal aborts. */
  private async hear(end: RegExp, patienceMs: number, signal?: AbortSignal): Promise<string | undefined> {
    const deadline = performance.now() + patienceMs;
    for (let late = false; ;) {
      const text = stripVTControlCharacters(this.heard);
      if (end.test(text)) return text;
      this.ended.throwIfAborted();
      if (late) return undefined;
      const left = deadline - performance.now();
      late = left <= 0 || signal?.aborted === true;
      // If it was this process that stalled, the answer is waiting to be read.
      await (late ? setImmediate() : this.wakeup.wait(left, this.ended, signal ?? this.ended));
    }
  }

  private hungUp(): void {
    if (this.heard.includes('All connections busy'))
      this.end('is in use', 'put "set remote connections=2" in the ini file');
    else this.end('has hung up', howToStart(this.address));
  }

  private close(): void {
    // A job that is left running would keep the prompt from the next session.
    if (this.awaitsHalt) this.socket.write(this.interruptCharacter, 'latin1');
    this.end('was let go');
  }

  /** Returns the first reason that the session was ended for. */
  private end(what: string, ...cures: string[]): HostUnavailable {
    this.ending.abort(new HostUnavailable(`${describeConsole(this.address)} ${what}`, ...cures));
    this.socket.destroy();
    return this.ended.reason as HostUnavailable;
  }
}
