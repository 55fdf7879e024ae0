import type { Batches } from '../../media/batches.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { encodeEbcdic } from '../../media/code-page.js';
import { cardCode, cardOf, NO_CHARACTER, textOf } from '../../media/code.js';
import { cardOfEbcdic, ebcdicOf } from '../../media/ebcdic-card.js';
import { located, MediaError } from '../../media/error.js';
import { splitLines } from '../../media/lines.js';
import type { Label } from '../output/cutter.js';
import { JclReader } from './jcl.js';
import type { Settings } from './settings.js';
import { translation } from './translation.js';

export interface Survey {
  readonly jobCard: Label;
  readonly encode: (card: Card) => Uint8Array;
}

/** Reads a deck through before any of it is sent. Throws a MediaError if the reader could not take all of it. */
export async function survey(deck: Batches<Card>, settings: Settings): Promise<Survey> {
  const { reader_format: format, codepage } = settings;
  const jcl = new JclReader();
  let binary = false;
  let count = 0;
  for await (const cards of deck) {
    for (const card of cards) {
      count++;
      const text = textOf(card);
      jcl.read(text);
      if (!text.includes(NO_CHARACTER)) continue;
      binary = true;
      try {
        ebcdicOf(card);
        if (format === 'ascii') throw notText(text);
      } catch (error) {
        throw located(`card ${count}`, error);
      }
    }
  }
  const jobCard = { name: jcl.name, class: jcl.messageClass };
  if (format === 'ascii') {
    const ascii = translation(codepage, settings.hercules_codepage);
    return { jobCard, encode: (card) => ascii.encode(`${textOf(card)}\n`) };
  }
  if (binary) return { jobCard, encode: ebcdicOf };
  return { jobCard, encode: (card) => encodeEbcdic(textOf(card).padEnd(CARD_COLUMNS), codepage) };
}

function notText(text: string): MediaError {
  return new MediaError(
    `column ${text.indexOf(NO_CHARACTER) + 1}: the holes are no ASCII character; for binary decks, ` +
      'make the Hercules reader "ebcdic" and set reader_format = "ebcdic"',
  );
}

/** What an `ascii` punch made. Hercules has already lost whatever was not text, which becomes a question mark. */
export async function* textCards(texts: AsyncIterable<string>): Batches<Card> {
  for await (const lines of splitLines(texts)) {
    if (lines.some((line) => line.length > CARD_COLUMNS))
      throw new MediaError('a line is longer than a card, so the punch is probably "ebcdic"');
    yield lines.map((line) => cardOf(line.replaceAll('\t', '?'), cardCode('029', '037'), { replace: true }));
  }
}

/** What an `ebcdic` punch made. A last card that was cut short is kept as far as it came. */
export async function* ebcdicCards(chunks: AsyncIterable<Uint8Array>): Batches<Card> {
  let part = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([part, chunk]);
    const count = Math.floor(bytes.length / CARD_COLUMNS);
    yield Array.from({ length: count }, (_, index) => cardOfEbcdic(bytes.subarray(index * CARD_COLUMNS)));
    part = bytes.subarray(count * CARD_COLUMNS);
  }
  if (part.length > 0) yield [cardOfEbcdic(part)];
}
