import { surveyDeck, surveyListing } from '../media/checks/survey.js';
import { cardCode } from '../media/code.js';
import { MediaError } from '../media/error.js';
import { isDeckFormat } from '../media/formats.js';
import { storageInWords } from '../media/records.js';
import { cardsIn, cardsToShow, linesIn, type Source } from '../media/source.js';
import { labelBeside, type DeckLabel } from './deck-label.js';
import type { FoundFile } from './file-tree.js';
import { inFile, openInput, openTape, type InputFlags } from './input-file.js';
import { checksumOfTape, factsOfTape, type TapeFacts } from './tape-report.js';

/** An entry of `info --json`. What does not apply to a file, or could not be learnt, is null. */
export class FileFacts {
  readonly file: string;
  format: string | null = null;
  /** `text` can be punched or printed. `tape` is a binary tape. */
  kind: 'deck' | 'listing' | 'text' | 'tape' | null = null;
  why: string | null = null;
  storage: string | null = null;
  cards: number | null = null;
  pages: number | null = null;
  lines: number | null = null;
  widest: number | null = null;
  codes: readonly string[] | null = null;
  /** The code that gave the holes, where the file holds characters. */
  code: string | null = null;
  sha256: string | null = null;
  tape: TapeFacts | null = null;
  label: DeckLabel | null = null;
  readonly notes: string[] = [];
  error: string | null = null;

  constructor(file: string) {
    this.file = file;
  }
}

const OF_CHARACTERS: readonly string[] = ['cards', 'jtm-text', 'text', 'unsure'];
/** Text is read as a listing and then as a deck, so it is kept, up to the size of half a million cards. */
const MAX_TEXT_DECK_LENGTH = 41e6;

export async function describeFile({ path, problem }: FoundFile, flags: InputFlags): Promise<FileFacts> {
  const facts = new FileFacts(path);
  if (problem) return Object.assign(facts, { error: inFile(path, problem).message });
  const note = (text: string): void => {
    if (!facts.notes.includes(text)) facts.notes.push(text);
  };
  try {
    const tape = await openTape(path, flags);
    if (tape?.content.kind === 'binary') {
      const { faults = [], notes = [] } = tape.content.loading ?? {};
      Object.assign(facts, { kind: 'tape', sha256: checksumOfTape(tape.rows) });
      for (const text of [...faults.slice(0, 1), ...notes]) note(text);
    } else {
      const source = await openInput(path, flags, note, tape);
      await survey(source, facts, flags).finally(() => source.close());
    }
    if (tape) {
      facts.format = 'raw';
      facts.why = tape.reason + (tape.content.kind === 'text' ? ', and it holds text' : '');
      facts.storage = 'a byte for each row';
      facts.tape = factsOfTape(tape);
    }
  } catch (error) {
    facts.error = inFile(path, error).message;
  }
  facts.label = labelBeside(path) ?? null;
  if (facts.label && facts.sha256 !== null) {
    const { sha256, code } = facts.label;
    const cure = facts.code !== null && facts.code !== code ? `; it was written with --code ${code}` : '';
    note(
      sha256 === facts.sha256
        ? 'the holes are those of its label'
        : `the holes are NOT those of its label${cure}`,
    );
  }
  return facts;
}

async function survey(source: Source, facts: FileFacts, flags: InputFlags): Promise<void> {
  const { format } = source;
  facts.format = format;
  facts.why = source.reason;
  facts.storage = storageInWords(source) || null;
  facts.kind = isDeckFormat(format) ? 'deck' : OF_CHARACTERS.includes(format) ? 'text' : 'listing';
  if (!OF_CHARACTERS.includes(format)) {
    if (isDeckFormat(format)) Object.assign(facts, await surveyDeck(cardsToShow(source)));
    else Object.assign(facts, await surveyListing(linesIn(source)), { codes: null });
    return;
  }

  const kept: Uint8Array[] = [];
  let size = 0;
  async function* keeping(): AsyncIterable<Uint8Array> {
    for await (const chunk of source.bytes) {
      if ((size += chunk.length) <= MAX_TEXT_DECK_LENGTH) kept.push(Buffer.from(chunk));
      yield chunk;
    }
  }
  const asText = { ...source, format: format === 'jtm-text' ? format : 'text', bytes: keeping() } as const;
  Object.assign(facts, await surveyListing(linesIn(asText)));
  if (facts.kind === 'deck') [facts.pages, facts.lines] = [null, null];
  try {
    if (size > MAX_TEXT_DECK_LENGTH)
      throw new MediaError(`the text is over ${MAX_TEXT_DECK_LENGTH / 1e6} MB`);
    const { cards, widest, sha256 } = await surveyDeck(cardsIn({ ...source, bytes: kept }));
    Object.assign(facts, { cards, widest, sha256, code: cardCode(flags.code, flags.codepage).name });
  } catch (error) {
    if (!(error instanceof MediaError) || facts.kind === 'deck') throw error;
    facts.notes.push(`it has no checksum, since it cannot be punched: ${error.message}`);
  }
}
