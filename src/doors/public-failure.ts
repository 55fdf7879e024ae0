// What a caller from another machine is told of a failure. The appliance's own trouble may name its files, so it is never quoted.
import { describeProblem, Failure, reasonOf, remoteWording, type Cure } from '../base/problem.js';
import { DeckRefused } from '../dispatch/job-splitter.js';
import { MediaError } from '../media/error.js';
import { isFull, SpoolError } from '../spool/error.js';
import type { Job, Output } from '../spool/model.js';
import type { Spool } from '../spool/spool.js';

const OWN_TROUBLE = 'the appliance failed at that; its log says why';
const PUBLIC_SPOOL_CODES = [
  'too-large',
  'locked',
  'write-failed',
  'no-such-job',
  'no-such-output',
  'wrong-state',
];

/** A failure whose words name no file of the appliance's, so that a caller may be told them. */
export class PublicFailure<Code extends string = string> extends Failure<Code> {}

/** Work that a door will not take. */
export class Refusal extends PublicFailure<'refused'> {
  constructor(cause: string, ...cures: (string | Cure)[]) {
    super('refused', cause, ...cures);
  }
}

function isPublic(error: unknown): error is Failure {
  if (error instanceof SpoolError) return PUBLIC_SPOOL_CODES.includes(error.code);
  return error instanceof PublicFailure || error instanceof MediaError || error instanceof DeckRefused;
}

/** What the caller may not be told goes to `warn` instead. */
export function describeForCaller(error: unknown, warn: (text: string) => void): string {
  if (isFull(error)) return "the spool's disk is full; send it again later";
  if (isPublic(error)) return describeProblem(error, remoteWording);
  warn(reasonOf(error));
  return OWN_TROUBLE;
}

/** The spool keeps outcomes, reasons and replies as bare text. With no code to go by, one that names its folder is withheld. */
export function publicText(text: string, { folder }: Spool): string {
  return text.includes(`${folder}/`) ? OWN_TROUBLE : text;
}

/** The outcome of a job in doubt is whatever error cut it off, so it is only for the operator. */
export function publicOutcome({ state, outcome }: Job, spool: Spool): string | undefined {
  return outcome === undefined || state === 'in-doubt' ? undefined : publicText(outcome, spool);
}

export const DAMAGED = 'its document is damaged in the spool';

/** The reason for an output in doubt is a device's fault, so it is only for the operator. */
export function publicReason({ state, reason }: Output, spool: Spool): string | undefined {
  if (state === 'damaged') return DAMAGED;
  return reason === undefined || state !== 'held' ? undefined : publicText(reason, spool);
}
