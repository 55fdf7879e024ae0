import { createReadStream } from 'node:fs';
import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { textOptionsOf } from '../../../devices/text-settings.js';
import type { Activity, Host, JobScanner } from '../../dispatch/host.js';
import { cardCode } from '../../media/code.js';
import { readDeck, writeDeck } from '../../media/deck.js';
import { readListing } from '../../media/listing.js';
import type { HostContext, HostType } from '../host-type.js';
import { patternScanner } from '../job-card-patterns.js';
import { ListingRules } from '../listing-rules.js';
import { checkRoutes } from '../routes.js';
import { checkProgram, JobRunner } from './job-runner.js';
import { settings, type Settings } from './settings.js';

const ERROR_PAGES = 3;

export const hostType: HostType<Settings> = {
  settings,
  checkPrinters: checkRoutes,
  create: (given, context) => new CommandHost(given, context),
  check: checkProgram,
};

/** A program on this machine: the deck is its input, and its output is the listing. */
class CommandHost implements Host {
  readonly repeatable: boolean;
  private readonly runner: JobRunner;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {
    this.repeatable = !settings.unconfined;
    this.runner = new JobRunner(settings, new ListingRules(settings, context), context);
  }

  scanner(): JobScanner {
    return patternScanner(this.settings, cardCode(this.settings.code));
  }

  runJob(activity: Activity): Promise<void> {
    const { runner } = this;
    const { files } = runner;
    const { code, deck, unconfined, listing_format: from } = this.settings;
    const report = (doubt: string): void => this.context.spool.jobs.report(activity.job.id, doubt);
    const options = textOptionsOf(this.settings, report, { from: 'listing_format' });
    const linesAs = (format: typeof from) => (bytes: AsyncIterable<Uint8Array>) =>
      readListing(bytes, { from: format, ...options });
    return runner.runJob(activity, {
      layOut: async () => {
        await writeFile(files.deck, writeDeck(activity.deck(), { code }));
        if (unconfined && deck !== undefined) await copyFile(files.deck, join(files.work, deck));
      },
      run: async (launch, listing) => {
        const { failure, halted, errors } = await runner.run(activity, launch, async (run) => {
          const cause = await runner.print(run.output(), linesAs(from), listing);
          if (cause !== undefined) run.halt(cause);
        });
        // Standard error has no carriage control, so it follows an ASA listing and is not mixed into it.
        await runner.print(Readable.from([errors]), linesAs('text'), listing, ERROR_PAGES);
        const punched = halted
          ? {}
          : await runner.punch(readDeck(createReadStream(files.punch), { from: 'cards', code }));
        return { failure, punched };
      },
    });
  }
}
