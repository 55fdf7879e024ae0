import * as z from 'zod';

/** The keys of every tape reader and punch. */
export const tapeKeys = {
  /** A row is eight holes, so none can be spared for parity on the line. */
  data_bits: z.literal(8).default(8),
  /** DC1 and DC3 start and stop the reader, and DC2 and DC4 the punch. */
  device_control: z.boolean().default(false),
};

export const [DC1, DC2, DC3, DC4] = [0x11, 0x12, 0x13, 0x14];

/** A sped-up machine is still at the mercy of a busy computer. */
const MIN_SILENCE_MS = 700;

/** How long a reader must be silent for its tape to have ended. */
export function silenceMs({ end_of_tape_seconds }: { end_of_tape_seconds: number }, speed: number): number {
  return Math.max(MIN_SILENCE_MS, (end_of_tape_seconds * 1000) / speed);
}
