import { refusal } from './diagnostic.js';
import type { BriefDisplay, SubjobIdentification } from './types.js';
import type { DocumentMovement, Proforma, WorkSpecification } from './wire/module.js';

export const ORIGIN = 'jtm';
export const OUTPUT_PROFORMA = 'OUTPUT';
/** Hosts of type `jtm` that point at each other would otherwise pass a job round for ever. */
const MAX_HOPS = 8;

const SUBJOB_TYPE = {
  documentMovement: 'document-movement',
  workManipulation: 'work-manipulation',
  reportMovement: 'report-movement',
} as const;

export function subjobTypeOf({ action }: WorkSpecification): BriefDisplay['subjobType'] {
  return SUBJOB_TYPE[action.kind];
}

export function identify({ job, subjob }: WorkSpecification): SubjobIdentification {
  return { submissionSystem: job.submissionSystem, jobName: job.name, reference: job.reference, subjob };
}

/** The movement, if its document travels apart from the specification and lies in the spool. */
export function spooledMovement({ action }: WorkSpecification): DocumentMovement | undefined {
  const spooled = action.kind === 'documentMovement' && action.value.pointer.kind === 'embedded';
  return spooled ? action.value : undefined;
}

/** The subjob that a proforma describes. It takes along no password but the one for its own target. */
export function spawn(
  parent: WorkSpecification,
  proforma: Proforma,
  movement: Partial<DocumentMovement> = {},
): WorkSpecification {
  const { name, target, type, sink } = proforma;
  const authorisations = parent.job.authorisations.filter(({ system }) => system === target);
  const pointer = { kind: 'embedded', value: null } as const;
  return {
    job: { ...parent.job, authorisations },
    subjob: [...parent.subjob, name],
    target,
    urgency: 'medium',
    action: { kind: 'documentMovement', value: { type, agency: sink, name, pointer, ...movement } },
    proformas: [],
  };
}

/** Throws for whatever ISO 8831's Basic Class leaves out. */
export function checkBasicClass(work: WorkSpecification): void {
  const excess = excessOfJob(work) ?? excessOfAction(work);
  if (excess !== undefined) throw refusal('sf-not-supported', `Basic Class has no ${excess}`);
  if (work.subjob.length === 0 && work.job.auditTrace.length > MAX_HOPS) {
    const path = work.job.auditTrace.join(', ');
    throw refusal('sf-too-large', `the work has been through ${path}; see whether the hosts form a loop`);
  }
}

function excessOfJob({ job, relays, holds, urgency, proformas }: WorkSpecification): string | undefined {
  if (job.secondaryMonitors?.length) return 'secondary monitors';
  if (job.accounts?.length) return 'accounts';
  if (relays?.length) return 'relays';
  if (holds?.length) return 'holds';
  if (urgency !== 'medium') return 'urgency but medium';
  return proformas.length > 1 ? 'second proforma' : undefined;
}

function excessOfAction({ action, proformas: [proforma] }: WorkSpecification): string | undefined {
  switch (action.kind) {
    case 'reportMovement':
      return proforma && 'proforma in a report movement';
    case 'workManipulation':
      if (action.value.operation === 'display-full') return 'full display';
      if (action.value.operation !== 'display-brief') return proforma && 'output from KILL or STOP';
      return proforma?.type === 'work-display' ? undefined : 'DISPLAY without a work-display proforma';
    case 'documentMovement': {
      const { type, pointer } = action.value;
      if ((type === 'work-display') !== (pointer.kind === 'workDisplay'))
        return `${type} document in this form`;
      if (!proforma) return undefined;
      if (type === 'print' || pointer.kind !== 'embedded') return `proforma with a ${type} document`;
      return proforma.type === 'print' ? undefined : `${proforma.type} output from a host`;
    }
  }
}
