import { createReadStream, statSync } from 'node:fs';
import { copyFile, chmod, writeFile } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { textOptionsOf } from '../../../devices/text-settings.js';
import { HostUnavailable, type Activity, type Host, type JobScanner } from '../../dispatch/host.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { cardCode, type CardCode } from '../../media/code.js';
import { readDeck, writeDeck } from '../../media/deck.js';
import { readListing } from '../../media/listing.js';
import type { PrintLine } from '../../media/print-line.js';
import type { Draft } from '../../spool/draft.js';
import { locate, type Launch } from '../command/command-line.js';
import type { JobProcesses } from '../command/job-processes.js';
import {
  checkProgram,
  JobRunner,
  refuseExposure,
  type JobSteps,
  type Punched,
} from '../command/job-runner.js';
import { MEGABYTE, type Program } from '../command/settings.js';
import type { HostContext, HostType } from '../host-type.js';
import { MAX_MATCH_LENGTH, patternScanner } from '../job-card-patterns.js';
import { ListingRules } from '../listing-rules.js';
import { checkRoutes } from '../routes.js';
import { simulatorDeck } from './deck.js';
import { settings, type Settings } from './settings.js';
import { readCardTape, readSysout, writeCardTape } from './system-tapes.js';

/** SIMH 3 prompts for ever at the end of its input, so this runs the user's file and then quits. */
const START_FILE = '.start.ini';
const MAX_CONSOLE_BYTES = 1024 * 1024;
const CONSOLE_PAGES = 3;
/** How SIMH says why the machine stopped: the reason, and then the program counter. */
const STOP_LINE = /^[A-Za-z][^:\n]*, \w+: +[0-9A-F]+\b/gm;

export const hostType: HostType<Settings> = {
  settings,
  checkPrinters: checkRoutes,
  create: (given, context) => new SimulatorHost(given, context),
  async check(given, configFolder) {
    const problem = problemWithFiles(given, configFolder);
    const text = problem?.message ?? `each job gets ${[given.ini, ...given.files].join(', ')}`;
    return [...(await checkProgram(programOf(given), configFolder, 'simulator')), { ok: !problem, text }];
  },
};

function programOf(given: Settings): Program {
  return { ...given, command: [given.simulator, START_FILE], listing_format: 'text', punch: undefined };
}

function problemWithFiles(
  { ini, files, max_files_mb }: Settings,
  configFolder: string,
): HostUnavailable | undefined {
  let bytes = 0;
  for (const given of [ini, ...files]) {
    const path = resolve(configFolder, given);
    const key = given === ini ? 'ini' : 'files';
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found?.isFile())
      return new HostUnavailable(`there is no file ${path}`, 'put it there', `correct "${key}"`);
    bytes += found.size;
  }
  if (bytes < max_files_mb * MEGABYTE) return undefined;
  const cause = `"files" come to ${Math.ceil(bytes / MEGABYTE)} MB`;
  return new HostUnavailable(cause, `raise max_files_mb (${max_files_mb})`);
}

/** A SIMH simulator that is started afresh for each job, from the user's ini file. */
class SimulatorHost implements Host {
  readonly repeatable: boolean;
  private readonly runner: JobRunner;
  private readonly code: CardCode;
  private readonly deckOf: (cards: Batches<Card>) => Batches<Card>;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {
    const { ini, files, reader, printer, punch, unconfined } = settings;
    this.repeatable = !unconfined;
    if (!unconfined) refuseExposure('files', files, context);
    this.code = cardCode(settings.simulator_code ?? settings.code);
    this.deckOf = simulatorDeck(settings, context);
    this.runner = new JobRunner(programOf(settings), new ListingRules(settings, context), context, {
      shared: [START_FILE, reader, printer, punch].filter((name) => name !== undefined),
      copied: [ini, ...files].map((path) => resolve(context.configFolder, path)),
    });
  }

  scanner(): JobScanner {
    return patternScanner(this.settings, cardCode(this.settings.code));
  }

  async runJob(activity: Activity): Promise<void> {
    const { configFolder } = this.context;
    locate(programOf(this.settings), configFolder, 'simulator');
    const problem = problemWithFiles(this.settings, configFolder);
    if (problem) throw problem;
    await this.runner.runJob(activity, {
      layOut: () => this.layOut(activity.deck()),
      run: (launch, listing) => this.run(activity, launch, listing),
    });
  }

  private async layOut(cards: Batches<Card>): Promise<void> {
    const { ini, reader, reader_format: to, unconfined } = this.settings;
    const { deck: keyboard, work, shared = [], copied = [] } = this.runner.files;
    for (const path of [keyboard, ...shared.map((name) => join(work, name))]) await writeFile(path, '');
    await writeFile(join(work, START_FILE), `do ${basename(ini)}\nquit\n`);
    const deck = this.deckOf(cards);
    await writeFile(
      join(work, reader),
      to === 'tape' ? writeCardTape(deck) : writeDeck(deck, { to, code: this.code }),
    );
    for (const path of unconfined ? copied : []) {
      await copyFile(path, join(work, basename(path)));
      await chmod(join(work, basename(path)), 0o600);
    }
  }

  private async run(
    activity: Activity,
    launch: Launch,
    listing: Draft<'print'>,
  ): ReturnType<JobSteps['run']> {
    const { runner } = this;
    const { printer, printer_format: from, end_of_job } = this.settings;
    const report = (doubt: string): void => this.context.spool.jobs.report(activity.job.id, doubt);
    const options = textOptionsOf(this.settings, report, { from: 'printer_format' });
    const linesIn = (bytes: AsyncIterable<Uint8Array>): Batches<PrintLine> =>
      from === 'tape' ? readSysout(bytes, this.code, options.warn) : readListing(bytes, { from, ...options });
    const typed: Uint8Array[] = [];
    const exit = await runner.run(activity, launch, (run) => readConsole(run, typed));
    const consoleLines = (bytes: AsyncIterable<Uint8Array>): Batches<PrintLine> =>
      readListing(bytes, { from: 'text' });
    const end = { seen: end_of_job === undefined };
    async function* watched(bytes: AsyncIterable<Uint8Array>): Batches<PrintLine> {
      for await (const lines of (printer === undefined ? consoleLines : linesIn)(bytes)) {
        end.seen ||= lines.some(({ text }) => end_of_job?.test(text.slice(0, MAX_MATCH_LENGTH)));
        yield lines;
      }
    }
    const printed = printer === undefined ? Readable.from(typed) : this.read(printer);
    const unprinted = await runner.print(printed, watched, listing);
    const punched = exit.halted ? {} : await this.punched();
    const stop = Buffer.concat(typed).toString('latin1').match(STOP_LINE)?.at(-1);
    const idle = listing.records === 0 && !punched.output && punched.failure === undefined;
    const fault = idle ? 'printed and punched nothing' : 'stopped before the end of the job';
    const early = `the simulator ${fault}${stop === undefined ? '' : ` (${stop})`}`;
    const failure = exit.failure ?? unprinted ?? (idle || !end.seen ? early : undefined);
    // A mistake in the ini file shows only on the console.
    if (printer !== undefined && (idle || (exit.failure !== undefined && !exit.halted)))
      await runner.print(Readable.from(typed), consoleLines, listing, CONSOLE_PAGES);
    return { failure, punched, outcome: stop };
  }

  private async punched(): Promise<Punched> {
    const { punch, punch_format: from } = this.settings;
    if (punch === undefined) return {};
    const bytes = this.read(punch);
    return this.runner.punch(
      from === 'tape' ? readCardTape(bytes) : readDeck(bytes, { from, code: this.code }),
    );
  }

  private async *read(name: string): AsyncIterable<Uint8Array> {
    const path = join(this.runner.files.work, name);
    // An unconfined simulator can remove its file.
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) yield* createReadStream(path);
  }
}

async function readConsole(run: JobProcesses, typed: Uint8Array[]): Promise<void> {
  let bytes = 0;
  for await (const chunk of run.output()) {
    if ((bytes += chunk.length) > MAX_CONSOLE_BYTES) {
      run.halt('it wrote more than 1 MiB on its console');
      return;
    }
    typed.push(chunk);
  }
}
