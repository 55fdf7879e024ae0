import * as z from 'zod';
import { MediaError } from '../../media/error.js';
import { FACES, PICTURE_SIDES } from '../../media/scan/hints.js';
import { checked } from '../../operator/api/api.js';
import { decodeUpload } from '../../operator/api/upload.js';
import { Failure, type Problem } from '../../base/problem.js';
import type { Batches } from '../../media/batches.js';
import { peek } from '../../media/bytes.js';
import type { Card } from '../../media/card.js';
import { CODE_PAGES } from '../../media/code-page.js';
import { CODE_NAMES, textOf, type CodeName } from '../../media/code.js';
import { INPUT_FORMATS } from '../../media/formats.js';
import { BARE_CR, CONTROLS } from '../../media/guesses.js';
import { HOLE_PATTERNS } from '../../media/holes.js';
import { Latin1Code } from '../../media/latin1-code.js';
import { encodingNamed } from '../../media/named-encoding.js';
import { SINGLE_SPACE, type PrintLine } from '../../media/print-line.js';
import { MAX_RECORD_LENGTH } from '../../media/records.js';
import { describeDoubt, type ScannedDeck } from '../../media/scan/scanned-deck.js';
import { isPicture } from '../../media/scan/signature.js';
import { cardsIn, linesIn, openSource, readSource, type ReadOptions } from '../../media/source.js';
import type { Medium, Records } from '../../spool/model.js';
import { bodyOf, checkParameters, fieldsInUrl, type WebContext, type WebRequest } from './request.js';
import { FRAMES, PICTURES } from './wire.js';

/** One byte can be a card or a line, so a limit on bytes is not enough. */
const MAX = { cards: 500_000, lines: 5_000_000, converted: 2000 };
const MAX_WARNINGS = 10;
const SIGNATURE_BYTES = 8;

/** The flags of the command line, by the same names. A code is one of ours: none is read from a file. */
export const readingFlags = z.object({
  from: z.enum(INPUT_FORMATS).optional(),
  code: z.enum(CODE_NAMES).optional(),
  'bare-cr': z.enum(BARE_CR).optional(),
  encoding: z.string().refine(encodingNamed, 'there is no encoding of that name').optional(),
  controls: z.enum(CONTROLS).optional(),
  codepage: z.enum(CODE_PAGES).optional(),
  'record-length': z.int().min(1).max(MAX_RECORD_LENGTH).optional(),
  truncate: z.boolean().default(false),
  replace: z.boolean().default(false),
  'named-asa': z.boolean().default(false).describe("The file's name ends in .asa."),
  face: z.enum(FACES).optional(),
  'top-edge': z.enum(PICTURE_SIDES).optional(),
  'both-sides': z.boolean().default(false),
});

/** The file that is a request's body. Read it once. */
export class Upload {
  /** What had to be guessed about it. */
  readonly warnings: Problem[] = [];
  code: Latin1Code | undefined;
  private readonly kind: 'file' | 'frames' | 'picture' | 'pictures';

  private constructor(
    private readonly web: WebContext,
    private readonly request: WebRequest,
    private readonly flags: z.output<typeof readingFlags>,
    head: Buffer,
    private readonly bytes: AsyncIterable<Uint8Array>,
  ) {
    const type = request.req.header('content-type');
    this.kind =
      type === FRAMES.type ? 'frames' : type === PICTURES ? 'pictures' : isPicture(head) ? 'picture' : 'file';
  }

  /** `parameters` are those of the route, beyond the ways to read a file. */
  static async of(web: WebContext, request: WebRequest, parameters: readonly string[]): Promise<Upload> {
    checkParameters(request, [...new Set([...parameters, ...Object.keys(readingFlags.shape)])]);
    const flags = checked(readingFlags, fieldsInUrl(readingFlags.shape, request));
    if (request.req.header('content-type')?.startsWith('multipart/'))
      throw new Failure(
        'unsupported-type',
        'a form cannot be read',
        'send the file itself as the body, as curl does with --data-binary @FILE',
      );
    const { head, bytes } = await peek(bodyOf(request, web.settings.max_bytes), SIGNATURE_BYTES);
    return new Upload(web, request, flags, head, bytes);
  }

  warn(doubt: Problem): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(doubt);
  }

  /** Undefined, with nothing read, unless it is pictures of cards. */
  async scanned(): Promise<ScannedDeck | undefined> {
    if (!this.isPictures) return undefined;
    const { scanUpload } = await import('./scan-upload.js');
    const { face, 'top-edge': topEdge, 'both-sides': bothSides } = this.flags;
    return scanUpload(this.web, this.request, this.bytes, this.kind === 'pictures', {
      face,
      topEdge,
      bothSides,
    });
  }

  /** The deck is a job's, whose host may take more characters than a keypunch has. */
  punchForHost(): Latin1Code | undefined {
    return (this.code = Latin1Code.for(this.options()));
  }

  records<M extends Medium>(medium: M): Batches<Records[M]> {
    const readers: { [Each in Medium]: () => Batches<Records[Each]> } = {
      cards: () => this.cards(MAX.cards),
      print: () => this.lines(),
      bytes: () => decodeUpload('bytes', this.bytes),
    };
    return readers[medium]();
  }

  private async *cards(max: number): Batches<Card> {
    let count = 0;
    for await (const cards of this.allCards()) {
      if ((count += cards.length) > max)
        throw new Failure('too-large', `it has over ${max} cards`, 'split it');
      yield cards;
    }
  }

  /** All the cards of a deck that is small enough to hold in memory. */
  async fewCards(): Promise<Card[]> {
    const all: Card[] = [];
    for await (const cards of this.cards(MAX.converted)) all.push(...cards);
    return all;
  }

  private async *lines(): Batches<PrintLine> {
    let count = 0;
    for await (const lines of this.allLines()) {
      for (const { motion } of lines) count += motion.kind === 'advance' ? Math.max(1, motion.lines) : 1;
      if (count > MAX.lines) throw new Failure('too-large', `it has over ${MAX.lines} lines`, 'split it');
      yield lines;
    }
  }

  private get isPictures(): boolean {
    return this.kind === 'picture' || this.kind === 'pictures';
  }

  private async *allCards(): Batches<Card> {
    const scanned = await this.scanned();
    if (scanned) {
      const [doubt] = scanned.doubts;
      if (doubt)
        throw new MediaError(
          describeDoubt(doubt),
          'run the pictures as a job to see the proof and correct it',
        );
      yield scanned.cards.map(({ card }) => card);
    } else if (this.kind === 'frames') {
      for await (const cards of decodeUpload('cards', this.bytes)) {
        if (cards.some((card) => card.some((holes) => holes >= HOLE_PATTERNS)))
          throw new MediaError('a column has only 12 rows');
        yield cards;
      }
    } else {
      const options = this.options();
      yield* cardsIn(await openSource(this.bytes, { ...options, code: this.code ?? options.code }));
    }
  }

  private async *allLines(): Batches<PrintLine> {
    if (this.kind === 'frames') yield* decodeUpload('print', this.bytes);
    else if (!this.isPictures) yield* readSource(this.bytes, this.options(), linesIn);
    else
      for await (const cards of this.allCards())
        yield cards.map((card) => ({ motion: SINGLE_SPACE, text: textOf(card) }));
  }

  private options(): ReadOptions & { readonly code?: CodeName | undefined } {
    const { from, code, controls, truncate, replace, ...flags } = this.flags;
    return {
      ...{ from, code, controls, truncate, replace },
      codePage: flags.codepage,
      recordLength: flags['record-length'],
      bareCr: flags['bare-cr'],
      textEncoding: flags.encoding,
      namedAsa: flags['named-asa'],
      examine: true,
      warn: (doubt) => this.warn(doubt),
    };
  }
}
