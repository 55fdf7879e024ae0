// The one shortcut past print lines. Making a string of each line is most of the cost of ASA to text, and leaves it
// slower than awk; so lines of plain ASCII are copied as bytes. From the first other line on, the usual reader and
// writer take over. A property test holds the two ways to the same result.
import { CHUNK_BYTES, chunksOf, type ByteSource } from '../bytes.js';
import { Carriage, type Form } from '../carriage.js';
import { decodeText } from '../encoding.js';
import type { Guesses } from '../guesses.js';
import { BLANK, wholeLines } from '../lines.js';
import { isPlainStart, keepsColumnOne, motionOf, readAsa, type Trust } from './asa.js';
import { SPOOL_FILE_END } from './jes-download.js';
import { feedFor, writeText } from './text-writer.js';

const [LINE_FEED, RETURN, EXCLAMATION, DELETE] = [0x0a, 0x0d, 0x21, 0x7f];
const WORD = 4;

/** Copies up to the first byte that is not printable ASCII, and returns how many came before it. */
function copyPrintable(input: DataView, from: number, output: DataView, to: number): number {
  for (let count = 0; ; count += WORD) {
    const word = input.getInt32(from + count, true);
    output.setInt32(to + count, word, true);
    // The top bit of a byte comes on if it is below 20 or above 7E. Carries spoil only the bytes after that one.
    const stops = ((word - 0x20202020) | (word + 0x01010101) | word) & 0x80808080;
    if (stops !== 0) return count + ((31 - Math.clz32(stops & -stops)) >> 3);
  }
}

class PlainLines {
  /** How many have been copied. */
  count = 0;
  /** A line that is not plain is next. */
  stopped = false;
  private readonly input = Buffer.alloc(2 * CHUNK_BYTES + WORD);
  private readonly output = Buffer.alloc(4 * CHUNK_BYTES);
  private readonly inputWords = new DataView(this.input.buffer);
  private readonly outputWords = new DataView(this.output.buffer);
  /** What is known of the characters that settle it alone, whatever follows them. */
  private readonly keptFor = new Array<boolean | undefined>(0x100).fill(undefined);
  private start = 0;
  private end = 0;

  constructor(
    private readonly carriage: Carriage,
    private readonly trust: Trust,
    private readonly guesses: Guesses,
  ) {}

  get rest(): Buffer {
    return this.input.subarray(this.start, this.end);
  }

  add(chunk: Buffer): void {
    const kept = this.rest.copy(this.input);
    this.start = 0;
    this.end = kept + chunk.copy(this.input, kept);
    this.input[this.end] = DELETE;
  }

  /** The text of the next whole lines, valid until the next call; undefined if there are none. */
  take(): Buffer | undefined {
    const [input, output, before] = [this.input, this.output, this.count];
    let to = 0;
    while (to < CHUNK_BYTES && this.start < this.end) {
      const end = this.copyLine(input, output, to);
      if (end < 0) break;
      to = end;
    }
    return this.count > before ? output.subarray(0, to) : undefined;
  }

  /** For a line with an unusual start. Undefined if it is unfinished, or needs the usual reader. */
  private keepsColumnOne(control: number): boolean | undefined {
    const end = this.input.indexOf(LINE_FEED, this.start);
    const finished = end >= 0 && end < this.end;
    const line = finished ? this.input.toString('latin1', this.start, end) : '';
    if (!/^[ -~]+\r?$/.test(line) || line.includes(SPOOL_FILE_END)) {
      this.stopped = finished || this.end - this.start >= CHUNK_BYTES - WORD;
      return undefined;
    }
    const keeps = keepsColumnOne(line.trimEnd(), this.count + 1, this.trust, this.guesses);
    if (!(this.trust === 'detected' ? /^[ !\d+-]/ : /^[ !]/).test(line)) this.keptFor[control] = keeps;
    return keeps;
  }

  /** Returns where the line ends in the output, or -1 if it is unfinished or not plain. */
  private copyLine(input: Buffer, output: Buffer, to: number): number {
    const control = input[this.start] ?? 0;
    const next = input[this.start + 1] ?? 0;
    // JES ends each spool file with a line that starts with exclamation marks.
    const usual = control < BLANK || (isPlainStart(control, next) && next !== EXCLAMATION);
    const whole = usual ? control < BLANK : (this.keptFor[control] ?? this.keepsColumnOne(control));
    if (whole === undefined) return -1;
    const from = whole ? this.start : this.start + 1;
    const { line } = this.carriage;
    const feed = feedFor(motionOf(whole ? BLANK : control), this.carriage);
    for (let at = 0; at < feed.length; at++) output[to + at] = feed.charCodeAt(at);
    const text = to + feed.length;
    let length = copyPrintable(this.inputWords, from, this.outputWords, text);
    const stop = from + length + (input[from + length] === RETURN ? 1 : 0);
    if (input[stop] !== LINE_FEED) {
      this.carriage.line = line;
      this.stopped = stop < this.end || length >= CHUNK_BYTES - WORD;
      return -1;
    }
    while (length > 0 && output[text + length - 1] === BLANK) length--;
    this.start = stop + 1;
    this.count++;
    return text + length;
  }
}

/** ASA in UTF-8 or Windows-1252, as text. Each chunk is valid only until the next is asked for. */
export async function* asaToText(
  bytes: ByteSource,
  form: Form,
  trust: Trust,
  guesses: Guesses,
): AsyncIterable<Uint8Array> {
  const carriage = new Carriage(form);
  const plain = new PlainLines(carriage, trust, guesses);
  const chunks = chunksOf(bytes);
  async function* others(): AsyncIterable<Uint8Array> {
    yield plain.rest;
    yield* chunks;
  }
  try {
    while (!plain.stopped) {
      const { value: chunk } = await chunks.next();
      if (!chunk) break;
      plain.add(chunk);
      for (let text = plain.take(); text; text = plain.take()) yield text;
    }
    guesses.linesRead = plain.count;
    const blocks = wholeLines(decodeText(others(), 'utf-8', guesses), guesses, '+');
    yield* writeText(readAsa(blocks, trust, guesses), carriage);
  } finally {
    await chunks.return();
  }
}
