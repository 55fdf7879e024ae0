import { systemReasonOf } from '../src/base/system-error.js';
import { codeOf, describeProblem, Failure, failureWithCode, operatorWording } from '../src/base/problem.js';

/** Stable names for what can be wrong with a device. They appear in `op devices --json`. */
export type FaultCode =
  | 'absent'
  | 'unplugged'
  | 'off-line'
  | 'paper-out'
  | 'read-check'
  | 'punch-check'
  | 'no-cards'
  | 'line-error'
  | 'no-answer'
  | 'command'
  | 'storage';

/** Something that the operator can put right. Its `message` is worded for the consoles and the log. */
export class DeviceFault extends Failure<FaultCode> {
  override readonly message = describeProblem(this, operatorWording);
}

/** A document that this device can never take as it stands, such as a binary card on a text punch. */
export class UnfitDocument extends failureWithCode('unfit-document') {}

/** `attempt` is what could not be done, such as `write in /var/out`. */
export function folderFault(attempt: string, error: unknown): DeviceFault {
  const advice = codeOf(error) === 'ENOSPC' ? 'free some space' : 'check the folder and its permissions';
  return new DeviceFault('storage', `cannot ${attempt} (${systemReasonOf(error)})`, advice);
}
