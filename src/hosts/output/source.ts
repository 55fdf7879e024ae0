import type { Batches } from '../../media/batches.js';
import type { Pause } from './cutter.js';

/** Where the bytes of a host's printer or punch come out. The optional methods are for a source that can be read again. */
export interface OutputSource {
  /** Rejects with the cause and the cure. */
  open(signal: AbortSignal): Promise<SourceReader>;
  /** These bytes, the next in order, now belong to the piece being collected. */
  passed?(bytes: Buffer): void;
  /** All that has been passed is in the spool for good, or was blank. Called inside any transaction that puts it there. */
  filed?(): void;
  /** Whether an unfinished piece from before a restart is going to come again. */
  repeats?(piece: Batches<Uint8Array>): Promise<boolean>;
}

export interface SourceReader {
  /**
   * The next bytes, or why there are none. `impatient` ends the wait early. Once the signal that opened it has aborted,
   * it hands over whatever would otherwise be lost, and then gives `stopped` or `broken`.
   */
  next(patienceMs: number, impatient: AbortSignal): Promise<Buffer | Pause>;
  close(): Promise<void> | void;
}
