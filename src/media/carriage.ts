import type { Paper } from './paper.js';
import type { Channel, Motion } from './print-line.js';

export type Form = Pick<Paper, 'lines' | 'tape'>;

/** The usual tape of a 1403, which is also Hercules' default: the lines punched in each channel. */
const STANDARD_TAPE: readonly (readonly number[])[] = [1, 7, 13, 19, 25, 31, 37, 43, 63, 49, 55, 61].map(
  (line) => [line],
);

/** Where the paper is. It starts just above line 1. */
export class Carriage {
  /** The line under the print head, from 1; 0 until the paper has moved. */
  line = 0;
  private readonly lines: number;
  private readonly stops: readonly (readonly number[])[];

  constructor({ lines, tape = STANDARD_TAPE }: Form) {
    this.lines = lines;
    this.stops = tape.map((stops) =>
      stops.filter((line) => line >= 1 && line <= lines).sort((a, b) => a - b),
    );
  }

  /** Moves the paper, and says how many perforations went by. */
  move(motion: Motion): number {
    return this.advance(motion.kind === 'advance' ? motion.lines : this.distanceTo(motion.channel));
  }

  advance(lines: number): number {
    const target = Math.max(1, this.line + lines);
    this.line = ((target - 1) % this.lines) + 1;
    return (target - this.line) / this.lines;
  }

  /** Moves the paper, and says how to get there with no tape: to line 1 of a new page or not, then down some lines. */
  withoutTape(motion: Motion): { readonly eject: boolean; readonly feeds: number } {
    const from = this.line;
    const sheets = this.move(motion);
    if (motion.kind === 'advance') return { eject: false, feeds: motion.lines };
    const eject = sheets > 0 || (from === 0 && motion.channel === 1);
    return { eject, feeds: this.line - (eject ? 1 : from) };
  }

  /** Lines to the next hole in a channel. A real printer runs away when there is none; this one spaces once. */
  distanceTo(channel: Channel): number {
    const stops = this.stops[channel - 1] ?? [];
    const first = stops[0] ?? (channel === 1 ? 1 : undefined);
    if (first === undefined) return 1;
    if (this.line < first) return first - this.line;
    return (stops.find((stop) => stop > this.line) ?? first + this.lines) - this.line;
  }
}
