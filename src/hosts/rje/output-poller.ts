import { describeProblem, operatorWording, reasonOf, type Problem } from '../../base/problem.js';
import { BackOff } from '../../base/back-off.js';
import { tryToRecord } from '../../dispatch/context.js';
import { isAborted } from '../../base/signals.js';
import type { Reply } from '../../doors/rje/wire/reply.js';
import type { Batches } from '../../media/batches.js';
import { MediaError } from '../../media/error.js';
import type { Draft } from '../../spool/draft.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT } from '../../spool/model.js';
import type { Job, Medium, NewOutput, Records } from '../../spool/model.js';
import { Wakeup } from '../../base/wakeup.js';
import type { HostContext } from '../host-type.js';
import { Fetcher } from './fetch.js';
import type { Settings } from './settings.js';
import { jobIdIn, REFUSED } from './submit.js';
import { quote, UserTelnet } from './user-telnet.js';

/** The word that a job has ended can go to another session of the same user, so we also ask. */
const POLL_MS = 15_000;
const FIRST_RETRY_MS = 500;
const MAX_RETRY_MS = 30_000;
const MAX_ENDINGS_KEPT = 2000;
const ENDED = /^job \S+ (?:(completed)|failed|cancelled|did not complete)\b/i;

/** How a job at the server ended: with no trouble, or with this. */
interface Ending {
  readonly trouble?: string;
}

export function remoteIdsOf({ reference = '' }: Job): string[] {
  return reference.split(',').filter((id) => id !== '' && id !== REFUSED);
}

/** Brings back the output of the jobs that the server has accepted. It is logged on only while there are some. */
export class OutputPoller {
  private readonly endings = new Map<string, Ending>();
  private readonly news = new Wakeup();
  private hasNews = false;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {}

  /** Takes the later replies of any of our connections. */
  readonly hear = (reply: Reply): void => {
    const id = jobIdIn(reply);
    // A server that has been set up afresh uses its ids again.
    if (id !== undefined && reply.code === 260) this.endings.delete(id);
    if (id === undefined || (reply.code !== 261 && reply.code !== 463)) return;
    if (this.endings.size >= MAX_ENDINGS_KEPT) this.endings.clear();
    this.endings.set(id, reply.code === 261 ? {} : { trouble: quote(reply) });
    this.wake();
  };

  wake(): void {
    this.hasNews = true;
    this.news.notify();
  }

  async serve(signal: AbortSignal): Promise<void> {
    const { context } = this;
    const { spool, name, clock } = context;
    const topic = `rje-output:${name}`;
    const backOff = new BackOff(clock, FIRST_RETRY_MS, MAX_RETRY_MS);
    const inTouch = (): void => {
      backOff.reset();
      spool.messages.withdraw(topic);
    };
    while (!signal.aborted) {
      try {
        if (this.awaited().length > 0) {
          await UserTelnet.with(
            this.settings,
            signal,
            (telnet) => this.pollUntilDone(telnet, inTouch),
            this.hear,
          );
        } else {
          inTouch();
          await this.news.wait(Infinity, signal);
        }
      } catch (error) {
        if (isAborted(signal)) return;
        const text = `output is waiting at ${name}: ${reasonOf(error)}`;
        tryToRecord(context, () => spool.messages.request(topic, { source: name, text }));
        await backOff.wait(signal);
      }
    }
  }

  private awaited(): Job[] {
    const { spool, name } = this.context;
    return spool.jobs.list({ host: name, state: 'at-host', limit: Number.MAX_SAFE_INTEGER });
  }

  private async pollUntilDone(telnet: UserTelnet, inTouch: () => void): Promise<void> {
    const { clock } = this.context;
    let askedAt = -Infinity;
    while (this.awaited().length > 0) {
      const asking = clock.now() - askedAt >= POLL_MS;
      if (asking) askedAt = clock.now();
      this.hasNews = false;
      // One job whose output will not come must not keep the others' waiting.
      const failures: unknown[] = [];
      for (const job of this.awaited()) {
        const ids = remoteIdsOf(job);
        if (asking) for (const id of ids) await this.inquire(telnet, id);
        if (!ids.every((id) => this.endings.has(id))) continue;
        await this.collect(telnet, job).catch((error: unknown) => failures.push(error));
        telnet.lost.throwIfAborted();
      }
      if (failures.length > 0) throw failures[0];
      inTouch();
      if (this.awaited().length > 0) await this.waitForNews(telnet);
    }
    telnet.send('BYE');
  }

  private async waitForNews({ lost }: UserTelnet): Promise<void> {
    if (!this.hasNews) await this.news.wait(POLL_MS, lost);
    lost.throwIfAborted();
  }

  private async inquire(telnet: UserTelnet, id: string): Promise<void> {
    if (this.endings.has(id)) return;
    const reply = await telnet.ask(`STATUS ${id}`);
    const ended = ENDED.exec(reply.text);
    if (reply.code === 464) this.endings.set(id, { trouble: `the server no longer knows job ${id}` });
    else if (ended) this.endings.set(id, ended[1] ? {} : { trouble: reply.text });
  }

  private async collect(telnet: UserTelnet, job: Job): Promise<void> {
    const { spool, listeners } = this.context;
    const ids = remoteIdsOf(job);
    const fetcher = new Fetcher(telnet, this.settings, listeners);
    const troubles = ids.flatMap((id) => this.endings.get(id)?.trouble ?? []);
    if (job.reference?.endsWith(REFUSED)) troubles.push('the server refused the rest of the deck');
    const listing = await spool.documents.draft('print');
    const deck = await spool.documents.draft('cards');
    const warn = (doubt: Problem): void => spool.jobs.report(job.id, describeProblem(doubt, operatorWording));
    try {
      for (const id of ids) {
        await fetcher.listing(id, (lines) => append(listing, lines, troubles), warn);
        await fetcher.deck(id, (cards) => append(deck, cards, troubles));
      }
      const outputs = [
        ...(await sealUnlessEmpty(PRINT_OUTPUT, listing)),
        ...(await sealUnlessEmpty(PUNCH_OUTPUT, deck)),
      ];
      const outcome = troubles.length > 0 ? troubles.join('; ') : undefined;
      spool.jobs.end(job.id, { state: outcome === undefined ? 'done' : 'failed', outcome, outputs });
    } catch (error) {
      await Promise.all([listing.discard(), deck.discard()]);
      throw error;
    }
    for (const id of ids) this.endings.delete(id);
    if (troubles.includes(UNREADABLE)) return;
    for (const id of ids) await fetcher.discard(id);
  }
}

const UNREADABLE = 'some of the output cannot be read here, and is left at the server';

/** Output that is not cards or lines would fail at every try, and keep all later jobs waiting. */
async function append<M extends Medium>(
  draft: Draft<M>,
  batches: Batches<Records[M]>,
  troubles: string[],
): Promise<void> {
  try {
    for await (const batch of batches) if (batch.length > 0) await draft.write(batch);
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    troubles.push(UNREADABLE, error.cause);
  }
}

async function sealUnlessEmpty(name: string, draft: Draft<Medium>): Promise<NewOutput[]> {
  if (draft.records > 0) return [{ name, document: await draft.seal() }];
  await draft.discard();
  return [];
}
