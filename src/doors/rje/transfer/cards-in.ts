import type { Batches } from '../../../media/batches.js';
import type { ByteSource } from '../../../media/bytes.js';
import { CARD_COLUMNS, type Card } from '../../../media/card.js';
import { EBCDIC_BLANK } from '../../../media/code-page.js';
import type { CardCode } from '../../../media/code.js';
import { readTextDeck } from '../../../media/decks/text.js';
import { cardOfEbcdic } from '../../../media/ebcdic-card.js';
import { decodeText } from '../../../media/encoding.js';
import { mapNumbered, MediaError } from '../../../media/error.js';
import { splitLines } from '../../../media/lines.js';
import { cutRecords } from '../../../media/records.js';
import { decodeRecords } from '../wire/ftp-modes.js';
import type { Form } from './output-encoding.js';

const CARDS_PER_BATCH = 128;

/** The cards on a data connection, each as soon as it has arrived. */
export function cardsIn(bytes: ByteSource, form: Form, code: CardCode): Batches<Card> {
  const { transmission, ebcdic, codePage, records: mode } = form;
  const control = transmission === 'A' ? 1 : 0;
  const records = mode && decodeRecords(mode, bytes);
  if (ebcdic && transmission !== 'T') {
    const images = records ?? fixedRecords(bytes, control + CARD_COLUMNS);
    return mapNumbered('record', inSmallBatches(images), (record) => cardOfImage(record.subarray(control)));
  }
  const lines = records
    ? mapNumbered('record', records, (record) => record.toString())
    : splitLines(decodeText(bytes, ebcdic ? codePage : 'utf-8'));
  const texts = mapNumbered('line', inSmallBatches(lines), (line) =>
    line.slice(control).replaceAll('\f', '').replaceAll('\0', ''),
  );
  return readTextDeck(texts, code, {});
}

/** One byte can be a blank card, which takes hundreds in memory. */
async function* inSmallBatches<T>(batches: Batches<T>): Batches<T> {
  for await (const batch of batches) {
    for (let at = 0; at < batch.length; at += CARDS_PER_BATCH) yield batch.slice(at, at + CARDS_PER_BATCH);
  }
}

function fixedRecords(bytes: ByteSource, length: number): Batches<Buffer> {
  const refuse = (rest: Buffer, number: number): never => {
    throw new MediaError(
      `record ${number} has ${rest.length} of its ${length} bytes`,
      `for lines of EBCDIC, use :TE`,
    );
  };
  return cutRecords(bytes, () => length, refuse);
}

function cardOfImage(image: Buffer): Card {
  if (image.subarray(CARD_COLUMNS).every((byte) => byte === EBCDIC_BLANK)) return cardOfEbcdic(image);
  throw new MediaError(`a card has only ${CARD_COLUMNS} columns`);
}
