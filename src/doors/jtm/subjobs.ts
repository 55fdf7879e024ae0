import type { Ledger } from '../../spool/ledger.js';
import { hasEnded, PRINT_OUTPUT, type Job, type JobEvent, type Output } from '../../spool/model.js';
import { describeDestination, isKept } from '../../spool/outputs.js';
import { DAMAGED, publicOutcome, publicText } from '../public-failure.js';
import type { Diagnostic } from './diagnostic.js';
import { ledgerOf, type OpenSystem } from './open-system.js';
import type { News, Outbox } from './outbox.js';
import { ORIGIN, spawn } from './specification.js';
import { asName, type WorkSpecification } from './wire/module.js';

const MAX_USER_MESSAGES = 1000;

/** Stands among the names of a job's outputs for its run on a host. */
export const ACTIVITY = '';

const KILLED: News = {
  event: 'manipulation-termination',
  text: 'killed',
  diagnostic: { code: 'ua-killed-by-manipulation', text: 'its output is discarded' },
};

/** What JTM knows of one job in the spool. */
export interface Entry {
  readonly work: WorkSpecification;
  /** The outputs, and the activity, whose end has been dealt with. */
  readonly terminated: readonly string[];
  readonly messages: number;
  /** The outputs that NET OUT cards have taken out of the proforma's hands. */
  readonly diverted: readonly string[];
  readonly manipulated?: 'kill' | 'stop' | undefined;
}

/**
 * Follows the jobs that JTM brought, and reports on them. It goes by their state, so an event that it missed, while the
 * appliance was stopping, is made up for at the next start.
 */
export class Subjobs {
  private readonly entries: Ledger<Entry>;

  constructor(
    private readonly system: OpenSystem,
    private readonly outbox: Outbox,
  ) {
    this.entries = ledgerOf(system.spool, 'jtm-work');
  }

  get(job: number): Entry | undefined {
    return this.entries.get(String(job));
  }

  all(): [number, Entry][] {
    return this.entries.entries().map(([job, entry]) => [Number(job), entry]);
  }

  follow(job: Job, work: WorkSpecification): void {
    const diverted = job.routing.byName?.map(({ output }) => output) ?? [];
    this.entries.set(String(job.id), { work, terminated: [], messages: 0, diverted });
  }

  update(job: number, change: Partial<Entry>): void {
    const entry = this.get(job);
    if (entry) this.entries.set(String(job), { ...entry, ...change });
  }

  /** The outputs that are subjobs. The rest are diverted, or are MF18's uncollected documents. */
  outputsOf(job: Job, { work, diverted }: Entry): Output[] {
    const [proforma] = work.proformas;
    return this.system.spool.outputs.of(job.id).filter(({ name, document: { medium } }) => {
      if (job.host === undefined) return true;
      if (diverted.includes(name)) return false;
      return medium === 'cards'
        ? proforma?.punch !== undefined
        : medium === 'print' && proforma !== undefined;
    });
  }

  /** The subjob that moves an output: the job's own, or for a host's output the one that its proforma spawns. */
  workFor({ work }: Entry, { document, name }: Output): WorkSpecification {
    const [proforma] = work.proformas;
    if (!proforma || work.target !== this.system.name) return work;
    const punched = document.medium === 'cards' && ({ type: 'binary', agency: proforma.punch } as const);
    return spawn(work, proforma, { name: asName(name), ...punched });
  }

  hear(event: JobEvent): void {
    const { job } = event;
    if (job.origin !== ORIGIN) return;
    if (event.kind === 'message') this.message(job.id, event.text);
    else if (event.kind === 'in-doubt') this.message(job.id, 'it may have run, and the operator must decide');
    else this.review(job.id);
    if (event.kind === 'purged') this.entries.delete(String(job.id));
  }

  /** J-MESSAGE. */
  message(job: number, text: string): void {
    const entry = this.get(job);
    if (!entry || entry.messages >= MAX_USER_MESSAGES) return;
    this.update(job, { messages: entry.messages + 1 });
    this.outbox.report(entry.work, { event: 'user-message', text: publicText(text, this.system.spool) });
  }

  /** Reports whatever has ended and has not been reported yet. */
  review(id: number): void {
    const entry = this.get(id);
    const job = entry && this.system.spool.jobs.find(id);
    if (entry && !job) this.entries.delete(String(id));
    if (!job) return;
    const outputs = this.outputsOf(job, entry);
    if (job.host !== undefined && hasEnded(job) && this.terminate(id, ACTIVITY))
      this.endSignal(job, entry, outputs);
    for (const output of outputs) {
      const news = fateOf(output, entry);
      if (news === 'passed-on') this.terminate(id, output.name);
      else if (news) this.endOutput(output, news);
    }
    this.erasePasswords(job, entry, outputs);
  }

  /** Ends the subjob that moves an output, unless it has ended already. */
  endOutput(output: Output, news: News): void {
    this.system.spool.transaction(() => {
      const entry = this.get(output.job);
      if (entry && this.terminate(output.job, output.name))
        this.outbox.report(this.workFor(entry, output), news);
    });
  }

  /** J-END-SIGNAL. If J-GIVE finds no listing, the proforma is still spawned, with the diagnostic in its place. */
  private endSignal(job: Job, entry: Entry, outputs: readonly Output[]): void {
    const { work } = entry;
    const [proforma] = work.proformas;
    const awaited = job.state !== 'cancelled' && !entry.diverted.includes(PRINT_OUTPUT);
    const empty = proforma !== undefined && awaited && outputs.length === 0;
    const ending = endingOf({ ...job, outcome: publicOutcome(job, this.system.spool) }, entry);
    const left = this.system.spool.outputs
      .of(job.id)
      .filter(({ name, state }) => state === 'held' && !outputs.some((output) => output.name === name));
    const text = [ending.text, ...left.map(({ name }) => `its ${name} output is held there`)].join('; ');
    this.outbox.report(work, { ...ending, text, spawned: empty ? 1 : outputs.length });
    if (!empty) return;
    const value: Diagnostic = { code: 'ue-no-agency-document', text: `${job.host ?? ''} made no listing` };
    this.outbox.post(spawn(work, proforma, { pointer: { kind: 'failed', value } }));
  }

  /** Erases a job's passwords once its last output has gone. A host's punch may come later than its listing. */
  private erasePasswords(job: Job, { work }: Entry, outputs: readonly Output[]): void {
    const authorisations = work.job.authorisations.filter(({ password }) => password === undefined);
    if (authorisations.length === work.job.authorisations.length || !hasEnded(job) || outputs.some(isKept))
      return;
    const wantsCards =
      job.host !== undefined && job.state !== 'cancelled' && work.proformas[0]?.punch !== undefined;
    if (wantsCards && !outputs.some(({ document }) => document.medium === 'cards')) return;
    this.update(job.id, { work: { ...work, job: { ...work.job, authorisations } } });
  }

  /** Marks an output or the activity as ended. Returns false if it was already. */
  private terminate(job: number, part: string): boolean {
    const terminated = this.get(job)?.terminated;
    if (!terminated || terminated.includes(part)) return false;
    this.update(job, { terminated: [...terminated, part] });
    return true;
  }
}

function endingOf({ id, host = '', state, outcome }: Job, { manipulated }: Entry): News {
  if (state === 'cancelled' && manipulated === 'kill') return KILLED;
  if (state !== 'cancelled' && manipulated === 'stop')
    return { event: 'manipulation-termination', text: 'stopped' };
  const text = `job ${id} ${state === 'done' ? 'ended' : state} on ${host}${outcome === undefined ? '' : `: ${outcome}`}`;
  return { event: state === 'done' ? 'normal-termination' : 'abnormal-termination', text };
}

/** Once a peer has an output, it is for the peer to report. */
function fateOf({ state, disposition: { to } }: Output, entry: Entry): News | 'passed-on' | undefined {
  const failure = (text: string): News => ({
    event: 'abnormal-termination',
    text: 'not delivered',
    diagnostic: { code: 'ue-disposal-error', text },
  });
  switch (state) {
    case 'saved':
    case 'delivered':
      if (to?.kind === 'remote' && to.carrier === ORIGIN) return 'passed-on';
      return {
        event: 'normal-termination',
        text: `delivered to ${to ? describeDestination(to) : 'its sink'}`,
      };
    case 'discarded':
      return entry.manipulated === 'kill' ? KILLED : failure('the operator discarded it');
    case 'damaged':
      return failure(DAMAGED);
    default:
      return undefined;
  }
}
