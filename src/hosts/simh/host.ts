import { constants } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { textOptionsOf } from '../../../devices/text-settings.js';
import { canAccess } from '../../base/system-error.js';
import type { Activity, Host, JobScanner } from '../../dispatch/host.js';
import { CARD_COLUMNS } from '../../media/card.js';
import { cardCode, CODE_NAMES } from '../../media/code.js';
import { readDeck, writeDeck } from '../../media/deck.js';
import { MediaError } from '../../media/error.js';
import { readListing } from '../../media/listing.js';
import type { Job } from '../../spool/model.js';
import type { Finding, HostContext, HostType } from '../host-type.js';
import { jobCardSettings, patternScanner } from '../job-card-patterns.js';
import { checkFollowed } from '../output/doctor-check.js';
import { FileSource } from '../output/file-source.js';
import { HostOutput } from '../output/host-output.js';
import { outputSettings } from '../output/settings.js';
import { checkRoutes } from '../routes.js';
import { Hopper } from './hopper.js';

const PUNCH_FORMATS = ['cards', 'ebcdic', 'bin', 'cbn', 'bcd'] as const;
const FRAMING = {
  cards: 'line',
  ebcdic: CARD_COLUMNS,
  bin: 2 * CARD_COLUMNS,
  cbn: 2 * CARD_COLUMNS,
  bcd: 'unknown',
} as const;

const path = z.string().min(1).optional();
const settings = z
  .strictObject({
    reader: path,
    printer: path,
    punch: path,
    reader_format: z.enum([...PUNCH_FORMATS, 'h80']).default('cards'),
    punch_format: z.enum(PUNCH_FORMATS).default('cards'),
    code: z.enum(CODE_NAMES).default('029'),
    ...jobCardSettings,
    ...outputSettings,
  })
  .refine(
    ({ reader, printer, punch }) => (reader ?? printer ?? punch) !== undefined,
    'give it a reader, a printer or a punch, as in printer = "lpt.txt"',
  );
type Settings = z.infer<typeof settings>;

export const hostType: HostType<Settings> = {
  settings,
  checkPrinters: checkRoutes,
  create: (given, context) => new SimhHost(given, context),
  hasSystems: true,
  check: async ({ reader, printer, punch }, folder) => [
    ...(reader === undefined ? [] : [checkHopper(dirname(resolve(folder, reader)))]),
    ...(printer === undefined ? [] : [await checkFollowed('printer', resolve(folder, printer))]),
    ...(punch === undefined ? [] : [await checkFollowed('punch', resolve(folder, punch))]),
  ],
};

function checkHopper(folder: string): Finding {
  if (canAccess(folder, constants.W_OK)) return { ok: true, text: `decks can be written in ${folder}` };
  return { ok: false, text: `cannot write decks in ${folder}; make it, and let chadbox's user write there` };
}

/** A simulator whose reader, printer and punch are attached to files. It is given one job at a time. */
class SimhHost implements Host {
  readonly repeatable = false;
  private readonly hostOutput: HostOutput;
  private readonly hopper: Hopper | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {
    const { reader, printer, punch, punch_format: from, code } = settings;
    const follow = (file: string): FileSource =>
      new FileSource(resolve(context.configFolder, file), context, () => {
        this.hopper?.look();
        return this.hostOutput.pending.expectsOutput;
      });
    this.hostOutput = new HostOutput(
      settings,
      {
        printers: printer === undefined ? [] : [follow(printer)],
        punch: punch === undefined ? undefined : follow(punch),
        framing: FRAMING[from],
        linesIn: (bytes, warn) => readListing(bytes, { from: 'text', ...textOptionsOf(settings, warn) }),
        cardsIn: (bytes) => readDeck(bytes, { from, code }),
        oneAtATime: true,
        refresh: () => this.hopper?.look(),
      },
      context,
    );
    if (reader === undefined) return;
    this.hopper = new Hopper(resolve(context.configFolder, reader), context, ({ job, name }) => {
      this.hostOutput.pending.enter(job, { name });
      this.hostOutput.pending.read(job);
    });
  }

  get holders(): string[] {
    return this.hostOutput.holders;
  }

  scanner(): JobScanner {
    return patternScanner(this.settings, cardCode(this.settings.code));
  }

  async serve(signal: AbortSignal): Promise<void> {
    await Promise.all([this.hostOutput.serve(signal), this.hopper?.serve(signal)]);
  }

  quiet(signal: AbortSignal): Promise<void> {
    return this.hostOutput.pending.quiet(signal);
  }

  async runJob(activity: Activity): Promise<void> {
    const { hopper, hostOutput } = this;
    const { reader_format: to, code } = this.settings;
    try {
      if (!hopper) throw new MediaError(`${this.context.name} has no reader`, 'give it one in the config');
      await hopper.emptied(activity.killed);
      await hostOutput.ready(hostOutput.waitMs, activity.killed);
      const load = { job: activity.job.id, name: await this.nameIn(activity) };
      await hopper.fill(load, writeDeck(activity.deck(), { to, code }), () => activity.start());
      await hopper.sync();
      if (hostOutput.waitMs > 0) activity.accept(load.name);
      else activity.end({ state: 'done', outcome: 'handed over' });
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
      activity.end({ state: 'failed', outcome: error.message });
    }
  }

  kill({ id }: Job): Promise<void> {
    return Promise.resolve().then(() => this.hopper?.withdraw(id));
  }

  private async nameIn(activity: Activity): Promise<string | undefined> {
    if (!this.settings.job_card) return undefined;
    const scan = this.scanner();
    for await (const cards of activity.deck()) {
      const role = cards.map(scan).find(({ kind }) => kind === 'job');
      if (role?.kind === 'job') return role.name;
    }
    return undefined;
  }
}
