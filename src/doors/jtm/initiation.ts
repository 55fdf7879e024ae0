import { randomUUID } from 'node:crypto';
import type { BatchSource } from '../../media/batches.js';
import type { Document, Records } from '../../spool/model.js';
import { outputNameOf } from './agencies.js';
import { NetCardFilter } from './net-card-filter.js';
import { peerOf, type OpenSystem } from './open-system.js';
import type { Admitted, Provider } from './provider.js';
import type { ManipulationRequest, WorkRequest } from './requests.js';
import { checkBasicClass, OUTPUT_PROFORMA } from './specification.js';
import { keyOfOutput } from './transfer-log.js';
import { REPORT_EVENTS, type Authorisation } from './types.js';
import { deckType, mediumOf } from './wire/documents.js';
import type { DocumentMovement, WorkSpecification } from './wire/module.js';

const REFERENCE_DIGITS = 12;

/** The random digits of a UUID, so that no peer can guess the reference of work that it was not sent. */
export function referenceFrom(uuid: string): string {
  return uuid.slice(-REFERENCE_DIGITS);
}

export interface NewOsiJob extends Pick<WorkSpecification, 'target' | 'action' | 'proformas'> {
  readonly name: string;
  readonly initiator: string;
  readonly reference?: string;
  readonly authorisations: readonly (readonly [system: string, given: Authorisation | undefined])[];
}

/** The work specification of a new OSI job. */
export function specify(system: OpenSystem, order: NewOsiJob): WorkSpecification {
  const { name, initiator, reference = referenceFrom(randomUUID()), target, action, proformas } = order;
  const job = {
    submissionSystem: system.name,
    initiator,
    initiatingTime: Date.now(),
    name,
    reference,
    auditTrace: [],
    monitor: { system: system.name, selector: REPORT_EVENTS },
    authorisations: order.authorisations.flatMap(([at, given]) =>
      given && at !== system.name ? { system: at, ...given } : [],
    ),
  };
  const work = { job, subjob: [], target, urgency: 'medium', action, proformas } as const;
  checkBasicClass(work);
  return work;
}

export function movementOf(
  type: DocumentMovement['type'],
  agency: string | undefined,
  name: string,
): { readonly kind: 'documentMovement'; readonly value: DocumentMovement } {
  return {
    kind: 'documentMovement',
    value: { type, agency, name, pointer: { kind: 'embedded', value: null } },
  };
}

/** J-INITIATE-WORK. Returns the OSI job local reference. */
export async function initiateWork(
  provider: Provider,
  request: WorkRequest,
  records: BatchSource<Records['cards' | 'print']>,
  signal: AbortSignal,
): Promise<string> {
  const { system, agencies, monitor } = provider;
  const { name, initiator, agency, output, target = system.name } = request;
  const outputAt = output?.system ?? system.name;
  const specifyAs = (type: DocumentMovement['type']): WorkSpecification =>
    specify(system, {
      name,
      initiator,
      target,
      action: movementOf(type, agency, name),
      proformas: output
        ? [{ name: OUTPUT_PROFORMA, target: outputAt, type: 'print', sink: output.sink }]
        : [],
      authorisations: [
        [target, request.authorisation],
        [outputAt, output?.authorisation],
      ],
    });
  const placement = agencies.place(specifyAs(request.type), movementOf(request.type, agency, name).value);
  if (output && outputAt === system.name) agencies.toSink('printer', output.sink);
  monitor.checkSink(request.monitor ?? system.settings.monitor);

  const { documents } = system.spool;
  const filter = new NetCardFilter(provider, placement);
  const document = await documents.store(mediumOf(request.type), filter.pass(records));
  try {
    const type =
      document.medium === 'print' ? 'print' : await deckType(documents.read(document as Document<'cards'>));
    return await commit(
      provider,
      { work: specifyAs(type), owner: initiator, placement: filter.placement },
      request,
      signal,
      document,
    );
  } catch (error) {
    documents.remove(document);
    throw error;
  }
}

/** J-INITIATE-WORK-MAN. */
export function initiateManipulation(
  provider: Provider,
  request: ManipulationRequest,
  signal: AbortSignal,
): Promise<string> {
  const { system, monitor } = provider;
  const { name, initiator, operation, subjobType, target = whereIs(provider, name) } = request;
  const displays = operation === 'display';
  // Asking how a job is doing should not cost a sheet of paper.
  const sink = request.monitor ?? (displays ? 'console' : system.settings.monitor);
  if (target !== system.name) peerOf(system, target);
  monitor.checkSink(sink);
  const select = { submissionSystem: system.name, jobName: name, subjobType };
  const work = specify(system, {
    name,
    initiator,
    target,
    action: {
      kind: 'workManipulation',
      value: { select, operation: displays ? 'display-brief' : operation },
    },
    proformas: displays ? [{ name: OUTPUT_PROFORMA, target: system.name, type: 'work-display' }] : [],
    authorisations: [[target, request.authorisation]],
  });
  return commit(provider, { work, owner: initiator }, { ...request, monitor: sink }, signal);
}

/** A job is here until its deck has left, and then it is at its target. */
function whereIs({ system, monitor, log }: Provider, name: string): string {
  const watched = monitor.latest(name);
  if (!watched) return system.name;
  const [output] = watched.carrier === undefined ? [] : system.spool.outputs.of(watched.carrier);
  const left = !output || output.state === 'delivered' || log.isCommitted(keyOfOutput(output));
  return left ? watched.work.target : system.name;
}

/**
 * At agency acceptance, the first phase of the transfer comes before the work is spooled, so that a refusal leaves
 * nothing behind. Spooling it is then the decision to commit, which the carrier sees through if we cannot.
 */
async function commit(
  provider: Provider,
  admitted: Admitted,
  { commitment, monitor: sink = provider.system.settings.monitor }: WorkRequest | ManipulationRequest,
  signal: AbortSignal,
  document?: Document,
): Promise<string> {
  const { system, monitor, outbox, log, sender } = provider;
  const { work } = admitted;
  const { reference } = work.job;
  const spoolIt = (): string => {
    const job = document && provider.accept(admitted, document);
    monitor.watch(work, { sink }, job?.id);
    return job ? keyOfOutput({ job: job.id, name: outputNameOf(document, true) }) : outbox.post(work);
  };
  if (commitment === 'provider-acceptance' || work.target === system.name) {
    system.spool.transaction(spoolIt);
    return reference;
  }
  const id = randomUUID();
  const decide = (): void => log.adopt(spoolIt(), work.target, id);
  await sender.send({ id, work, document, commitment, decide }, signal).catch((error: unknown) => {
    if (!monitor.find(reference)) throw error;
  });
  return reference;
}
