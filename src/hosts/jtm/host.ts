import * as z from 'zod';
import { DEFAULT_HOST } from '../../dispatch/dispatcher.js';
import { HostUnavailable, type Activity, type Host, type JobScanner } from '../../dispatch/host.js';
import { isTemporary, JtmError, type DiagnosticCode } from '../../doors/jtm/diagnostic.js';
import { movementOf, referenceFrom, specify, type NewOsiJob } from '../../doors/jtm/initiation.js';
import { providers, type Provider } from '../../doors/jtm/provider.js';
import { systemName } from '../../doors/jtm/settings.js';
import { OUTPUT_PROFORMA } from '../../doors/jtm/specification.js';
import { keyOfDeck } from '../../doors/jtm/transfer-log.js';
import { deckType } from '../../doors/jtm/wire/documents.js';
import { asName, MAX_NAME_LENGTH, MAX_PASSWORD_LENGTH } from '../../doors/jtm/wire/module.js';
import type { WorkSpecification } from '../../doors/jtm/wire/module.js';
import type { Job } from '../../spool/model.js';
import type { HostContext, HostType } from '../host-type.js';
import { failIfRedirected, scannerForUnknownHost } from '../remote-decks.js';

const settings = z
  .strictObject({
    peer: systemName,
    agency: z.string().min(1).max(MAX_NAME_LENGTH).default(DEFAULT_HOST),
    user: z.string().min(1).max(MAX_NAME_LENGTH).optional(),
    password: z
      .string()
      .refine((text) => text.length <= MAX_PASSWORD_LENGTH, `is over ${MAX_PASSWORD_LENGTH} characters long`)
      .optional(),
  })
  .refine(({ user, password }) => (user === undefined) === (password === undefined), {
    path: ['password'],
    error: 'goes with user; give both or neither',
  });
type Settings = z.infer<typeof settings>;

/** Refusals that a change to a config will cure, so the job waits for it. */
const CURABLE: readonly DiagnosticCode[] = ['ue-unauthorised-access', 'ue-agency-unknown', 'ue-site-unknown'];

export const hostType: HostType<Settings> = {
  settings,
  create: (given, context) => new JtmHost(given, context),
};

/** A host of another appliance. What it prints and punches comes back as the job's own output. */
class JtmHost implements Host {
  /** A job that is offered again goes under the same transfer id, and the peer takes each id once. */
  readonly repeatable = true;
  /** The door checks this against its peers. */
  readonly jtmPeer: string;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {
    this.jtmPeer = settings.peer;
  }

  scanner(): JobScanner {
    return scannerForUnknownHost(this.context);
  }

  async runJob(activity: Activity): Promise<void> {
    if (await failIfRedirected(activity)) return;
    const { job, killed } = activity;
    const { log, monitor, sender } = this.provider();
    const key = keyOfDeck(job.id);
    const type = await deckType(activity.deck());
    killed.throwIfAborted();
    const id = log.open(key, this.jtmPeer);
    const work = this.workFor(job, referenceFrom(id), type);
    const { reference } = work.job;
    const decide = (): void => {
      log.commit(key, id);
      activity.start();
      if (!monitor.find(reference)) monitor.watch(work, { job: job.id });
    };
    try {
      await sender.sendInTurn(`host ${this.context.name}`, { id, work, document: job.deck, decide }, killed);
    } catch (error) {
      if (!(error instanceof JtmError) || killed.aborted) throw error;
      const { diagnostic, message } = error;
      if (isTemporary(diagnostic) || CURABLE.includes(diagnostic.code) || log.isCommitted(key))
        throw new HostUnavailable(message);
      activity.end({ state: 'failed', outcome: `refused by ${this.jtmPeer}: ${message}` });
      return;
    }
    this.context.spool.transaction(() => {
      log.close(key);
      if (this.context.spool.jobs.find(job.id)?.state === 'running') activity.accept(reference);
    });
    if (activity.stopped.aborted) await this.stop(job);
  }

  kill(job: Job): Promise<void> {
    return Promise.resolve().then(() => this.manipulate(job, 'kill'));
  }

  stop(job: Job): Promise<void> {
    return Promise.resolve().then(() => this.manipulate(job, 'stop'));
  }

  private manipulate(job: Job, operation: 'kill' | 'stop'): void {
    const { system, outbox, monitor } = this.provider();
    // Cancelling the printing of a listing that has come back is no business of the peer's.
    if (job.reference !== undefined && monitor.find(job.reference) && monitor.progress(job.reference).ended)
      return;
    const order = this.orderFor(job);
    const select = {
      submissionSystem: system.name,
      jobName: order.name,
      subjobType: 'document-movement',
    } as const;
    const action = { kind: 'workManipulation', value: { select, operation } } as const;
    const work = specify(system, { ...order, action, proformas: [] });
    system.spool.transaction(() => {
      monitor.watch(work, { sink: 'console' });
      outbox.post(work);
    });
  }

  private workFor(job: Job, reference: string, type: 'text' | 'binary'): WorkSpecification {
    const { system, subjobs } = this.provider();
    const order = this.orderFor(job);
    const sink = this.context.name;
    const work = specify(system, {
      ...order,
      reference,
      action: movementOf(type, this.settings.agency, order.name),
      proformas: [{ name: OUTPUT_PROFORMA, target: system.name, type: 'print', sink, punch: sink }],
    });
    return { ...work, job: { ...work.job, auditTrace: subjobs.get(job.id)?.work.job.auditTrace ?? [] } };
  }

  /** A selector goes by name, so the job's number is added: KILL must not find its namesakes. */
  private orderFor({ id, name, owner }: Job): Omit<NewOsiJob, 'action' | 'proformas'> {
    const { peer, user, password } = this.settings;
    const number = `.${id}`;
    return {
      name: asName(name, MAX_NAME_LENGTH - number.length) + number,
      initiator: asName(owner),
      target: peer,
      authorisations: [[peer, user === undefined ? undefined : { user, password: password ?? '' }]],
    };
  }

  private provider(): Provider {
    const provider = providers.get(this.context.spool);
    if (!provider || provider.system.signal.aborted) throw new HostUnavailable('the JTM door is not open');
    return provider;
  }
}
