// A second look at a file whose start left a question open. It keeps only counts, so the file may be any size.
import type { Problem } from '../../base/problem.js';
import { chunksOf, type ByteSource } from '../bytes.js';
import { decodeEbcdic } from '../code-page.js';
import { MediaError } from '../error.js';
import { readRecords } from '../records.js';
import { asaOrText, printedColumn } from './asa-or-text.js';
import { codePageDoubt, mayShowCodePage } from './code-page-doubt.js';
import { ColumnSigns } from './column-signs.js';
import type { Hints } from './detect.js';
import type { Detected } from './first-column.js';

/** Input that can be read more than once. */
export interface Rereadable {
  readonly size: number;
  bytes(): ByteSource;
}

/** Without such a line, no text is a listing with carriage control. */
const CONTROL_BEFORE_WORDS = /\n[01+](?![\d.,])/;
const CONTROL_STARTS = ['\n0', '\n1', '\n+'];

/** Takes a fraction of the time that counting every line does, and is all that most plain text needs. */
async function mayHaveControls(file: Rereadable): Promise<boolean> {
  let previous = 0;
  for await (const chunk of chunksOf(file.bytes())) {
    const seam = String.fromCharCode(previous) + chunk.toString('latin1', 0, 2);
    // Searching the bytes is several times faster than matching the pattern.
    const text = CONTROL_STARTS.some((start) => chunk.includes(start)) ? chunk.toString('latin1') : '';
    if (CONTROL_BEFORE_WORDS.test(seam) || CONTROL_BEFORE_WORDS.test(text)) return true;
    previous = chunk.at(-1) ?? 0;
  }
  return false;
}

async function withWholeColumn(found: Detected, file: Rereadable): Promise<Detected> {
  const isPlain = found.format === 'text' && found.encoding === 'utf-8' && found.framing === undefined;
  if (isPlain && !(await mayHaveControls(file))) return { ...found, openAfter: undefined };
  const signs = new ColumnSigns();
  try {
    for await (const lines of readRecords(file.bytes(), found)) signs.add(lines);
  } catch (error) {
    // The reading itself will report the fault, after the lines that come before it.
    if (!(error instanceof MediaError)) throw error;
  }
  const whole = { ...found, ...asaOrText(signs), openAfter: undefined };
  if (whole.format !== 'unsure' || found.format === 'unsure') return whole;
  // A file whose start could be read is not refused for what follows.
  const doubt = found.doubt ?? printedColumn(signs.firstWith('words')?.line ?? 1);
  return { ...found, doubt, openAfter: undefined };
}

async function laterCodePageDoubt(file: Rereadable): Promise<Problem | undefined> {
  let offset = 0;
  for await (const chunk of chunksOf(file.bytes())) {
    const placeOf = (at: number): string => `byte ${offset + at + 1}`;
    const doubt = mayShowCodePage(chunk) ? codePageDoubt(decodeEbcdic(chunk), placeOf) : undefined;
    if (doubt) return doubt;
    offset += chunk.length;
  }
  return undefined;
}

/** What was found in the start of a file, corrected by the rest of it. */
export async function withWholeFile(found: Detected, file: Rereadable, hints: Hints): Promise<Detected> {
  const whole = found.openAfter === undefined ? found : await withWholeColumn(found, file);
  if (whole.encoding !== '037' || hints.codePage || whole.storageDoubt) return whole;
  return { ...whole, storageDoubt: await laterCodePageDoubt(file) };
}
