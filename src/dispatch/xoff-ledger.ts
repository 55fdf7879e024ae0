import * as z from 'zod';
import type { Halt, HaltNote } from '../../devices/device.js';
import { tryToRecord, type DispatchContext } from './context.js';

/** Keeps one machine's XOFF in the spool. */
export function haltNoteOf(context: DispatchContext, device: string): HaltNote {
  const ledger = context.spool.ledger<Halt>('halted-devices', z.enum(['brief', 'long']));
  let current = ledger.get(device);
  return {
    get: () => current,
    set(halt) {
      if (halt === current) return;
      current = halt;
      tryToRecord(context, () => (halt ? ledger.set(device, halt) : ledger.delete(device)));
    },
  };
}
