import { tryToRecord } from '../../dispatch/context.js';
import { isAborted } from '../../base/signals.js';
import { counted } from '../../base/counted.js';
import { viewJob } from '../../operator/job-view.js';
import { describeOutput } from '../../operator/views.js';
import { hasEnded, type Job, type Output } from '../../spool/model.js';
import { describeForCaller, publicOutcome } from '../public-failure.js';
import type { Diagnostic } from './diagnostic.js';
import type { OpenSystem } from './open-system.js';
import type { News, Outbox } from './outbox.js';
import { identify, ORIGIN, spawn, subjobTypeOf } from './specification.js';
import { ACTIVITY, type Entry, type Subjobs } from './subjobs.js';
import { keyOfNote, keyOfOutput, type TransferLog } from './transfer-log.js';
import type { BriefDisplay } from './types.js';
import { MAX_LIST_ITEMS, type WorkManipulation, type WorkSpecification } from './wire/module.js';

/** How far back, among the jobs of one name, a selector looks. */
const MAX_SELECTED = 10_000;

/** Work that a selector has found. */
interface Selected {
  readonly work: WorkSpecification;
  readonly state: BriefDisplay['state'];
  /** J-STATUS. */
  status(): string;
  /** Its transfer has been committed, so it is no longer ours to call off. */
  readonly leaving: boolean;
  kill(): void;
  stop(): void;
}

/** KILL, STOP and DISPLAY BRIEF on the work that is at this system. */
export class Manipulator {
  constructor(
    private readonly system: OpenSystem,
    private readonly subjobs: Subjobs,
    private readonly outbox: Outbox,
    private readonly log: TransferLog,
  ) {}

  /** Call inside a transaction. */
  perform(asker: WorkSpecification, { select, operation }: WorkManipulation): void {
    const found = [...this.inSpool(select.jobName), ...this.inOutbox()].filter(
      ({ work }) =>
        work.job.submissionSystem === select.submissionSystem &&
        work.job.name === select.jobName &&
        subjobTypeOf(work) === select.subjobType,
    );
    const news =
      operation === 'kill' || operation === 'stop'
        ? this.end(asker, found, operation)
        : this.display(asker, found);
    this.outbox.report(asker, news);
  }

  /** Asks again for each STOP that a crash kept from its host. */
  resume(): void {
    for (const [job, { manipulated, terminated }] of this.subjobs.all()) {
      if (manipulated === 'stop' && !terminated.includes(ACTIVITY)) void this.stopActivity(job, true);
    }
  }

  private end(asker: WorkSpecification, found: readonly Selected[], operation: 'kill' | 'stop'): News {
    const live = found.filter(({ state }) => state !== 'terminated');
    const owned = live.filter(({ work }) => this.mayManipulate(asker, work));
    const chosen = owned.filter(({ leaving }) => !leaving);
    for (const selected of chosen) selected[operation]();
    const text = `${operation.toUpperCase()} applied to ${counted(chosen.length, 'subjob')}`;
    const failure = (code: Diagnostic['code'], why: string): News => ({
      event: 'abnormal-termination',
      text,
      diagnostic: { code, text: why },
    });
    if (chosen.length < owned.length)
      return failure('rl-transmission-attempt', 'the work is being transferred; ask again at its target');
    if (chosen.length > 0) return { event: 'normal-termination', text };
    if (live.length > 0) return failure('ue-unauthorised-access', "the work is another user's");
    return failure(
      'ue-no-document',
      found.length > 0 ? 'the work here has ended' : 'no work here has that name',
    );
  }

  private display(asker: WorkSpecification, found: readonly Selected[]): News {
    const { name: system, settings } = this.system;
    const value = found
      .filter(({ work }) => settings.visible || this.mayManipulate(asker, work))
      .slice(-MAX_LIST_ITEMS)
      .map((selected): BriefDisplay => {
        const { work, state } = selected;
        const { initiator } = work.job;
        const brief = { subjobType: subjobTypeOf(work), initiator, target: work.target, state };
        return { system, ...identify(work), ...brief, status: selected.status() };
      });
    for (const proforma of asker.proformas)
      this.outbox.post(spawn(asker, proforma, { name: 'DISPLAY', pointer: { kind: 'workDisplay', value } }));
    return {
      event: 'normal-termination',
      text: `${value.length} displayed`,
      spawned: asker.proformas.length,
    };
  }

  /** Whoever has the control socket is the operator. A peer's user has a right only to his own work. */
  private mayManipulate({ job: asker }: WorkSpecification, { job }: WorkSpecification): boolean {
    const { name } = this.system;
    if (asker.submissionSystem === name) return true;
    if (asker.submissionSystem !== job.submissionSystem) return false;
    const [user, owner] = [asker, job].map(
      ({ authorisations }) => authorisations.find(({ system }) => system === name)?.user,
    );
    return owner === undefined ? asker.initiator === job.initiator : user === owner;
  }

  private inSpool(name: string): Selected[] {
    const { spool } = this.system;
    return spool.jobs.list({ origin: ORIGIN, name, limit: MAX_SELECTED }).flatMap((job) => {
      const entry = this.subjobs.get(job.id);
      if (!entry) return [];
      const outputs = this.subjobs
        .outputsOf(job, entry)
        .filter(({ name }) => !entry.terminated.includes(name));
      const kill = (): void => {
        this.subjobs.update(job.id, { manipulated: 'kill' });
        spool.jobs.cancel(job.id, 'killed by manipulation');
      };
      return {
        work: entry.work,
        state: stateOf(job, outputs),
        status: () => this.statusOf(job),
        leaving: outputs.some((output) => this.log.isCommitted(keyOfOutput(output))),
        kill,
        stop: () => this.stop(job, entry, outputs),
      };
    });
  }

  private inOutbox(): Selected[] {
    const elsewhere = this.outbox.entries().filter(([, { work }]) => work.target !== this.system.name);
    return elsewhere.map(([key, { work }]) => {
      const kill = (): void => {
        this.outbox.remove(key);
        if (work.action.kind !== 'reportMovement')
          this.outbox.report(work, { event: 'manipulation-termination', text: 'killed' });
      };
      const leaving = this.log.isCommitted(keyOfNote(key));
      return {
        work,
        state: 'awaiting-transfer',
        status: () => `for ${work.target}`,
        leaving,
        kill,
        stop: kill,
      };
    });
  }

  private statusOf(job: Job): string {
    const { id, state, host, outputs } = viewJob(this.system.spool, job);
    const run = host === null ? `job ${id}` : `job ${id} on ${host}: ${state}`;
    return [run, publicOutcome(job, this.system.spool) ?? [], outputs.map(describeOutput)].flat().join(', ');
  }

  /** J-STOP for a job that has yet to end. An output that is on its way is held, so that it too is kept. */
  private stop(job: Job, { manipulated }: Entry, outputs: readonly Output[]): void {
    const { spool } = this.system;
    if (!hasEnded(job)) {
      this.subjobs.update(job.id, { manipulated: manipulated ?? 'stop' });
      spool.afterCommit(() => void this.stopActivity(job.id));
      return;
    }
    for (const output of outputs) {
      spool.outputs.hold(output);
      this.subjobs.endOutput(output, {
        event: 'manipulation-termination',
        text: `stopped, and held as job ${job.id}`,
      });
    }
  }

  private async stopActivity(id: number, afterRestart = false): Promise<void> {
    const { spool, dispatcher, signal } = this.system;
    // A job that a crash left running is first settled by its host's station.
    if (afterRestart && spool.jobs.find(id)?.state === 'running')
      await spool.changes.next(signal, (change) => change.kind === 'job' && change.id === id);
    try {
      if (!signal.aborted) await dispatcher.stopJob(id);
    } catch (error) {
      if (isAborted(signal)) return;
      tryToRecord(this.system, () =>
        spool.transaction(() => {
          this.subjobs.update(id, { manipulated: undefined });
          this.subjobs.message(id, `STOP failed: ${describeForCaller(error, this.system.warn)}`);
        }),
      );
    }
  }
}

function stateOf(job: Job, outputs: readonly Output[]): BriefDisplay['state'] {
  if (job.state === 'in-doubt' || (job.state === 'queued' && job.held)) return 'held';
  if (!hasEnded(job)) return job.state === 'queued' ? 'waiting' : 'in-progress';
  const [output] = outputs;
  if (!output) return 'terminated';
  if (job.held || output.state === 'held' || output.state === 'in-doubt') return 'held';
  if (output.disposition.to?.kind === 'remote') return 'awaiting-transfer';
  return output.state === 'sending' ? 'in-progress' : 'waiting';
}
