import * as z from 'zod';
import type { Halt, HaltNote } from '../../devices/device.js';
import { tryToRecord, type Workplace } from './workplace.js';

/** Keeps one machine's XOFF in the spool. */
export function haltNoteOf(workplace: Workplace, device: string): HaltNote {
  const ledger = workplace.spool.ledger<Halt>('halted-devices', z.enum(['brief', 'long']));
  let current = ledger.get(device);
  return {
    get: () => current,
    set(halt) {
      if (halt === current) return;
      current = halt;
      tryToRecord(workplace, () => (halt ? ledger.set(device, halt) : ledger.delete(device)));
    },
  };
}
