import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { cure, option, UsageError } from '../base/problem.js';
import type { ByteSource } from '../media/bytes.js';
import { convert, type OutputFormat } from '../media/convert.js';
import { counted } from '../base/counted.js';
import { MediaError } from '../media/error.js';
import type { Fold } from '../media/layout.js';
import type { DeflateThread } from '../media/pdf/deflate-thread.js';
import type { Bars, SheetName } from '../media/pdf/style.js';
import type { Source } from '../media/source.js';
import { isTapeFile } from '../media/tape/file.js';
import { inFile, nameOf, openInput, type InputFlags } from './input-file.js';
import { writeOutput } from './output-file.js';
import { showProgress, tell } from './show.js';

export interface ConvertFlags extends InputFlags {
  readonly to?: OutputFormat;
  readonly outDir?: string;
  readonly force?: boolean;
  readonly join?: readonly string[];
  readonly title?: string;
  readonly sheet?: SheetName;
  readonly bars?: Bars;
  readonly columns?: number;
  readonly lines?: number;
  readonly lpi?: '6' | '8';
  readonly tape?: number[][];
}

export const MAX_COLUMNS = 255;
const PROGRESS_BYTES = 2e6;

/** Converts files, one after another, and says what the user should know of each. */
export class Converter {
  /** How many warnings have been shown. */
  notes = 0;
  private readonly flags: ConvertFlags;
  private thread: DeflateThread | undefined;

  constructor(flags: ConvertFlags) {
    this.flags = flags;
  }

  /** With no format, the output is plain text of whichever kind suits the input. */
  async convert(
    input: string,
    output: string,
    to: OutputFormat | undefined,
    doing = 'converting',
  ): Promise<void> {
    const flags = this.flags;
    if (to === 'svg' && isTapeFile(input, flags.from)) {
      if (flags.join) throw new UsageError('a picture shows one tape', cure`leave out ${option('join')}`);
      return writeOutput(output, (await import('./tape-file.js')).pictureOfTape(input, flags.title));
    }
    const sources: Source[] = [];
    let reading = input;
    const open = async (file: string): Promise<Source> => {
      reading = file;
      const source = await openInput(file, flags, (doubt) => this.note(file, doubt)).catch(
        (error: unknown) => {
          throw inFile(file, error);
        },
      );
      sources.push(source);
      return { ...source, bytes: this.withProgress(file, source.bytes, doing) };
    };
    const folds = new Folds();
    try {
      const joined = (flags.join ?? []).map((file) => () => open(file));
      const first = await open(input);
      const thread = to === 'pdf' ? await this.deflateThread() : undefined;
      const chunks = convert(first, joined, {
        ...flags,
        to,
        codePage: flags.codepage,
        title: flags.title ?? (input === '-' ? 'STDIN' : basename(input)),
        linesPerInch: flags.lpi === '8' ? 8 : 6,
        longLines: flags.truncate ? 'truncate' : 'fold',
        onFold: (fold) => folds.add(fold),
        deflater: thread && ((contents) => thread.deflate(contents)),
      });
      await writeOutput(output, chunks);
    } catch (error) {
      throw error instanceof MediaError ? inFile(reading, error) : error;
    } finally {
      await Promise.all(sources.map((source) => source.close()));
    }
    if (folds.remark) this.note(input, folds.remark);
  }

  async close(): Promise<void> {
    showProgress('');
    await this.thread?.stop();
  }

  private async deflateThread(): Promise<DeflateThread | undefined> {
    if (availableParallelism() < 2) return undefined;
    return (this.thread ??= new (await import('../media/pdf/deflate-thread.js')).DeflateThread());
  }

  private note(file: string, text: string): void {
    this.notes++;
    tell(`chadbox: ${nameOf(file)}: ${text}`);
  }

  private async *withProgress(file: string, bytes: ByteSource, doing: string): AsyncIterable<Uint8Array> {
    let [total, reported] = [0, 0];
    try {
      for await (const chunk of bytes) {
        yield chunk;
        total += chunk.length;
        if (total - reported < PROGRESS_BYTES) continue;
        reported = total;
        showProgress(`${doing}: ${Math.floor(total / 1e6)} MB`);
        // Reading and writing are synchronous, so this is the only chance that Ctrl-C gets.
        await new Promise(setImmediate);
      }
    } catch (error) {
      throw inFile(file, error);
    }
    if (total === 0) this.note(file, 'the input is empty');
  }
}

class Folds {
  private first: Fold | undefined;
  private count = 0;
  private widest = 0;

  add(fold: Fold): void {
    this.first ??= fold;
    this.count++;
    this.widest = Math.max(this.widest, fold.columns);
  }

  get remark(): string | undefined {
    if (!this.first) return undefined;
    const wider = this.widest <= MAX_COLUMNS ? `--columns ${this.widest} fits every line, and ` : '';
    const place = `page ${this.first.page}, line ${this.first.line}`;
    return `${counted(this.count, 'long line')} folded, from ${place}; ${wider}--truncate cuts instead`;
  }
}
