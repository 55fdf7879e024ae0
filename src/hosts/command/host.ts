import { createReadStream } from 'node:fs';
import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { textOptionsOf } from '../../../devices/text-settings.js';
import type { Activity } from '../../dispatch/host.js';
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

/** A program on this machine: the deck is its input, and its output is the listing. */
export const hostType: HostType<Settings> = {
  settings,
  checkPrinters: checkRoutes,
  create(given, context) {
    const runner = new JobRunner(given, new ListingRules(given, context), context);
    return {
      repeatable: !given.unconfined,
      scanner: () => patternScanner(given, cardCode(given.code)),
      runJob: (activity) => runJob(activity, runner, given, context),
    };
  },
  check: checkProgram,
};

function runJob(activity: Activity, runner: JobRunner, given: Settings, context: HostContext): Promise<void> {
  const { files } = runner;
  const { code, deck, unconfined, listing_format: from } = given;
  const report = (doubt: string): void => context.spool.jobs.report(activity.job.id, doubt);
  const options = textOptionsOf(given, report, { from: 'listing_format' });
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
