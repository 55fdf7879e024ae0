import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { toProblem } from '../../base/problem.js';
import { untilAny } from '../../base/signals.js';
import { HostUnavailable, type Activity } from '../../dispatch/host.js';
import { SINGLE_SPACE } from '../../media/print-line.js';
import type { HostContext } from '../host-type.js';
import type { Label } from '../output/cutter.js';
import type { HostOutput } from '../output/host-output.js';
import { resultOf } from '../results.js';
import { remindOfDeck } from '../unread-deck-reminder.js';
import type { BufferedFiles } from './buffered-files.js';
import type { ConsoleSession } from './console-session.js';
import { DeckFile } from './deck-file.js';
import type { RemoteConsole } from './remote-console.js';
import { MAX_COMMAND_LENGTH, type Settings } from './settings.js';

const DEFAULT_UNIT = 'cr';
export const LONG_JOB_MS = 60_000;
/** Each try at an attach starts the job, which goes into the log. */
const AFTER_REFUSAL_MS = 30_000;
/** SIMH expands `%` and `\`, and gives a meaning to quotes, commas and semicolons. */
const PLAIN_PATH = /^(?:(?![%\\"',;])[ -~])+$/;

/** A job's cards, ready for the simulator's reader. */
export interface Deck {
  readonly jobCard: Label;
  bytes(): AsyncIterable<Uint8Array>;
  /** Notes that the job is started. Called inside a transaction. */
  start(): void;
}

interface Simulator {
  readonly console: RemoteConsole;
  readonly files: BufferedFiles;
  readonly output: HostOutput;
}

/** Does at the console what an operator would. Nothing of a job is ever typed there: every deck has the same file name. */
export class DeckAttacher {
  private readonly file: DeckFile;
  private readonly unit: string;
  private readonly attach: string;
  /** The job whose deck a running machine has in its reader. */
  private attached: { readonly job: number; readonly session: ConsoleSession } | undefined;
  private refused: { readonly error: HostUnavailable; readonly until: number } | undefined;

  constructor(
    path: string,
    private readonly settings: Settings,
    private readonly simulator: Simulator,
    private readonly context: HostContext,
  ) {
    const { reader_unit: words = DEFAULT_UNIT } = settings;
    this.file = new DeckFile(path);
    this.unit = words.slice(words.lastIndexOf(' ') + 1);
    this.attach = `attach ${words} ${path.includes(' ') ? `"${path}"` : path}`;
    if (!PLAIN_PATH.test(path) || this.attach.length > MAX_COMMAND_LENGTH) {
      const cure = `choose a short path in ASCII, with none of % \\ " ' , ;`;
      throw context.refuse(['reader'], `SIMH cannot attach ${path}; ${cure}`);
    }
  }

  async handOver(activity: Activity, deck: Deck): Promise<void> {
    const session = await this.simulator.console.session(activity.killed);
    if (this.refused && this.context.clock.now() < this.refused.until) throw this.refused.error;
    await this.prepare(session, activity.killed);
    try {
      await this.file.stage(deck.bytes());
      activity.killed.throwIfAborted();
      this.file.publish();
      if (session.keepsRunning) await this.feed(session, activity, deck);
      else await this.runToHalt(session, activity, deck);
    } finally {
      await this.file.unstage();
      // The simulator has it open. With its name gone, no later start can read it a second time.
      await rm(this.file.path, { force: true }).catch(() => undefined);
    }
  }

  /** Takes what is left of a job's deck out of the reader. */
  async withdraw(job: number): Promise<void> {
    const { attached } = this;
    if (attached?.job !== job) return;
    this.attached = undefined;
    if (!attached.session.ended.aborted) await attached.session.command(`detach ${this.unit}`);
  }

  private async prepare(session: ConsoleSession, killed: AbortSignal): Promise<void> {
    const { output } = this.simulator;
    const shown = await give(session, `show ${this.unit}`, 'correct reader_unit', killed);
    // With no listing to show that the last deck has been read, attaching another could throw its cards away.
    if (session.keepsRunning && output.waitMs === 0 && shown.join().includes(basename(this.file.path))) {
      const cure = `once it has been read, give "detach ${this.unit}" at the simulator`;
      throw new HostUnavailable("the last deck is still in the simulator's reader", cure);
    }
    for (const command of this.settings.commands_before)
      await give(session, command, 'correct commands_before', killed);
    // What a halted machine has put out is an earlier job's. If that broke off, its file is then opened again below.
    if (!session.keepsRunning) await output.flush(killed);
    await output.beforeHandOver(killed);
  }

  /** The machine is running, and reads the deck when it will. */
  private async feed(session: ConsoleSession, activity: Activity, deck: Deck): Promise<void> {
    this.start(session, activity, deck);
    this.attached = { job: activity.job.id, session };
    const { refusal } = await session.command(this.attach).catch(inDoubt);
    if (refusal !== undefined) {
      const error = refused(this.attach, refusal, "let the simulator's user read that file");
      this.refused = { error, until: this.context.clock.now() + AFTER_REFUSAL_MS };
      throw error;
    }
    await this.giveCommandsAfter(session, activity.killed);
    this.accept(activity, deck);
  }

  /** The machine is halted. The commands start it, and the job is over when they are. */
  private async runToHalt(session: ConsoleSession, activity: Activity, deck: Deck): Promise<void> {
    const { files, output } = this.simulator;
    const { jobs, outputs } = this.context.spool;
    const { id, name } = activity.job;
    await give(session, this.attach, "let the simulator's user read that file", activity.killed);
    this.start(session, activity, deck);
    const release = files.hold();
    const reminder = `job ${id} ${name} has not halted; if it should be over by now, give "cancel ${id}"`;
    const callOff = remindOfDeck(this.context, reminder, LONG_JOB_MS);
    try {
      const said = await untilAny([activity.killed, activity.stopped], (interrupt) =>
        this.giveCommandsAfter(session, interrupt),
      );
      const lines = said.map((text) => ({ motion: SINGLE_SPACE, text }));
      const result = await resultOf(Readable.from([lines]), this.settings.results ?? [], deck.jobCard.name);
      if (result !== undefined) jobs.setResult(id, result);
      if (activity.killed.aborted || activity.stopped.aborted) files.breakOff();
      this.accept(activity, deck);
    } finally {
      callOff();
      release();
    }
    await output.flush(activity.killed);
    if (activity.stopped.aborted) activity.end({ state: 'failed', outcome: 'stopped' });
    if (activity.killed.aborted || !output.pending.awaitsListing(output.pending.lastTurn)) return;
    if (outputs.of(id).length > 0) activity.end({ state: 'done' });
    else activity.end({ state: 'failed', outcome: 'the machine halted, and printed and punched nothing' });
  }

  private start(session: ConsoleSession, activity: Activity, deck: Deck): void {
    activity.killed.throwIfAborted();
    session.ended.throwIfAborted();
    this.context.spool.transaction(() => {
      deck.start();
      this.simulator.output.pending.enter(activity.job.id, deck.jobCard);
    });
  }

  /** Returns what they printed. */
  private async giveCommandsAfter(session: ConsoleSession, interrupt: AbortSignal): Promise<string[]> {
    const said: string[] = [];
    for (const command of this.settings.commands_after)
      said.push(...(await give(session, command, 'correct commands_after', interrupt).catch(inDoubt)));
    return said;
  }

  private accept(activity: Activity, { jobCard }: Deck): void {
    this.context.spool.transaction(() => {
      activity.accept(jobCard.name);
      this.simulator.output.pending.read(activity.job.id);
    });
  }
}

async function give(
  session: ConsoleSession,
  command: string,
  cure: string,
  interrupt: AbortSignal,
): Promise<readonly string[]> {
  const { lines, refusal } = await session.command(command, interrupt);
  if (refusal !== undefined) throw refused(command, refusal, cure);
  return lines;
}

function refused(command: string, refusal: string, cure: string): HostUnavailable {
  return new HostUnavailable(`the simulator refused "${command}" (${refusal})`, cure);
}

/** Once the simulator may have the deck, no error may be a HostUnavailable, which would have the job run again. */
function inDoubt(error: unknown): never {
  throw new Error(toProblem(error).cause);
}
