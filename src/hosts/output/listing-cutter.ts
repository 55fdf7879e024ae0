import type { Cut, Cutter, Label, Pause, Verdict } from './cutter.js';

/** How the listings of one host are told apart. */
export interface JobMarks {
  /** A line that closes a job. With none, only silence does. */
  readonly trailer?: RegExp | undefined;
  /** A line that names its job and does not close it. */
  readonly header?: RegExp | undefined;
  /** A job's own text may imitate the trailer, so it counts only as the last line of a page, or before a header. */
  readonly imitable: boolean;
  readonly idleMs: number;
}

const separator = (edge: string): RegExp =>
  new RegExp(
    String.raw`^ ?\*{4}(?<class>[A-Z0-9]) +(?:${edge}) +(?:JOB|STC|TSU) *(?<number>\d+) +(?<name>\S+) .*ROOM.*(?:${edge}) +[A-Z0-9]?\*{4}$`,
  );

/** The lines of JES2's separator pages. CONT stands for START or END where a listing was interrupted. */
export const JES2 = { header: separator('START|CONT'), trailer: separator('END'), imitable: true };

/** JES2 ejects the trailer page only when the next job starts, which may be tomorrow. */
const AFTER_TRAILER_MS = 1000;
/** Patterns see no more of a line than this, which bounds their time. */
const LONGEST_MATCH = 255;
const INK = /[^\0- \x7f\xff]/;

export class ListingCutter implements Cutter {
  private line = '';
  /** An unfinished line after a trailer. Which job it belongs to shows only when it is whole. */
  private undecided: Buffer = Buffer.alloc(0);
  private blank = true;
  private header: Label | undefined;
  /** Set while the last line with any text is a trailer. */
  private trailer: { readonly text: string; readonly label: Label } | undefined;
  /** The trailer of the job before, if more copies of that line may yet come. */
  private echo: string | undefined;

  constructor(private readonly marks: JobMarks) {}

  get patienceMs(): number {
    const label = this.openLine ? this.match(this.marks.trailer, this.openLine) : this.trailer?.label;
    const foreign = this.marks.imitable && this.header && this.header.number !== label?.number;
    return label && !foreign ? Math.min(AFTER_TRAILER_MS, this.marks.idleMs) : this.marks.idleMs;
  }

  push(fresh: Buffer): Cut[] {
    const bytes = Buffer.concat([this.undecided, fresh]);
    const text = bytes.toString('latin1');
    const cuts: Cut[] = [];
    let from = 0;
    const cut = (at: number): void => {
      cuts.push({ bytes: bytes.subarray(from, at), verdict: this.verdict(false) });
      from = at;
    };
    let start = 0;
    for (const { index, 0: stop } of text.matchAll(/[\n\r\f]/g)) {
      const line = (this.line + text.slice(start, index)).slice(0, LONGEST_MATCH).trimEnd();
      this.line = '';
      if (this.opensNextJob(line)) cut(start);
      this.see(line);
      start = index + 1;
      if (stop !== '\f' || !(this.trailer || this.blank)) continue;
      cut(start);
      this.echo = undefined;
    }
    const end = this.trailer && text.length - start <= LONGEST_MATCH && !this.line ? start : text.length;
    this.undecided = bytes.subarray(end);
    this.line = (this.line + text.slice(start, end)).slice(0, LONGEST_MATCH);
    if (from < end) cuts.push({ bytes: bytes.subarray(from, end) });
    return cuts;
  }

  close(pause: Pause): Required<Cut> {
    const { undecided: bytes, trailer } = this;
    this.see(this.openLine);
    if (!this.marks.imitable) this.trailer ??= trailer;
    this.line = '';
    this.undecided = Buffer.alloc(0);
    const incomplete = !this.trailer && (pause === 'broken' || this.marks.trailer !== undefined);
    return { bytes, verdict: this.verdict(incomplete) };
  }

  private get openLine(): string {
    return (this.line + this.undecided.toString('latin1')).trimEnd();
  }

  private opensNextJob(line: string): boolean {
    if (!this.trailer || !INK.test(line)) return false;
    return this.marks.imitable
      ? this.match(this.marks.header, line) !== undefined
      : line !== this.trailer.text;
  }

  private see(line: string): void {
    if (!INK.test(line) || (this.blank && line === this.echo)) return;
    this.blank = false;
    this.header ??= this.match(this.marks.header, line);
    const label = this.match(this.marks.trailer, line);
    this.trailer = label && { text: line, label };
  }

  private match(pattern: RegExp | undefined, line: string): Label | undefined {
    const found = pattern?.exec(line);
    return found ? { ...found.groups } : undefined;
  }

  private verdict(incomplete: boolean): Verdict {
    const { blank, header, trailer } = this;
    if (!blank) this.echo = trailer?.text;
    this.blank = true;
    this.header = this.trailer = undefined;
    return { blank, incomplete, label: { ...header, ...trailer?.label } };
  }
}
