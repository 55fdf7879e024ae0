import { buffer } from 'node:stream/consumers';
import { linesOf } from '../../../dispatch/output-pages.js';
import { after, type Batches } from '../../../media/batches.js';
import { CARD_COLUMNS, type Card } from '../../../media/card.js';
import { Carriage } from '../../../media/carriage.js';
import { EBCDIC_BLANK, encodeEbcdic, type CodePage } from '../../../media/code-page.js';
import { writeDeck } from '../../../media/deck.js';
import { ebcdicOf } from '../../../media/ebcdic-card.js';
import { MediaError } from '../../../media/error.js';
import { inLatin1 } from '../../../media/glyphs.js';
import { writeListing } from '../../../media/listing.js';
import { STANDARD_PAPER } from '../../../media/paper.js';
import type { PrintLine } from '../../../media/print-line.js';
import { PRINT_RECORD } from '../../../media/records.js';
import type { Documents } from '../../../spool/documents.js';
import { isOf, type Output } from '../../../spool/model.js';
import { onNewPage } from '../../new-page.js';
import { encodeRecord, type RecordMode } from '../wire/ftp-modes.js';
import type { Transmission } from '../wire/pathname.js';

/** How records look on a data connection. */
export interface Form {
  readonly transmission: Transmission;
  readonly ebcdic: boolean;
  readonly codePage: CodePage;
  /** Without a record mode, a line end follows each ASCII record, and EBCDIC records are all of one length. */
  readonly records?: RecordMode | undefined;
}

/** Whole blocks, ready for the wire. A block's bytes do not depend on where the transfer began. */
export interface Piece {
  readonly blocks: number;
  readonly bytes: Uint8Array;
}

const CARDS_PER_PIECE = 100;
/** Overprinting moves no paper, so without this a page could be any size. */
const MAX_LINES_PER_PAGE = 5000;
const PRINT_POSITIONS = PRINT_RECORD - 1;

/** An output from a given page or card on. */
export async function* piecesOf(
  documents: Documents,
  output: Output,
  form: Form,
  from: number,
): AsyncIterable<Piece> {
  const { document } = output;
  if (isOf('cards', document)) {
    for await (const cards of after(from, documents.read(document))) {
      for (let at = 0; at < cards.length; at += CARDS_PER_PIECE) {
        const some = cards.slice(at, at + CARDS_PER_PIECE);
        yield { blocks: some.length, bytes: await cardBytes(some, form) };
      }
    }
  } else if (isOf('print', document)) {
    let number = from;
    for await (const pages of after(from, pagesIn(fromTopOfForm(linesOf(documents, output), form)))) {
      for (const page of pages) yield { blocks: 1, bytes: await pageBytes(page, number++, form) };
    }
    // The next job on this printer, or in this file, must start a page of its own.
    if (form.transmission === 'T' && document.records > 0) yield { blocks: 0, bytes: inCode('\f', form) };
  } else {
    throw new MediaError('it is data, not text', 'the operator can save it to a file');
  }
}

/** With ASA control it is a job's first record that parts it from the one before. */
function fromTopOfForm(lines: Batches<PrintLine>, { transmission }: Form): Batches<PrintLine> {
  return transmission === 'A' ? onNewPage(lines) : lines;
}

/** The lines as they are, cut where they would cross a perforation. */
async function* pagesIn(batches: Batches<PrintLine>): Batches<PrintLine[]> {
  const carriage = new Carriage(STANDARD_PAPER);
  let page: PrintLine[] = [];
  for await (const lines of batches) {
    const pages: PrintLine[][] = [];
    for (const line of lines) {
      const turns = carriage.move(line.motion) > 0 || page.length === MAX_LINES_PER_PAGE;
      if (turns && page.length > 0) {
        pages.push(page);
        page = [];
      }
      page.push(line);
    }
    yield pages;
  }
  if (page.length > 0) yield [page];
}

async function pageBytes(page: readonly PrintLine[], number: number, form: Form): Promise<Uint8Array> {
  const lines = form.ebcdic ? page.map(({ motion, text }) => ({ motion, text: inLatin1(text) })) : page;
  if (form.transmission === 'T') {
    const eject = number > 0 && page[0]?.motion.kind === 'skip' ? '\f' : '';
    return telnetBytes(eject + (await textFrom(writeListing([lines], { to: 'text' }))), form);
  }
  const records = (await textFrom(writeListing([lines], { to: 'asa' }))).split('\n').slice(0, -1);
  const fixed = form.ebcdic && !form.records;
  const start = form.transmission === 'A' ? 0 : 1;
  return framed(
    (fixed ? records.flatMap(folded) : records).map((record) => inCode(record.slice(start), form)),
    form,
  );
}

async function cardBytes(cards: readonly Card[], form: Form): Promise<Uint8Array> {
  const control = form.transmission === 'A' ? ' ' : '';
  if (form.ebcdic && form.transmission !== 'T') {
    const images = cards.map((card) => {
      const record = Buffer.alloc(control.length + CARD_COLUMNS, EBCDIC_BLANK);
      record.set(ebcdicOf(card), control.length);
      return record;
    });
    return framed(images, form);
  }
  const deck = await textFrom(writeDeck([cards], { codePage: form.ebcdic ? form.codePage : undefined }));
  if (form.transmission === 'T') return telnetBytes(deck, form);
  const lines = deck.split('\n').slice(0, -1);
  return framed(
    lines.map((line) => inCode(control + line, form)),
    form,
  );
}

/** One ASA record as records of 133 characters. What does not fit goes on the next line. */
function folded(record: string): string[] {
  const rows: string[] = [];
  for (let at = 1; at === 1 || at < record.length; at += PRINT_POSITIONS) {
    const control = at === 1 ? record.charAt(0) : ' ';
    rows.push(control + record.slice(at, at + PRINT_POSITIONS).padEnd(PRINT_POSITIONS));
  }
  return rows;
}

function framed(records: readonly Uint8Array[], form: Form): Uint8Array {
  const { records: mode } = form;
  if (mode) return Buffer.concat(records.map((record) => encodeRecord(mode, record)));
  const lineEnd = Buffer.from(form.ebcdic ? '' : '\r\n');
  return Buffer.concat(records.flatMap((record) => [record, lineEnd]));
}

/** In Telnet's ASCII a CR is followed by LF or, to overprint, by NUL. */
function telnetBytes(text: string, form: Form): Uint8Array {
  return inCode(text.replaceAll('\r', form.ebcdic ? '\r' : '\r\0').replaceAll('\n', '\r\n'), form);
}

export function inCode(text: string, { ebcdic, codePage }: Form): Uint8Array {
  return ebcdic ? encodeEbcdic(text, codePage) : Buffer.from(text);
}

async function textFrom(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  return (await buffer(chunks)).toString();
}
