import { Failure } from '../../../src/base/problem.js';
import { isFiller, MAX_ROWS } from '../../../src/media/tape/rows.js';
import { systemClock } from '../../../src/base/clock.js';
import type { TapeLoan } from '../../device.js';
import { Wakeup } from '../../../src/base/wakeup.js';

export interface Tape {
  readonly rows: Buffer;
  readonly hasLeader: boolean;
  /** Why it may not be the whole of what was in the reader. */
  readonly doubt: string | undefined;
}

interface Borrower {
  readonly tapes: Tape[];
  readonly onRows: (count: number) => void;
}

const LEADER_ROWS = 5;
/** This many opening rows are compared, to tell a tape that is read again from the remainder of a cut one. */
const OPENING_ROWS = 10;
const MAX_WAITING_TAPES = 16;
const RECHECK_MS = 50;

/** Gathers a reader's bytes into tapes, and keeps them until they are asked for. It outlives sessions. */
export class TapeCollector {
  /** The rows so far of the tape that is running. */
  count = 0;
  /** How many tapes have ended. */
  ended = 0;
  private chunks: Buffer[] = [];
  private readonly waiting: Tape[] = [];
  private borrower: Borrower | undefined;
  /** Where the running tape goes, which is settled at its first row. */
  private destination = this.waiting;
  /** How the last tape began, if it did not end properly. */
  private unfinished: Buffer | undefined;
  private missedAt = -Infinity;
  private timer: NodeJS.Timeout | undefined;
  private readonly wakeup = new Wakeup();

  constructor(private readonly silenceMs: number) {}

  readonly receive = (bytes: Buffer): void => {
    if (bytes.length === 0) return;
    if (this.count === 0) {
      this.destination = this.borrower?.tapes ?? this.waiting;
      if (systemClock.now() - this.missedAt < this.silenceMs) this.unfinished ??= Buffer.alloc(0);
      this.wakeup.notify();
    }
    if (this.count <= MAX_ROWS) this.chunks.push(bytes);
    this.count += bytes.length;
    if (this.destination === this.borrower?.tapes) this.borrower.onRows(this.count);
    clearTimeout(this.timer);
    // When this process has been held up, its timers run before it reads what came meanwhile.
    this.timer = setTimeout(() => (this.timer = setTimeout(() => this.end(), RECHECK_MS)), this.silenceMs);
  };

  get isLent(): boolean {
    return this.borrower !== undefined;
  }

  take(): Tape | undefined {
    return this.waiting.shift();
  }

  /** Ends when a tape begins or ends. */
  wait(milliseconds: number, ...signals: AbortSignal[]): Promise<void> {
    return this.wakeup.wait(milliseconds, ...signals);
  }

  /** Bytes have just been dropped, so any that follow at once are the rest of something. */
  missedRows(): void {
    this.missedAt = systemClock.now();
  }

  /** Drops the tape that is running, and returns how many rows it had. */
  cutOff(): number {
    const { count } = this;
    if (count > 0) this.distrustNext(this.clear());
    return count;
  }

  /** The next tape may be only the rest of this one. */
  distrustNext(rows: Buffer): void {
    this.unfinished = Buffer.from(rows.subarray(0, OPENING_ROWS));
  }

  lend(onRows: (count: number) => void): TapeLoan {
    if (this.borrower)
      throw new Failure('reader-in-use', 'another "chadbox read" has it', 'wait for that', 'stop it');
    const borrower: Borrower = (this.borrower = { tapes: [], onRows });
    return {
      next: async (signal) => {
        for (;;) {
          signal.throwIfAborted();
          const tape = borrower.tapes.shift();
          if (tape) return tape;
          await this.wakeup.wait(Infinity, signal);
        }
      },
      end: () => (this.borrower = undefined),
    };
  }

  private clear(): Buffer {
    const rows = Buffer.concat(this.chunks);
    clearTimeout(this.timer);
    [this.chunks, this.count] = [[], 0];
    return rows;
  }

  private end(): void {
    const rows = this.clear();
    const { unfinished, destination } = this;
    const hasLeader = rows.length > LEADER_ROWS && rows.subarray(0, LEADER_ROWS).every(isFiller);
    const readAgain =
      unfinished?.length === OPENING_ROWS && rows.subarray(0, OPENING_ROWS).equals(unfinished);
    // A reader that passes on a trailer passes on a leader too, so this one's start may have come before a restart.
    const lostLeader =
      this.ended++ === 0 && rows.length > LEADER_ROWS && rows.subarray(-LEADER_ROWS).every(isFiller);
    let doubt: string | undefined;
    if ((unfinished ?? lostLeader) && !hasLeader && !readAgain)
      doubt = 'the tape has no leader, so it may be the rest of one that was cut off';
    if (rows.length > MAX_ROWS) doubt = `the tape has more than ${MAX_ROWS} rows, and the rest was dropped`;
    if (destination.length >= MAX_WAITING_TAPES) {
      destination.shift();
      doubt ??= `more than ${MAX_WAITING_TAPES} tapes were waiting, and the oldest was dropped`;
    }
    // A glitch on an idle line reads as a row or two of all zeros or all ones.
    if (rows.length > LEADER_ROWS || !rows.every(isFiller)) {
      this.unfinished = undefined;
      destination.push({ rows: rows.subarray(0, MAX_ROWS), hasLeader, doubt });
    }
    this.wakeup.notify();
  }
}
