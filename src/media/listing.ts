import type { Batches, BatchSource } from './batches.js';
import type { ByteSource } from './bytes.js';
import { Carriage, type Form } from './carriage.js';
import { extraCharacterOf, type CodePage } from './code-page.js';
import { mapNumbered } from './error.js';
import type { ListingFormat } from './formats.js';
import { inLatin1 } from './glyphs.js';
import { writeJtmPrint } from './jtm/print.js';
import { writeAsa } from './listings/asa.js';
import { machineRecords } from './listings/machine.js';
import { writeText } from './listings/text-writer.js';
import { STANDARD_PAPER } from './paper.js';
import type { PrintLine } from './print-line.js';
import { PRINT_RECORD, readRecords, writeFixedRecords } from './records.js';
import { linesIn, readSource, type ReadOptions } from './source.js';

interface WriteListingOptions {
  /** Default: `text`. */
  readonly to?: ListingFormat | undefined;
  /** Where the channels are, for a format that has none. Default: 66 lines and the standard tape. */
  readonly form?: Form | undefined;
  /** Makes `asa` EBCDIC records of this length. `machine` always is, of 133 bytes unless this is given. */
  readonly recordLength?: number | undefined;
  /** The code page of those records. Default: 037. */
  readonly codePage?: CodePage | undefined;
}

export function readListing(bytes: ByteSource, options: ReadOptions = {}): Batches<PrintLine> {
  return readSource(bytes, options, linesIn);
}

function forEbcdic(lines: BatchSource<PrintLine>, codePage: CodePage | undefined): Batches<PrintLine> {
  const extra = extraCharacterOf(codePage);
  const inPage = extra ? (text: string): string => text.split(extra).map(inLatin1).join(extra) : inLatin1;
  return mapNumbered('line', lines, ({ motion, text }) => ({ motion, text: inPage(text) }));
}

export function writeListing(
  lines: BatchSource<PrintLine>,
  options: WriteListingOptions = {},
): AsyncIterable<Uint8Array> {
  const { to = 'text', form = STANDARD_PAPER, recordLength, codePage } = options;
  switch (to) {
    case 'text':
      return writeText(lines, new Carriage(form));
    case 'asa':
      if (recordLength === undefined) return writeAsa(lines);
      return writeFixedRecords(readRecords(writeAsa(forEbcdic(lines, codePage)), {}), recordLength, codePage);
    case 'machine':
      return writeFixedRecords(
        machineRecords(forEbcdic(lines, codePage), codePage),
        recordLength ?? PRINT_RECORD,
        codePage,
      );
    case 'jtm-print':
      return writeJtmPrint(lines, form);
  }
}
