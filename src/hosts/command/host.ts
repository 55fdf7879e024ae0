import { createReadStream } from 'node:fs';
import { copyFile, mkdir, open, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { HostUnavailable, type Activity, type Host, type JobScanner } from '../../dispatch/host.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { cardCode, textOf } from '../../media/code.js';
import { readDeck, writeDeck } from '../../media/deck.js';
import { codeOf, reasonOf } from '../../media/error-reason.js';
import { MediaError } from '../../media/error.js';
import { readListing } from '../../media/listing.js';
import type { PrintLine } from '../../media/print-line.js';
import type { Draft } from '../../spool/draft.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT, type NewOutput } from '../../spool/model.js';
import type { Finding, HostContext, HostType } from '../host-type.js';
import { patternScanner } from '../job-card-patterns.js';
import { exposed, launchFor, locate, type JobFiles, type Launch } from './command-line.js';
import { JobProcesses } from './job-processes.js';
import { PageLimit } from './page-limit.js';
import { checkSandbox, probeSandbox } from './sandbox.js';
import { settings, type Settings } from './settings.js';

const ERROR_PAGES = 3;

export const hostType: HostType<Settings> = {
  settings,
  create(given, context) {
    const path = given.unconfined ? undefined : exposed(given, context.configFolder, context.spool.folder);
    if (path === undefined) return new CommandHost(given, context);
    throw context.refuse(
      ['read_only'],
      `"${path}" would show jobs the config or the spool; put what they need in a folder of its own`,
    );
  },
  check: async (given, configFolder) => [
    checkProgram(given, configFolder),
    given.unconfined
      ? { ok: true, text: 'jobs run with no sandbox, as the config asks' }
      : await checkSandbox(),
  ],
};

function checkProgram(given: Settings, configFolder: string): Finding {
  try {
    return { ok: true, text: `jobs run ${locate(given, configFolder)}` };
  } catch (error) {
    return { ok: false, text: reasonOf(error) };
  }
}

/** A program on this machine: the deck is its input, and its output is the listing. */
class CommandHost implements Host {
  readonly repeatable: boolean;
  private sandbox: readonly string[] | undefined;
  /** In the spool, where no job can see another's, and where the next job sweeps up after a crash. */
  private readonly folder: string;
  private readonly files: JobFiles;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {
    this.repeatable = !settings.unconfined;
    this.folder = join(context.spool.folder, 'work', context.name);
    const file = (name: string): string => join(this.folder, name);
    this.files = { deck: file('deck'), punch: file('punch'), work: file('job') };
  }

  scanner(): JobScanner {
    const code = cardCode(this.settings.code);
    return patternScanner(this.settings, (card) => textOf(card, code));
  }

  async dispose(activity: Activity): Promise<void> {
    const launch = await this.prepare().catch((error: unknown) => {
      throw new HostUnavailable(reasonOf(error));
    });
    let listing: Draft<'print'> | undefined;
    try {
      await this.layOut(activity.deck());
      listing = await this.context.spool.documents.draft('print', { owed: true });
      const { failure, halted } = await this.run(activity, launch, listing);
      activity.killed.throwIfAborted();
      const punched = halted ? {} : await this.punched();
      const outcome = failure ?? punched.failure;
      const outputs = punched.output ? [punched.output] : [];
      if (outcome !== undefined) await listing.write([footnote(`*** ${outcome}`)]);
      if (listing.records === 0) await listing.discard();
      else outputs.unshift({ name: PRINT_OUTPUT, document: await listing.seal() });
      activity.end({ state: outcome === undefined ? 'done' : 'failed', outcome, outputs });
    } catch (error) {
      await listing?.discard();
      throw error;
    } finally {
      await rm(this.folder, { recursive: true, force: true }).catch(() => undefined);
    }
  }

  private async prepare(): Promise<Launch> {
    const { configFolder, spool } = this.context;
    if (!this.settings.unconfined) this.sandbox ??= await probeSandbox();
    return launchFor(
      this.settings,
      { configFolder, spoolFolder: spool.folder, sandbox: this.sandbox },
      this.files,
    );
  }

  private async layOut(deck: Batches<Card>): Promise<void> {
    const { files, settings } = this;
    await rm(this.folder, { recursive: true, force: true });
    await mkdir(files.work, { recursive: true, mode: 0o700 });
    await writeFile(files.deck, writeDeck(deck, { code: settings.code }));
    await writeFile(files.punch, '');
    if (settings.unconfined && settings.deck !== undefined)
      await copyFile(files.deck, join(files.work, settings.deck));
  }

  private async run(
    activity: Activity,
    launch: Launch,
    listing: Draft<'print'>,
  ): Promise<{ failure: string | undefined; halted: boolean }> {
    const deck = await open(this.files.deck);
    try {
      activity.start();
      const run = await JobProcesses.start(launch, this.files.work, deck.fd, this.settings);
      const stop = (): void => run.halt('stopped');
      for (const signal of [activity.killed, activity.stopped]) {
        if (signal.aborted) stop();
        signal.addEventListener('abort', stop);
      }
      const failure = await this.print(run, listing).then(
        () => run.finish(),
        async (error: unknown) => {
          stop();
          await run.finish();
          throw error;
        },
      );
      await this.printErrors(run.errors, listing);
      return { failure, halted: run.halted };
    } finally {
      await deck.close();
    }
  }

  private async print(run: JobProcesses, listing: Draft<'print'>): Promise<void> {
    const { max_pages, listing_format: from } = this.settings;
    const pageLimit = new PageLimit(max_pages);
    try {
      for await (const lines of readListing(pageLimit.bytes(run.output()), { from })) {
        await listing.write(pageLimit.take(lines));
        if (pageLimit.exceeded) break;
      }
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
      run.halt('it printed a line too long to fold');
    }
    if (pageLimit.exceeded) run.halt(`it printed more than max_pages (${max_pages})`);
  }

  /** They have no carriage control, so they follow an ASA listing and are not mixed into it. */
  private async printErrors(errors: Buffer, listing: Draft<'print'>): Promise<void> {
    const pageLimit = new PageLimit(ERROR_PAGES);
    for await (const lines of readListing([errors], { from: 'text' }))
      await listing.write(pageLimit.take(lines));
  }

  private async punched(): Promise<{ output?: NewOutput; failure?: string }> {
    const { code, max_cards } = this.settings;
    const { documents } = this.context.spool;
    async function* bounded(deck: Batches<Card>): Batches<Card> {
      let count = 0;
      for await (const cards of deck) {
        if ((count += cards.length) > max_cards) throw new MediaError(`more than max_cards (${max_cards})`);
        yield cards;
      }
    }
    try {
      const cards = readDeck(createReadStream(this.files.punch), { from: 'cards', code });
      const document = await documents.store('cards', bounded(cards), { owed: true });
      if (document.records > 0) return { output: { name: PUNCH_OUTPUT, document } };
      documents.remove(document);
      return {};
    } catch (error) {
      if (!(error instanceof MediaError) && codeOf(error) !== 'EACCES') throw error;
      // The cures after the semicolon are flags of the command line.
      return { failure: `nothing was punched: ${reasonOf(error).replace(/;.*/, '')}` };
    }
  }
}

function footnote(text: string): PrintLine {
  return { motion: { kind: 'advance', lines: 2 }, text };
}
