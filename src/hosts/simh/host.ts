import { resolve } from 'node:path';
import { textOptionsOf } from '../../../devices/text-settings.js';
import type { Problem } from '../../base/problem.js';
import { tryToRecord } from '../../dispatch/context.js';
import type { Activity, Host, JobScanner } from '../../dispatch/host.js';
import type { Batches } from '../../media/batches.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { cardCode, cardOf } from '../../media/code.js';
import { readDeck, writeDeck } from '../../media/deck.js';
import { MediaError } from '../../media/error.js';
import { readListing } from '../../media/listing.js';
import { PRINT_OUTPUT, type Job } from '../../spool/model.js';
import { scannerFor } from '../hercules/cards.js';
import type { HostContext, HostType } from '../host-type.js';
import { FileSource } from '../output/file-source.js';
import { HostOutput } from '../output/host-output.js';
import type { OutputSource } from '../output/source.js';
import { checkRoutes } from '../routes.js';
import { remindOfDeck } from '../unread-deck-reminder.js';
import { BufferedFiles } from './buffered-files.js';
import { DeckAttacher, LONG_JOB_MS, type Deck } from './deck-attacher.js';
import { check } from './doctor-check.js';
import { Hopper } from './hopper.js';
import { RemoteConsole } from './remote-console.js';
import { settings, type Settings } from './settings.js';

const FRAMING = {
  cards: 'line',
  ebcdic: CARD_COLUMNS,
  bin: 2 * CARD_COLUMNS,
  cbn: 2 * CARD_COLUMNS,
  bcd: 'unknown',
} as const;

/** With a flush every second, this brings a listing within three seconds of its end. */
const FLUSHED_IDLE_SECONDS = 1.5;
const NEVER = new AbortController().signal;

export const hostType: HostType<Settings> = {
  settings,
  checkPrinters: checkRoutes,
  create: (given, context) => new SimhHost(given, context),
  hasSystems: true,
  check,
};

/** A simulator whose reader, printer and punch are attached to files. It is given one job at a time. */
class SimhHost implements Host {
  readonly repeatable = false;
  /** A stop that cuts off the commands for a deck leaves its job in doubt. */
  readonly graceMs?: number;
  private readonly output: HostOutput;
  private readonly files = new BufferedFiles(async () => this.console?.flush());
  private readonly console: RemoteConsole | undefined;
  /** With a console it has no deck, unless one was put out before the config had that key. */
  private readonly hopper: Hopper | undefined;
  private readonly attacher: DeckAttacher | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {
    const { reader, remote_console: address } = settings;
    const { files } = this;
    const output = (this.output = this.createOutput());
    if (address !== undefined) {
      this.graceMs = 5000;
      this.console = new RemoteConsole(
        typeof address === 'string' ? this.pathOf(address) : address,
        context,
        {
          expectsOutput: () => output.pending.expectsOutput,
          down: (why, wasUp) => this.simulatorDown(why, wasUp),
        },
      );
    }
    if (reader === undefined) return;
    const path = this.pathOf(reader);
    this.hopper = new Hopper(path, context, ({ job, name }) => {
      output.pending.enter(job, { name });
      output.pending.read(job);
    });
    this.attacher =
      this.console && new DeckAttacher(path, settings, { console: this.console, files, output }, context);
  }

  get holders(): string[] {
    return this.output.holders;
  }

  scanner(): JobScanner {
    return scannerFor(this.settings, undefined, cardCode(this.settings.code));
  }

  async serve(signal: AbortSignal): Promise<void> {
    await Promise.all([this.output.serve(signal), this.hopper?.serve(signal), this.console?.serve(signal)]);
  }

  quiet(signal: AbortSignal): Promise<void> {
    return this.output.pending.quiet(signal);
  }

  async runJob(activity: Activity): Promise<void> {
    const { hopper, attacher } = this;
    try {
      if (!hopper) throw new MediaError(`${this.context.name} has no reader`, 'give it one in the config');
      await hopper.emptied(activity.killed);
      await this.waitForTurn(activity);
      // A simulator that is down is tried every few seconds, and the deck should not be read through each time.
      await this.console?.session(activity.killed);
      const deck = await this.deckOf(activity);
      if (attacher) await attacher.handOver(activity, deck);
      else await this.putOut(hopper, activity, deck);
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
      activity.end({ state: 'failed', outcome: error.message });
    }
  }

  async kill({ id }: Job): Promise<void> {
    this.hopper?.withdraw(id);
    await this.attacher?.withdraw(id);
  }

  /** Gives up waiting for the rest of a job's listing, so that the next deck can go. */
  async stop(job: Job): Promise<void> {
    const { jobs, outputs } = this.context.spool;
    await this.kill(job);
    await this.output.flush(NEVER);
    if (!outputs.find({ job: job.id, name: PRINT_OUTPUT }))
      jobs.end(job.id, {
        state: 'failed',
        outcome: 'stopped; the simulator may have some or all of the deck',
      });
  }

  private createOutput(): HostOutput {
    const { settings, context } = this;
    const { printer, punch, punch_format: from, code, idle_seconds, end_of_job } = settings;
    const hasConsole = settings.remote_console !== undefined;
    const follow = (name: string): OutputSource => {
      const file = new FileSource(this.pathOf(name), context, () => {
        this.hopper?.look();
        return this.output.pending.expectsOutput;
      });
      return hasConsole ? this.files.follow(file) : file;
    };
    const usualIdle = hasConsole && end_of_job === 'idle' ? FLUSHED_IDLE_SECONDS : undefined;
    return new HostOutput(
      { ...settings, idle_seconds: idle_seconds ?? usualIdle },
      {
        printers: printer === undefined ? [] : [follow(printer)],
        punch: punch === undefined ? undefined : follow(punch),
        framing: FRAMING[from],
        linesIn: (bytes, warn) => readListing(bytes, { from: 'text', ...textOptionsOf(settings, warn) }),
        cardsIn: (bytes) => readDeck(bytes, { from, code }),
        oneAtATime: true,
        earlyReceipts: true,
        ...(!hasConsole && { refresh: () => this.hopper?.look() }),
      },
      context,
    );
  }

  private async waitForTurn({ job, killed }: Activity): Promise<void> {
    const [last] = this.jobsAtHost();
    const callOff =
      last &&
      remindOfDeck(
        this.context,
        `job ${job.id} is waiting for the end of job ${last.id} ${last.name}; if that should be over by now, look at the host's console, or give "cancel ${last.id}"`,
        LONG_JOB_MS,
      );
    await this.output.ready(this.output.waitMs, killed).finally(callOff);
  }

  private async deckOf(activity: Activity): Promise<Deck> {
    const { job_card, add_end_card, reader_format: to, code } = this.settings;
    const scan = this.scanner();
    let name: string | undefined;
    let unended = false;
    for await (const cards of job_card ? activity.deck() : []) {
      for (const role of cards.map((card) => scan(card))) {
        if (role.kind !== 'data') unended = role.kind === 'job';
        if (role.kind === 'job') name ??= role.name;
      }
    }
    const endCard = unended && add_end_card;
    async function* cards(): Batches<Card> {
      yield* activity.deck();
      if (endCard) yield [cardOf(endCard, cardCode(code))];
    }
    const { job } = activity;
    return {
      jobCard: { name },
      bytes: () => writeDeck(cards(), { to, code }),
      start: () => {
        activity.start();
        if (endCard)
          this.context.spool.jobs.report(job.id, `${job.name} has no end card, so ${endCard} was added`);
      },
    };
  }

  private async putOut(hopper: Hopper, activity: Activity, deck: Deck): Promise<void> {
    const { name } = deck.jobCard;
    await hopper.fill({ job: activity.job.id, name }, deck.bytes(), () => deck.start());
    await hopper.sync();
    if (this.output.waitMs > 0) activity.accept(name);
    else activity.end({ state: 'done', outcome: 'handed over' });
  }

  private simulatorDown({ cause }: Problem, wasUp: boolean): void {
    const { spool } = this.context;
    tryToRecord(this.context, () => {
      for (const { id } of this.jobsAtHost()) {
        spool.transaction(() => {
          this.output.pending.retractReceipt(id);
          spool.jobs.doubt(id, cause);
        });
      }
    });
    if (!wasUp) return;
    this.files.breakOff();
    void this.output.flush(NEVER);
  }

  private jobsAtHost(): Job[] {
    const { spool, name } = this.context;
    return spool.jobs.list({ host: name, state: 'at-host', limit: Number.MAX_SAFE_INTEGER });
  }

  private pathOf(name: string): string {
    return resolve(this.context.configFolder, name);
  }
}
