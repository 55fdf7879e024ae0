import { describeProblem, remoteWording, type Problem } from '../../base/problem.js';
import type { Batches } from '../../media/batches.js';
import { decodeEbcdic, type CodePage } from '../../media/code-page.js';
import { readListing } from '../../media/listing.js';
import type { PageSetup } from '../../media/paper.js';
import type { Job } from '../../spool/model.js';
import type { IncomingBytes } from '../incoming-bytes.js';
import { MAIL_PAGE, type Envelope, type MailIntake } from '../mail-intake.js';
import { PublicFailure } from '../public-failure.js';
import { DATA_TYPES, type DataType } from './control-transactions.js';
import { LEVELS, type Level } from './dialect.js';

const MAX_SPANS = 10_000;
/** The memory that a span and its format take. */
const SPAN_BYTES = 160;

/** What the control transactions have set. It lasts for the connection. */
export interface Format {
  readonly type: DataType;
  readonly fullWidth: boolean;
  readonly infinite: boolean;
}

/** A run of the bytes received that still counts, all in one format. */
interface Span {
  readonly from: number;
  to: number;
  spareBits: number;
  readonly format: Format;
}

/** One mail item on its way in. An abort takes nothing out of the bytes held; it only leaves a gap between spans. */
export class Item {
  /** Whether the sender has taken anything back. */
  aborted = false;
  private readonly spans: Span[] = [];
  /** For each level, where the latest part that has data begins. */
  private readonly starts = new Map<Level, number>();
  /** The levels at which the next data begins a new part. */
  private readonly closed = new Set<Level>(LEVELS);

  constructor(
    readonly box: string,
    readonly incoming: IncomingBytes,
  ) {}

  get empty(): boolean {
    return this.spans.length === 0;
  }

  get inMemory(): number {
    return this.incoming.inMemory + this.spans.length * SPAN_BYTES;
  }

  beginTransaction(): void {
    this.starts.set('transaction', this.incoming.length);
  }

  async add(bytes: Buffer, spareBits: number, format: Format): Promise<void> {
    const from = this.incoming.length;
    for (const level of this.closed) if (level !== 'transaction') this.starts.set(level, from);
    this.closed.clear();
    const last = this.spans.at(-1);
    const to = from + bytes.length;
    if (last?.to === from && last.spareBits === 0 && last.format === format)
      Object.assign(last, { to, spareBits });
    else if (this.spans.push({ from, to, spareBits, format }) > MAX_SPANS) {
      throw new PublicFailure(
        'too-large',
        `it has over ${MAX_SPANS} aborts, changes of format and broken bytes`,
      );
    }
    await this.incoming.add(bytes);
  }

  /** A separator also ends every part below its level. */
  separate(level: Level): void {
    for (const lower of LEVELS.slice(0, LEVELS.indexOf(level) + 1)) this.closed.add(lower);
  }

  /** Takes back the part under way, or the one that a separator has just ended. */
  abort(level: Level): void {
    const start = this.starts.get(level) ?? 0;
    this.aborted = true;
    while ((this.spans.at(-1)?.from ?? -1) >= start) this.spans.pop();
    const last = this.spans.at(-1);
    if (last && last.to > start) Object.assign(last, { to: start, spareBits: 0 });
  }

  /** Resolves once it is on disk. An item with any part that is not text is kept whole, as it came. */
  fileIn(intake: MailIntake, envelope: Omit<Envelope, 'box'>, codePage: CodePage): Promise<Job> {
    const { box, spans } = this;
    const data = spans.find((span) => !isText(span));
    if (!data) {
      const warnings = new Set<string>();
      const warn = (doubt: Problem): void => void warnings.add(describeProblem(doubt, remoteWording));
      const lines = readListing(this.text(codePage), { from: 'text', warn });
      return intake.file({ ...envelope, box, setup: this.setup(), warnings }, lines);
    }
    const bits = spans.reduce((sum, { from, to, spareBits }) => sum + 8 * (to - from) - spareBits, 0);
    const { code, byteSize } = data.format.type;
    return intake.fileData({ ...envelope, box }, { dataType: code, byteSize, bits }, this.packedBits());
  }

  /** A sender may change the settings after the address page, so the item gets the most that any part asks for. */
  private setup(): PageSetup {
    const asks = (setting: 'fullWidth' | 'infinite'): boolean =>
      this.spans.some(({ format }) => format[setting]);
    return {
      ...(asks('fullWidth') ? {} : { columns: MAIL_PAGE.columns }),
      ...(asks('infinite') ? { endless: true } : { lines: MAIL_PAGE.lines }),
    };
  }

  private async *pieces(): AsyncIterable<{ bytes: Uint8Array; span: Span; last: boolean }> {
    let offset = 0;
    let at = 0;
    for await (const chunk of this.incoming.bytes()) {
      const end = offset + chunk.length;
      for (let span; (span = this.spans[at]) && span.from < end; at++) {
        const last = span.to <= end;
        yield { bytes: chunk.subarray(Math.max(0, span.from - offset), span.to - offset), span, last };
        if (!last) break;
      }
      offset = end;
    }
  }

  private async *text(codePage: CodePage): AsyncIterable<Uint8Array> {
    for await (const { bytes, span } of this.pieces()) {
      if (span.format.type.code === DATA_TYPES.ascii) yield bytes;
      else yield Buffer.from(decodeEbcdic(bytes, codePage).replaceAll('\x85', '\n'));
    }
  }

  /** The information bits with no filler between them, as a file of 36-bit words needs. Zeros fill the last byte. */
  private async *packedBits(): Batches<Uint8Array> {
    let carry = 0;
    let carried = 0;
    for await (const { bytes, span, last } of this.pieces()) {
      const packed = Buffer.alloc(bytes.length);
      let length = 0;
      bytes.forEach((byte, at) => {
        const spare = last && at === bytes.length - 1 ? span.spareBits : 0;
        carry = ((carry << (8 - spare)) | (byte >> spare)) & 0xffff;
        carried += 8 - spare;
        if (carried >= 8) packed[length++] = carry >> (carried -= 8);
      });
      if (length > 0) yield [packed.subarray(0, length)];
    }
    if (carried > 0) yield [Buffer.of(carry << (8 - carried))];
  }
}

function isText({ format: { type }, spareBits }: Span): boolean {
  return spareBits === 0 && (type.code === DATA_TYPES.ascii || type.code === DATA_TYPES.ebcdic);
}
