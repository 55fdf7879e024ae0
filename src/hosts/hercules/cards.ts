import type { JobScanner } from '../../dispatch/host.js';
import type { Batches } from '../../media/batches.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { encodeEbcdic, type CodePage } from '../../media/code-page.js';
import { cardCode, cardOf, NO_CHARACTER, textOf } from '../../media/code.js';
import { cardOfEbcdic, ebcdicOf } from '../../media/ebcdic-card.js';
import { located, MediaError } from '../../media/error.js';
import { splitLines } from '../../media/lines.js';
import { patternScanner } from '../job-card-patterns.js';
import type { Label } from '../output/cutter.js';
import { JclReader } from './jcl.js';
import type { Settings } from './settings.js';
import { isGraphic, translation } from './translation.js';

export interface Survey {
  readonly jobCard: Label;
  /** It has a job card, and no end card. */
  readonly unended: boolean;
  readonly encode: (card: Card) => Uint8Array;
}

const LINE_FEED = Buffer.from('\n');
/** Every character that any of the code pages has. */
const LATIN_1 = cardCode('029', '037');

/** Finds job and end cards by the host's patterns, or else as JES2 does. */
export function scannerFor(
  { job_card, end_card }: Partial<Pick<Settings, 'job_card' | 'end_card'>>,
  jcl = new JclReader(),
  code = LATIN_1,
): JobScanner {
  if (job_card !== 'jcl') return patternScanner({ job_card, end_card }, code);
  return (card) => {
    const text = textOf(card, code);
    const role = jcl.read(text);
    return end_card?.test(text) ? { kind: 'end', skipsToJob: true } : role;
  };
}

/**
 * Reads a deck through before any of it is sent. Throws a MediaError if the reader could not take all of it.
 * Text gets the guest's code for each character. A deck with holes that are no character, by the code page that it is
 * known to be punched in or else by the 029's own code, goes hole for hole.
 */
export async function survey(deck: Batches<Card>, settings: Settings, punchedIn?: CodePage): Promise<Survey> {
  const { reader_format: format, codepage, hercules_codepage } = settings;
  const code = cardCode('029', punchedIn);
  const jcl = new JclReader();
  const scan = scannerFor(settings, jcl);
  let name: string | undefined;
  let unended = false;
  let binary = false;
  let count = 0;
  for await (const cards of deck) {
    for (const card of cards) {
      count++;
      const role = scan(card);
      if (role.kind !== 'data') unended = role.kind === 'job';
      if (role.kind === 'job') name ??= role.name;
      if (!textOf(card, code).includes(NO_CHARACTER)) continue;
      binary = true;
      try {
        const column = ebcdicOf(card).findIndex((byte) => !isGraphic(byte));
        if (format === 'ascii' && column >= 0) throw notText(column);
      } catch (error) {
        throw located(`card ${count}`, error);
      }
    }
  }
  const jobCard = { name, class: jcl.messageClass };
  // Whoever names a code page for a deck, where the config names none, knows what the guest has.
  const named = punchedIn === '037' ? undefined : punchedIn;
  if (format === 'ebcdic') {
    const text = (card: Card): Uint8Array =>
      encodeEbcdic(textOf(card, code).padEnd(CARD_COLUMNS), codepage ?? named);
    return { jobCard, unended, encode: binary ? ebcdicOf : text };
  }
  const ascii = translation(
    codepage ?? (hercules_codepage === 'default' ? named : undefined),
    hercules_codepage,
  );
  const line = (card: Card): Uint8Array =>
    binary
      ? ascii.encodeCodes(ebcdicOf(card).subarray(0, card.findLastIndex(Boolean) + 1))
      : ascii.encode(textOf(card, code));
  return { jobCard, unended, encode: (card) => Buffer.concat([line(card), LINE_FEED]) };
}

function notText(column: number): MediaError {
  return new MediaError(
    `column ${column + 1}: the holes are no character`,
    'for binary decks, make the Hercules reader "ebcdic" and set reader_format = "ebcdic"',
  );
}

/** What an `ascii` punch made. Hercules has already lost whatever was not text, which becomes a question mark. */
export async function* textCards(texts: AsyncIterable<string>): Batches<Card> {
  for await (const lines of splitLines(texts)) {
    if (lines.some((line) => line.length > CARD_COLUMNS))
      throw new MediaError('a line is longer than a card, so the punch is probably "ebcdic"');
    yield lines.map((line) => cardOf(line.replaceAll('\t', '?'), LATIN_1, { replace: true }));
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
