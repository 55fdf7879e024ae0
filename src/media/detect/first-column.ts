// The format of a file whose storage is known, from the first column of its records.
import type { Problem } from '../../base/problem.js';
import { isCodePage } from '../code-page.js';
import { decodeHead } from '../encoding.js';
import type { Format } from '../formats.js';
import { looksLikeCdc } from '../listings/cdc.js';
import { SPOOL_FILE_END } from '../listings/jes-download.js';
import { looksLikeMachine, type Commands } from '../listings/machine.js';
import {
  decodeRecord,
  hasRecords,
  isAfpRecord,
  RDW_BYTES,
  rdwLength,
  recordsInBlock,
  type Storage,
} from '../records.js';
import { asaOrText, columnDoubt } from './asa-or-text.js';
import { ColumnSigns } from './column-signs.js';

export interface Detected extends Storage, Commands {
  /** `unsure` is lines whose first column may or may not be carriage control. */
  readonly format: Format | 'unsure';
  /** The evidence, in words that can follow "because". */
  readonly reason: string;
  /** Why the format may be wrong, and the flag that settles it. It does not matter to text that is read as cards. */
  readonly doubt?: Problem | undefined;
  /** The same for the length of the records or their code page. */
  readonly storageDoubt?: Problem | undefined;
  /** How many lines were judged, if later ones could change the verdict on column 1. */
  readonly openAfter?: number | undefined;
  readonly hasDecControls?: boolean | undefined;
}

/** Every text is tried for machine codes, and a few dozen lines show whether it has them. */
const MACHINE_SAMPLE = 8192;

/** The whole records in the head, and the offset where they stop. */
export function cut(head: Buffer, framing: number | 'rdw' | 'bdw'): { records: Buffer[]; end: number } {
  const records: Buffer[] = [];
  let end = 0;
  for (;;) {
    const length =
      typeof framing === 'number' ? framing : end + RDW_BYTES <= head.length && rdwLength(head, end);
    if (!length || end + length > head.length) return { records, end };
    const record = head.subarray(end, (end += length));
    records.push(...(framing === 'bdw' ? (recordsInBlock(record) ?? []) : [record]));
  }
}

export function recordsIn(head: Buffer, storage: Storage, lineEnd = /\r{0,2}\n|\r/): string[] {
  if (hasRecords(storage))
    return cut(head, storage.framing)
      .records.filter((record) => !isAfpRecord(record, storage))
      .map((record) => decodeRecord(record, storage));
  return decodeHead(head, storage.encoding ?? 'utf-8').split(lineEnd);
}

export function asMachine(head: Buffer, storage: Storage): Detected | undefined {
  const lines = !hasRecords(storage) && storage.framing !== 'cr';
  const records = lines
    ? recordsIn(head.subarray(0, MACHINE_SAMPLE), storage, /\r{0,2}\n/)
    : recordsIn(head, storage);
  const reason = 'its records start with the machine codes of a printer';
  if (looksLikeMachine(records, storage)) return { ...storage, format: 'machine', reason };
  const translated = { ...storage, translated: true };
  if (isCodePage(storage.encoding) || !looksLikeMachine(records, translated)) return undefined;
  return {
    ...translated,
    format: 'machine',
    reason: `${reason}, as a transfer in text mode translates them`,
  };
}

export function withControl(head: Buffer, storage: Storage): Detected {
  const machine = asMachine(head, storage);
  if (machine) return machine;
  const records = recordsIn(head, storage);
  if (looksLikeCdc(records)) {
    const doubt = columnDoubt('line 1: column 1 was taken as the format effectors of a CDC printer', [
      'cdc',
      'text',
    ]);
    return { ...storage, format: 'cdc', reason: 'it opens with a setting for a CDC printer', doubt };
  }
  const end = records.findIndex((record) => record.includes(SPOOL_FILE_END));
  const firstSpoolFile = end > 0 && asaOrText(new ColumnSigns().add(records.slice(0, end)));
  if (firstSpoolFile && firstSpoolFile.format === 'asa')
    return {
      ...storage,
      format: 'asa',
      reason: 'it is the spool files of a JES job, and the first has ASA controls',
    };
  return { ...storage, ...asaOrText(new ColumnSigns().add(records)) };
}

/** Records of EBCDIC text that are as long as a card. Cards keep column 1, so they are the safer guess. */
export function asCards(found: Detected): Detected {
  if (found.format === 'machine') return found;
  const doubt =
    found.format === 'asa'
      ? columnDoubt('card 1: column 1 was kept, though it looks like carriage control', ['asa', 'ebcdic'])
      : undefined;
  return {
    ...found,
    format: 'ebcdic',
    reason: 'it is EBCDIC text with no line ends, in records of 80 bytes',
    doubt,
    openAfter: undefined,
  };
}
