import { Wakeup } from '../base/wakeup.js';
import { codeOf, reasonOf } from '../base/problem.js';
import { SpoolError } from '../spool/error.js';
import type { Document, Job } from '../spool/model.js';
import { BackOff } from '../base/back-off.js';
import { writeUntilStored, tryToRecord, type DispatchContext } from './context.js';
import { HostUnavailable, type Activity, type Host } from './host.js';
import { retryOnError } from './retry-on-error.js';
import { lifetime, untilAny } from '../base/signals.js';

const MAX_RETRY_MS = 5000;

interface Current {
  readonly id: number;
  readonly kill: AbortController;
  readonly stop: AbortController;
}

/** Feeds one host its queue, a job at a time, and never runs one twice by itself. */
export class HostStation {
  /** Why the last job could not be handed over, for as long as a job is waiting. */
  trouble: string | undefined;
  private readonly life = lifetime();
  /** Aborts when no more jobs are to be taken. */
  private readonly shift = lifetime();
  private readonly backOff: BackOff;
  private readonly idle = new Wakeup();
  private current: Current | undefined;
  private feeding: Promise<void> | undefined;
  private serving: Promise<void> | undefined;

  constructor(
    readonly name: string,
    /** As the config names it. */
    readonly type: string,
    readonly host: Host,
    private readonly context: DispatchContext,
  ) {
    this.backOff = new BackOff(context.clock, undefined, MAX_RETRY_MS);
  }

  /** Whether a job is being run or handed over at this moment. */
  get busy(): boolean {
    return this.current !== undefined;
  }

  open(): void {
    this.feeding ??= this.run();
    this.serving ??= this.serve();
  }

  async close(): Promise<void> {
    this.takeNoMore();
    if (this.current && this.host.graceMs !== undefined)
      await this.idle.wait(this.host.graceMs, this.life.signal);
    this.life.abort();
    await Promise.all([this.feeding, this.serving]);
  }

  /** Takes no new job, lets the one in hand and any output that is arriving finish, and closes. `close` cuts it short. */
  async retire(): Promise<void> {
    this.takeNoMore();
    await this.feeding;
    await this.host.quiet?.(this.life.signal);
    await this.close();
  }

  /** Ends a job early and keeps its output: JTM's STOP. */
  async stop(job: Job): Promise<void> {
    if (job.state === 'queued')
      this.context.spool.jobs.end(job.id, { state: 'failed', outcome: 'stopped unrun' });
    else if (job.state === 'running' && this.current?.id === job.id) this.current.stop.abort();
    else if (job.state === 'at-host' && this.host.stop) await this.host.stop(job);
    else throw new SpoolError('wrong-state', `job ${job.id} cannot be stopped from here: it is ${job.state}`);
  }

  private takeNoMore(): void {
    const { current } = this;
    this.shift.abort();
    if (current && this.context.spool.jobs.find(current.id)?.state === 'queued') current.kill.abort();
  }

  private async run(): Promise<void> {
    const { spool } = this.context;
    const unlisten = [
      spool.changes.listen(({ kind, id }) => {
        if (kind === 'job' && id === this.current?.id && isWithdrawn(spool.jobs.find(id)))
          this.current.kill.abort();
      }),
      spool.events.listen(({ kind, job }) => {
        if (kind === 'ended' && job.host === this.name) spool.afterCommit(() => this.callBack(job));
      }),
    ];
    const loop = { topic: `${this.topic}:feeding`, source: this.name, doing: 'starting jobs' };
    await retryOnError(this.context, loop, this.shift.signal, () => this.feed());
    for (const stop of unlisten) stop();
  }

  private async feed(): Promise<void> {
    const { jobs } = this.context.spool;
    for (const job of jobs.list({ host: this.name, state: 'running', limit: Number.MAX_SAFE_INTEGER }))
      await writeUntilStored(this.context, this.life.signal, () => this.cutOff(job, 'the appliance stopped'));
    while (!this.shift.signal.aborted) {
      const job = jobs.nextFor(this.name);
      if (job?.deck) await this.runJob(job, job.deck);
      else await this.rest();
    }
  }

  /** With no job waiting, a host that is down is no longer the operator's trouble. */
  private async rest(): Promise<void> {
    this.clearTrouble();
    await this.context.spool.changes.next(this.shift.signal, ({ kind }) => kind === 'job');
  }

  private clearTrouble(): void {
    this.trouble = undefined;
    tryToRecord(this.context, () => this.context.spool.messages.withdraw(this.topic));
  }

  private async serve(): Promise<void> {
    const { signal } = this.life;
    const loop = { topic: `${this.topic}:serving`, source: this.name, doing: 'watching the host' };
    await retryOnError(this.context, loop, signal, async () => this.host.serve?.(signal));
  }

  private async runJob(job: Job, deck: Document<'cards'>): Promise<void> {
    const { spool } = this.context;
    const current = (this.current = { id: job.id, kill: new AbortController(), stop: new AbortController() });
    try {
      await untilAny([this.life.signal, current.kill.signal], (killed) => {
        const activity: Activity = {
          job,
          killed,
          stopped: current.stop.signal,
          deck: () => spool.documents.read(deck),
          start: () => void spool.jobs.start(job.id),
          accept: (reference) => this.accept(job, reference),
          end: (ending) => spool.jobs.end(job.id, ending),
        };
        return this.host.runJob(activity);
      });
      this.backOff.reset();
      this.clearTrouble();
    } catch (error) {
      await writeUntilStored(this.context, this.life.signal, () => this.failed(job.id, error, current));
      if (!current.kill.signal.aborted) await this.backOff.wait(this.shift.signal);
    } finally {
      this.current = undefined;
      this.idle.notify();
    }
  }

  /** The output can overtake the receipt, and the operator can overtake both. */
  private accept({ id }: Job, reference: string | undefined): void {
    const { jobs } = this.context.spool;
    const job = jobs.find(id);
    if (job?.state === 'running') jobs.accept(id, reference);
    else if (job) this.callBack(job);
  }

  private failed(id: number, error: unknown, { kill }: Current): void {
    const { jobs, messages } = this.context.spool;
    const job = jobs.find(id);
    if (!job || (job.state !== 'queued' && job.state !== 'running')) return;
    if (codeOf(error) === 'damaged' && (job.state === 'queued' || this.host.repeatable)) {
      jobs.end(id, { state: 'failed', outcome: reasonOf(error) });
      return;
    }
    const interrupted = this.life.signal.aborted || kill.signal.aborted;
    const reason = interrupted ? 'the appliance stopped' : reasonOf(error);
    if (job.state === 'running' && error instanceof HostUnavailable) jobs.requeue(id);
    else if (job.state === 'running') this.cutOff(job, reason);
    if (!interrupted && jobs.get(id).state === 'queued')
      messages.request(this.topic, { source: this.name, text: (this.trouble = reason) });
  }

  private cutOff({ id }: Job, why: string): void {
    if (this.host.repeatable) this.context.spool.jobs.requeue(id);
    else this.context.spool.jobs.doubt(id, why);
  }

  /** Asks the host to drop a job that was cancelled after it had been started. */
  private callBack(job: Job): void {
    if (job.state !== 'cancelled' || job.startedAt === undefined) return;
    this.host.kill?.(job).catch((error: unknown) => {
      const text = `${job.name} could not be called back, and may still run: ${reasonOf(error)}`;
      const { messages } = this.context.spool;
      tryToRecord(this.context, () => messages.post({ kind: 'error', source: this.name, job, text }));
    });
  }

  private get topic(): string {
    return `host:${this.name}`;
  }
}

function isWithdrawn(job: Job | undefined): boolean {
  return (
    !job ||
    job.state === 'cancelled' ||
    (job.state === 'queued' && job.held) ||
    (job.state === 'failed' && !job.startedAt)
  );
}
