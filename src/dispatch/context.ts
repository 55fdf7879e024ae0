import { UnfitDocument } from '../../devices/fault.js';
import type { Clock } from '../base/clock.js';
import { codeOf, reasonOf } from '../base/problem.js';
import type { DeliveryResult } from '../spool/outputs.js';
import type { Spool } from '../spool/spool.js';
import { BackOff } from '../base/back-off.js';

/** What everything that moves work is given. */
export interface DispatchContext {
  readonly spool: Spool;
  readonly clock: Clock;
  /** For trouble that cannot be written to the spool. */
  readonly warn: (text: string) => void;
}

/** Makes a write that work can go on without, such as a message. A full disk must not end the appliance. */
export function tryToRecord({ warn }: DispatchContext, write: () => void): void {
  try {
    write();
  } catch (error) {
    warn(`cannot write to the spool: ${reasonOf(error)}`);
  }
}

/** Makes a write that must not be lost, waiting for as long as the disk refuses it, or until the signal aborts. */
export async function writeUntilStored(
  { clock, warn }: DispatchContext,
  signal: AbortSignal,
  write: () => unknown,
): Promise<void> {
  const backOff = new BackOff(clock);
  for (let tries = 0; ; tries++) {
    try {
      await write();
      return;
    } catch (error) {
      if (signal.aborted) throw error;
      if (tries === 0) warn(`cannot write to the spool, and will keep trying: ${reasonOf(error)}`);
      await backOff.wait(signal);
    }
  }
}

/** What becomes of a delivery that threw this error. */
export function resultOfError(error: unknown): DeliveryResult {
  const reason = reasonOf(error);
  if (error instanceof UnfitDocument) return { kind: 'held', reason };
  return { kind: codeOf(error) === 'damaged' ? 'damaged' : 'interrupted', reason };
}
