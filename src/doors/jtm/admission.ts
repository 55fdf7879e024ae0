import { sinkOf } from '../../spool/output-table.js';
import { Users } from '../../spool/users.js';
import type { Placement } from './agencies.js';
import { refusal } from './diagnostic.js';
import type { Watched } from './monitor.js';
import { peerOf, type OpenSystem } from './open-system.js';
import type { Admitted, Provider } from './provider.js';
import { checkBasicClass, spooledMovement } from './specification.js';
import type { WorkSpecification } from './wire/module.js';

/** Judges work that a peer offers. It throws the diagnostic for work that is not to be taken, now or ever. */
export async function admit(provider: Provider, work: WorkSpecification, caller: string): Promise<Admitted> {
  const { name } = provider.system;
  const { job, action, subjob } = work;
  checkBasicClass(work);
  if (work.target !== name)
    throw refusal(
      'ue-site-unknown',
      `this is ${name}, not ${work.target}; check the peer's name and address`,
    );
  const initiated =
    action.kind === 'workManipulation' || (action.kind !== 'reportMovement' && subjob.length === 0);
  if (job.auditTrace.at(-1) !== caller || (initiated && job.submissionSystem !== caller))
    throw refusal('ue-no-authorisation-for-transfer', `the work does not say that it comes from ${caller}`);
  const parent = initiated ? undefined : provider.monitor.parentOf(work);
  if (parent) return admitAnswer(provider, work, caller, parent);
  if (
    action.kind === 'reportMovement' ||
    (action.kind === 'documentMovement' && action.value.type === 'work-display')
  )
    throw refusal('ue-unauthorised-reporting', `${name} knows no OSI job ${job.reference}`);
  return admitNew(provider, work, caller);
}

/** A report or an output of an OSI job that we submitted needs no password, and goes where we asked. */
function admitAnswer(provider: Provider, work: WorkSpecification, caller: string, parent: Watched): Admitted {
  const { action, job } = work;
  const { target, proformas } = parent.work;
  const [proforma] = proformas;
  const owner = parent.work.job.initiator;
  const stripped = { ...work, job: parent.work.job };
  if (action.kind === 'reportMovement') {
    const { reporter, reference } = action.value;
    if (reporter === caller && reference === job.reference && [target, proforma?.target].includes(caller))
      return { work: stripped, owner };
    throw refusal('ue-unauthorised-reporting', `${caller} has no part in the OSI job ${job.reference}`);
  }
  const type = action.kind === 'documentMovement' ? action.value.type : undefined;
  const punched = type === 'binary' && proforma?.punch !== undefined && work.proformas.length === 0;
  if (caller !== target || proforma?.target !== work.target || (type !== proforma.type && !punched))
    throw refusal(
      'ue-unauthorised-access',
      `the OSI job ${job.reference} awaits no such output from ${caller}`,
    );
  if (!spooledMovement(work)) return { work: stripped, owner };
  const { listener } = parent;
  if ('job' in listener) return { work: stripped, owner, placement: { kind: 'return', job: listener.job } };
  const disposition = provider.agencies.toSink('printer', proforma.sink);
  return { work: stripped, owner, placement: { kind: 'output', disposition } };
}

async function admitNew(provider: Provider, offered: WorkSpecification, caller: string): Promise<Admitted> {
  const { name } = provider.system;
  const { job } = offered;
  const user = await authorise(provider, offered, caller);
  // A user with no password is one whose password we have checked.
  const others = job.authorisations.filter(({ system }) => system !== name);
  const authorisations = user === undefined ? others : [{ system: name, user }, ...others];
  const work = { ...offered, job: { ...job, authorisations } };
  const owner = user ?? `${job.initiator}@${job.submissionSystem}`;
  const movement = spooledMovement(work);
  if (!movement) return { work, owner };
  const placement = provider.agencies.place(work, movement, caller);
  expectRoom(provider.system, placement);
  return { work, owner, placement };
}

export function expectRoom(system: OpenSystem, placement: Placement): void {
  const { name, settings } = system;
  if (isQueueFull(system, placement))
    throw refusal('rl-agency-concurrency-limit', `that queue at ${name} is full`, settings.retry_seconds);
}

function isQueueFull({ spool, settings: { max_queued: limit } }: OpenSystem, placement: Placement): boolean {
  if (placement.kind === 'execution')
    return spool.jobs.list({ host: placement.host, state: 'queued', limit }).length >= limit;
  const { to } = placement.disposition;
  return to !== undefined && spool.outputs.countAt(sinkOf(to), 'waiting') >= limit;
}

/** The user of ours that the work is for, if it names one. */
async function authorise(
  { system }: Provider,
  { job }: WorkSpecification,
  caller: string,
): Promise<string | undefined> {
  const { name, settings, spool } = system;
  const element = job.authorisations.find((authorisation) => authorisation.system === name);
  if (!element && !peerOf(system, caller).passwords) return undefined;
  if (element && (await Users.of(spool).check(element.user, element.password ?? '', caller)))
    return element.user;
  const text = element
    ? `${name} has no user with that name and password`
    : `${name} needs a user and password`;
  throw refusal(
    'ue-unauthorised-access',
    `${text}; "chadbox user add" makes one there`,
    settings.retry_seconds,
  );
}
