import { MAX_MATCH_LENGTH } from '../job-card-patterns.js';
import type { Cut, Cutter, Label, LastCut, Pause, Verdict } from './cutter.js';

/** How the listings of one host are told apart. */
export interface JobMarks {
  /** A line on the first page of a job. */
  readonly start?: RegExp | undefined;
  /** A start line counts only once such a line has followed it. */
  readonly confirmation?: RegExp | undefined;
  /** Any line of the separator pages that come before a start line's page. */
  readonly separator?: RegExp | undefined;
  /** A line which says that the job has punched cards. */
  readonly punchNotice?: RegExp | undefined;
  /** A line that closes a job. With none, only silence or the next start does. */
  readonly trailer?: RegExp | undefined;
  /** A line that names its job, and neither opens nor closes it. */
  readonly header?: RegExp | undefined;
  /** A job's own text may imitate the trailer, so it counts only as the last line of a page, or before a header. */
  readonly imitable: boolean;
  readonly idleMs: number;
}

const separator = (edge: string): RegExp =>
  new RegExp(
    String.raw`^ ?\*{4}(?<class>[A-Z0-9]) +(?:${edge}) +(?:JOB|(?<kind>STC|TSU)) *(?<number>\d+) +(?<name>\S+) .*ROOM.*(?:${edge}) +[A-Z0-9]?\*{4}$`,
  );

/** The lines of JES2's separator pages. CONT stands for START or END where a listing was interrupted. */
export const JES2 = { header: separator('START|CONT'), trailer: separator('END'), imitable: true };

/** JES2 ejects the trailer page only when the next job starts, which may be tomorrow. */
const AFTER_TRAILER_MS = 1000;
/** A start among this many lines of a page takes the whole page. Until then the page cannot be spooled. */
const HEAD_LINES = 12;
const MAX_HEAD_BYTES = 64 * 1024;
/** A page with fewer rows than this has no block letters, however much its lines look like them. */
const MIN_LETTER_ROWS = 7;
export const INK = /[^\0- \x7f\xff]/;
const WORD = /[0-9A-Za-z]/;

interface Page {
  /** Where in the stream it begins. */
  readonly at: number;
  /** Where a job that starts on it begins. VM rules off the foot of the page before, which is otherwise empty. */
  readonly top: number;
  inked: boolean;
  /** Lines that no separator has. Where a host's separators are not described, those with a letter or a digit. */
  worded: number;
  letterRows: number;
  /** The first row of block letters on this page, and on the separator page before it. */
  letters?: string | undefined;
  lettersBefore?: string | undefined;
}

interface Start {
  readonly label: Label;
  /** Two start lines with the same likeness may be copies of one header. */
  readonly likeness: string;
  readonly page: number;
}

export class ListingCutter implements Cutter {
  /** Bytes whose job shows only later: an unfinished line, or the head of a page. */
  private held: Buffer = Buffer.alloc(0);
  /** Places in the stream: of `held`, of the piece, and of the unfinished line. */
  private heldAt = 0;
  private pieceAt = 0;
  private lineAt = 0;
  private line = '';
  private page: Page = { at: 0, top: 0, inked: false, worded: 0, letterRows: 0 };
  private pages = 0;
  private blank = true;
  private start: Start | undefined;
  /** A start line that is yet to be confirmed, and where its listing would begin. */
  private candidate: { readonly start: Start; readonly at: number } | undefined;
  private header: Label | undefined;
  /** Set while the last line with any text is a trailer. */
  private trailer: { readonly text: string; readonly label: Label } | undefined;
  /** The trailer of the job before, if more copies of that line may yet come. */
  private echo: string | undefined;
  private lastLine = '';

  constructor(private readonly marks: JobMarks) {}

  get patienceMs(): number {
    return this.isAtTrailer ? Math.min(AFTER_TRAILER_MS, this.marks.idleMs) : this.marks.idleMs;
  }

  /** What the listing has said of its job so far. Undefined unless a trailer is still to come. */
  get unfinished(): Label | undefined {
    return this.marks.trailer && !this.isAtTrailer ? { ...this.start?.label, ...this.header } : undefined;
  }

  push(fresh: Buffer): Cut[] {
    const freshAt = this.heldAt + this.held.length;
    this.held = Buffer.concat([this.held, fresh]);
    const text = fresh.toString('latin1');
    const cuts: Cut[] = [];
    let from = 0;
    for (const { index, 0: stop } of text.matchAll(/[\n\r\f]/g)) {
      const line = (this.line + text.slice(from, index)).slice(0, MAX_MATCH_LENGTH).trimEnd();
      this.line = '';
      if (INK.test(line)) this.take(line, cuts);
      from = index + 1;
      this.lineAt = freshAt + from;
      if (stop === '\f') this.turnPage(cuts);
    }
    this.line = (this.line + text.slice(from)).slice(0, MAX_MATCH_LENGTH);
    const bytes = this.release(this.undecidedAt(freshAt + fresh.length));
    return bytes.length > 0 ? [...cuts, { bytes }] : cuts;
  }

  close(pause: Pause): LastCut {
    const { trailer } = this;
    const line = this.line.trimEnd();
    if (INK.test(line)) {
      if (!this.marks.confirmation) this.start ??= this.startOn(line);
      this.see(line);
    }
    this.candidate = undefined;
    // The next job's separator begins with a rule at the foot of this page.
    if (this.marks.separator) this.page = { ...this.page, worded: 0, letterRows: 0, letters: undefined };
    if (!this.marks.imitable) this.trailer ??= trailer;
    this.line = '';
    this.lineAt = this.heldAt + this.held.length;
    return this.cut(this.lineAt, pause === 'broken');
  }

  private get isAtTrailer(): boolean {
    const open = this.line.trimEnd();
    const label = open ? this.trailerOn(open) : this.trailer?.label;
    const foreign = this.marks.imitable && this.header && this.header.number !== label?.number;
    return label !== undefined && !foreign;
  }

  private take(line: string, cuts: Cut[]): void {
    if (this.followsTrailer(line)) cuts.push(this.cut(this.lineAt));
    const { confirmation, punchNotice } = this.marks;
    const start = this.startOn(line);
    if (start) {
      const takesPage = this.page.worded < HEAD_LINES && this.start?.page !== this.pages;
      const at = takesPage ? this.page.top : this.lineAt;
      if (confirmation) this.candidate = { start, at };
      else if (this.repeats(start, line)) this.start = start;
      else this.begin(start, at, cuts);
    }
    const { candidate } = this;
    if (candidate && confirmation?.test(line)) {
      this.candidate = undefined;
      if (candidate.at <= this.pieceAt || this.lineAt - candidate.at <= MAX_HEAD_BYTES)
        this.begin(candidate.start, candidate.at, cuts);
    }
    this.see(line);
    if (punchNotice?.test(line))
      cuts.push({ bytes: Buffer.alloc(0), punched: { ...this.start?.label, ...this.header } });
  }

  private begin(start: Start, at: number, cuts: Cut[]): void {
    if (at > this.pieceAt) {
      const { bytes, verdict } = this.cut(at);
      cuts.push({ bytes, verdict: { ...verdict, preamble: !verdict.blank && verdict.headless === true } });
    }
    this.start = start;
  }

  private turnPage(cuts: Cut[]): void {
    if (this.trailer || this.blank) {
      cuts.push(this.cut(this.lineAt));
      this.echo = undefined;
    }
    const { at, top, inked, worded, letterRows, letters, lettersBefore } = this.page;
    const leadsIn = inked && worded === 0 && (letterRows === 0 || letterRows >= MIN_LETTER_ROWS);
    // Separator pages come in twos and threes. One with other letters is the end of the job before.
    const from = letters !== undefined && (lettersBefore ?? letters) === letters ? top : at;
    this.page = {
      at: this.lineAt,
      top: leadsIn ? Math.max(from, this.pieceAt) : this.lineAt,
      inked: false,
      worded: 0,
      letterRows: 0,
      lettersBefore: leadsIn ? letters : undefined,
    };
    this.pages++;
  }

  /** The offset of the first byte that may yet turn out to belong to the next job. */
  private undecidedAt(end: number): number {
    const { worded } = this.page;
    const { start, separator } = this.marks;
    // Where the piece opens with separator pages, this page may still be the first of another job's.
    const top = separator && this.page.top <= this.pieceAt ? this.page.at : this.page.top;
    const { at = 0 } = this.candidate ?? {};
    if (at > this.pieceAt && this.lineAt - at <= MAX_HEAD_BYTES && end - at <= 2 * MAX_HEAD_BYTES) return at;
    if (start && top > this.pieceAt && worded < HEAD_LINES && end - top <= MAX_HEAD_BYTES) return top;
    const mayOpenJob = this.trailer !== undefined || (start !== undefined && !this.blank);
    return mayOpenJob && end - this.lineAt <= MAX_MATCH_LENGTH ? this.lineAt : end;
  }

  private followsTrailer(line: string): boolean {
    if (!this.trailer) return false;
    return this.marks.imitable ? labelOn(line, this.marks.header) !== undefined : line !== this.trailer.text;
  }

  /** A pattern asks for the first line of a page with a form feed. */
  private startOn(line: string): Start | undefined {
    const { start } = this.marks;
    const label = labelOn(line, start) ?? (this.page.inked ? undefined : labelOn(`\f${line}`, start));
    if (!label) return undefined;
    return {
      label,
      likeness: Object.keys(label).length > 0 ? JSON.stringify(label) : line,
      page: this.pages,
    };
  }

  /** Header pages come in twos and threes, and header lines in blocks. */
  private repeats({ likeness, page }: Start, line: string): boolean {
    return this.start?.likeness === likeness && (page === this.start.page + 1 || line === this.lastLine);
  }

  /** A trailer with a name other than the one on the start line is only text that the job printed. */
  private trailerOn(line: string): Label | undefined {
    const label = labelOn(line, this.marks.trailer);
    const name = this.start?.label.name;
    return name === undefined || (label?.name ?? name) === name ? label : undefined;
  }

  private see(line: string): void {
    this.page.inked = true;
    const { separator } = this.marks;
    if (separator ? !separator.test(line) : WORD.test(line)) this.page.worded++;
    else if (WORD.test(line) && this.page.letterRows++ === 0) this.page.letters = line;
    this.lastLine = line;
    if (this.blank && line === this.echo) return;
    this.blank = false;
    this.header ??= labelOn(line, this.marks.header);
    const label = this.trailerOn(line);
    this.trailer = label && { text: line, label };
  }

  private release(to: number): Buffer {
    const bytes = this.held.subarray(0, Math.max(0, to - this.heldAt));
    this.held = this.held.subarray(bytes.length);
    this.heldAt += bytes.length;
    return bytes;
  }

  private cut(at: number, broken = false): LastCut {
    const { blank, start, header, trailer, marks } = this;
    // What is printed between jobs has no trailer to lose.
    const betweenJobs = marks.start !== undefined && !start && !header;
    const verdict: Verdict = {
      blank,
      incomplete: !trailer && (broken || (marks.trailer !== undefined && !betweenJobs)),
      broken: broken && !trailer,
      headless: marks.imitable ? !header : marks.start !== undefined && !start,
      label: { ...start?.label, ...header, ...trailer?.label },
    };
    if (!blank) this.echo = trailer?.text;
    this.blank = true;
    this.start = this.header = this.trailer = undefined;
    this.pieceAt = at;
    return { bytes: this.release(at), verdict };
  }
}

function labelOn(line: string, pattern: RegExp | undefined): Label | undefined {
  const found = pattern?.exec(line);
  if (!found) return undefined;
  return Object.fromEntries(Object.entries(found.groups ?? {}).filter(([, value]) => Boolean(value)));
}
