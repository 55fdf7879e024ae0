import { mkdir, open, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, reasonOf, toProblem } from '../../base/problem.js';
import type { Activity } from '../../dispatch/host.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { MediaError } from '../../media/error.js';
import type { PrintLine } from '../../media/print-line.js';
import type { Draft } from '../../spool/draft.js';
import { PUNCH_OUTPUT, type NewOutput } from '../../spool/model.js';
import type { Finding, HostContext } from '../host-type.js';
import type { ListingRules } from '../listing-rules.js';
import { firstExposedPath, launchFor, locate, type JobFiles, type Launch } from './command-line.js';
import { JobProcesses } from './job-processes.js';
import { PageLimit } from './page-limit.js';
import { checkSandbox, probeSandbox } from './sandbox.js';
import type { Program } from './settings.js';

/** How a program's run ended. `halted`: we ended it. */
interface Exit {
  readonly failure: string | undefined;
  readonly halted: boolean;
  readonly errors: Buffer;
}

export interface Punched {
  readonly output?: NewOutput;
  readonly failure?: string;
}

/** A host's part in one job. */
export interface JobSteps {
  /** Writes the job's files. A MediaError fails the job. */
  layOut(): Promise<void>;
  /** Calls `JobRunner.run`, and fills the listing. */
  run(
    launch: Launch,
    listing: Draft<'print'>,
  ): Promise<{ failure?: string | undefined; punched: Punched; outcome?: string | undefined }>;
}

export async function checkProgram(program: Program, configFolder: string, key?: string): Promise<Finding[]> {
  const sandbox = program.unconfined
    ? { ok: true, text: 'jobs run with no sandbox, as the config asks' }
    : await checkSandbox();
  try {
    return [{ ok: true, text: `jobs run ${locate(program, configFolder, key)}` }, sandbox];
  } catch (error) {
    return [{ ok: false, text: reasonOf(error) }, sandbox];
  }
}

/** Throws if the paths of this key would show a job what it must not see. */
export function refuseExposure(key: string, paths: readonly string[], context: HostContext): void {
  const path = firstExposedPath(paths, context.configFolder, context.spool.folder);
  if (path === undefined) return;
  throw context.refuse(
    [key],
    `"${path}" would show jobs the config or the spool; put what they need in a folder of its own`,
  );
}

/** Runs a host's jobs on this machine, each in a fresh folder, within the sandbox and the limits. */
export class JobRunner {
  readonly files: JobFiles;
  private sandbox: readonly string[] | undefined;
  /** The folder is in the spool, where no other job can see it. After a crash, the next job clears it. */
  private readonly folder: string;

  constructor(
    private readonly program: Program,
    private readonly rules: ListingRules,
    private readonly context: HostContext,
    more: Pick<JobFiles, 'shared' | 'copied'> = {},
  ) {
    if (!program.unconfined) refuseExposure('read_only', program.read_only, context);
    this.folder = join(context.spool.folder, 'work', context.name);
    const file = (name: string): string => join(this.folder, name);
    this.files = { deck: file('deck'), punch: file('punch'), work: file('job'), ...more };
  }

  async runJob(activity: Activity, steps: JobSteps): Promise<void> {
    const { configFolder, spool } = this.context;
    const sandbox = this.program.unconfined ? undefined : (this.sandbox ??= await probeSandbox());
    const launch = launchFor(this.program, { configFolder, spoolFolder: spool.folder, sandbox }, this.files);
    let listing: Draft<'print'> | undefined;
    try {
      await rm(this.folder, { recursive: true, force: true });
      await mkdir(this.files.work, { recursive: true, mode: 0o700 });
      await writeFile(this.files.punch, '');
      await steps.layOut();
      listing = await spool.documents.draft('print', { owed: true });
      const { punched, outcome, failure = punched.failure } = await steps.run(launch, listing);
      if (failure !== undefined)
        await listing.write([{ motion: { kind: 'advance', lines: 2 }, text: `*** ${failure}` }]);
      if (listing.records === 0) await listing.discard();
      const printed =
        listing.records === 0
          ? undefined
          : await this.rules.apply(await listing.seal(), {}, activity.job.name);
      activity.end({
        state: failure === undefined ? 'done' : 'failed',
        outcome: failure ?? outcome,
        result: printed?.result,
        outputs: [...(printed?.outputs ?? []), ...(punched.output ? [punched.output] : [])],
      });
    } catch (error) {
      await listing?.discard();
      if (listing || !(error instanceof MediaError)) throw error;
      activity.end({ state: 'failed', outcome: toProblem(error).cause });
    } finally {
      await rm(this.folder, { recursive: true, force: true }).catch(() => undefined);
    }
  }

  /** Starts the program with `files.deck` as its input, and lets `follow` read its output. Throws if the job is killed. */
  async run(activity: Activity, launch: Launch, follow: (run: JobProcesses) => Promise<void>): Promise<Exit> {
    const deck = await open(this.files.deck);
    try {
      activity.start();
      const run = await JobProcesses.start(launch, this.files.work, deck.fd, this.program);
      const stop = (): void => run.halt('stopped');
      for (const signal of [activity.killed, activity.stopped]) {
        if (signal.aborted) stop();
        signal.addEventListener('abort', stop);
      }
      const failure = await follow(run).then(
        () => run.finish(),
        async (error: unknown) => {
          stop();
          await run.finish();
          throw error;
        },
      );
      activity.killed.throwIfAborted();
      return { failure, halted: run.halted, errors: run.errors };
    } finally {
      await deck.close();
    }
  }

  /** Adds to a listing what there is paper for, and says why it had to stop, if it did. */
  async print(
    bytes: AsyncIterable<Uint8Array>,
    linesIn: (bytes: AsyncIterable<Uint8Array>) => Batches<PrintLine>,
    listing: Draft<'print'>,
    maxPages = this.program.max_pages,
  ): Promise<string | undefined> {
    const pageLimit = new PageLimit(maxPages);
    try {
      for await (const lines of linesIn(pageLimit.bytes(bytes))) {
        await listing.write(pageLimit.take(lines));
        if (pageLimit.exceeded) break;
      }
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
      if (!pageLimit.exceeded)
        return `its listing has a line too long to fold, or is not in its format: ${toProblem(error).cause}`;
    }
    return pageLimit.exceeded ? `it printed more than max_pages (${maxPages})` : undefined;
  }

  async punch(deck: Batches<Card>): Promise<Punched> {
    const { max_cards } = this.program;
    const { documents } = this.context.spool;
    async function* bounded(): Batches<Card> {
      let count = 0;
      for await (const cards of deck) {
        if ((count += cards.length) > max_cards) throw new MediaError(`more than max_cards (${max_cards})`);
        yield cards;
      }
    }
    try {
      const document = await documents.store('cards', bounded(), { owed: true });
      if (document.records > 0) return { output: { name: PUNCH_OUTPUT, document } };
      documents.remove(document);
      return {};
    } catch (error) {
      if (!(error instanceof MediaError) && codeOf(error) !== 'EACCES') throw error;
      return { failure: `nothing was punched: ${toProblem(error).cause}` };
    }
  }
}
