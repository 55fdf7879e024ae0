// From pictures to a deck, with all that is in doubt.
import { Mutex } from '../../base/mutex.js';
import { describeProblem, problem, type Problem, type Wording } from '../../base/problem.js';
import { located, MediaError } from '../error.js';
import { ROWS } from '../holes.js';
import { backOf, combined, merged } from './both-sides.js';
import { columnOf, rowOf, turned, turnedCell, type Turn } from './card-layout.js';
import { cardFrom, confidenceOf, isDoubtful, UNDECIDED } from './cells.js';
import type { Frame } from './frames.js';
import type { ScanHints } from './hints.js';
import { MAX_PICTURES } from './limits.js';
import { orient, type Verdict, type Weighed } from './orientation.js';
import type { Page, PictureWork, View } from './picture-work.js';
import type { Picture } from './pictures.js';
import type { CardPicture, Doubt, ScannedDeck } from './scanned-deck.js';

interface ScanOptions extends ScanHints {
  /** Names the hints in the reason of a doubt. The default is the flags of the command line. */
  readonly wording?: Wording | undefined;
  /** Does the work on this thread, for a program with nothing else to do. By default a child process does it. */
  readonly inProcess?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Is called after each page. The total is a count of files, so it grows where one has many pages. */
  readonly progress?: ((done: number, total: number) => void) | undefined;
}

/** One side of a card, and where it was seen. */
interface Side extends Weighed {
  readonly picture: Picture;
  readonly frame: Frame;
  readonly origin: string;
}

interface WholeCard extends Side {
  /** The back, and the turn that lays it over the front. */
  readonly behind?: { readonly back: Side; readonly turn: Turn };
  /** Cells that its sides disagree on. */
  readonly disputed?: readonly number[];
}

const VIEWS_AT_ONCE = 24;
const LEFT_OVER = problem(
  'unread-card',
  'its picture shows what may be another card, which was not read',
  'lay the cards apart, and wholly in view',
);
const DISPUTED = problem('sides-differ', 'only one side shows a hole; read as blank');
/** Whatever makes this many places unclear may also have made others wrong, with nothing to show for it. */
const MANY_UNCLEAR = 5;
const UNCLEAR_CARD = problem(
  'unclear-card',
  'so many of its holes are unclear that others may be wrong too',
  'check the whole card',
  'scan it again on black paper',
);

/** Decks take turns, so that the memory of only one decoder is ever needed. */
const decoder = new Mutex();

export async function scanDeck(
  pictures: readonly Picture[],
  options: ScanOptions = {},
): Promise<ScannedDeck> {
  const pages = await decoder.run(() => readPages(pictures, options));
  const found: WholeCard[] = options.bothSides ? paired(pages) : pages.flat();
  const cards = orient(found, options);
  return {
    cards: cards.map(({ card, turn, origin }) => {
      const scores = turned(card.scores, turn);
      return { card: cardFrom(scores), confidence: scores.map(confidenceOf), origin };
    }),
    doubts: cards.flatMap((card, index) => doubtsOn(card, index + 1, options.wording)),
    pictures: (numbers) => picturesOf(cards, numbers, options),
  };
}

async function start({ inProcess, signal }: ScanOptions): Promise<PictureWork & { close?(): void }> {
  signal?.throwIfAborted();
  if (inProcess) return (await import('./picture-work.js')).work;
  return new (await import('./worker-process.js')).WorkerProcess(signal);
}

/** The cards of each page of each file. */
async function readPages(pictures: readonly Picture[], options: ScanOptions): Promise<Side[][]> {
  const tooMany = new MediaError(`a deck can have at most ${MAX_PICTURES} pictures`, 'split it');
  if (pictures.length > MAX_PICTURES) throw tooMany;
  const work = await start(options);
  // A command decodes one file while it reads another. An appliance has better uses for the memory and the core.
  const filesAtOnce = options.inProcess ? 2 : 1;
  let done = 0;
  const read = async (picture: Picture): Promise<Side[][]> => {
    try {
      const pages = await work.read(picture, () =>
        options.progress?.(++done, Math.max(done, pictures.length)),
      );
      return pages.map((page, index) => sidesOn(page, picture, index, pages.length));
    } catch (error) {
      throw picture.name ? located(picture.name, error) : error;
    }
  };
  try {
    const pages: Side[][] = [];
    const underWay: Promise<Side[][]>[] = [];
    for (const [index, picture] of pictures.entries()) {
      options.signal?.throwIfAborted();
      const reading = read(picture);
      reading.catch(() => undefined);
      underWay.push(reading);
      while (underWay.length >= (index + 1 < pictures.length ? filesAtOnce : 1)) {
        if (pages.push(...((await underWay.shift()) ?? [])) > MAX_PICTURES) throw tooMany;
      }
    }
    return pages;
  } finally {
    work.close?.();
  }
}

function sidesOn({ frame, cards, leftOver }: Page, picture: Picture, page: number, pages: number): Side[] {
  return cards.map(({ card, evidence }, index) => {
    const place = [
      picture.name,
      pages > 1 && `page ${page + 1}`,
      cards.length > 1 && `${index + 1} of ${cards.length}`,
    ];
    const doubts = leftOver && index === 0 ? [...card.doubts, LEFT_OVER] : card.doubts;
    return { card: { ...card, doubts }, evidence, picture, frame, origin: place.filter(Boolean).join(', ') };
  });
}

function paired(pages: readonly Side[][]): WholeCard[] {
  if (pages.length % 2 === 1) {
    throw new MediaError(
      `the number of pictures is ${pages.length}, which is odd`,
      'for both sides, each front must be followed by its back',
    );
  }
  return pages.flatMap((fronts, index) => {
    if (index % 2 === 1) return [];
    const backs = [...(pages[index + 1] ?? [])];
    if (backs.length !== fronts.length) {
      const counts = `${fronts.length} and ${backs.length} cards`;
      throw new MediaError(
        `pictures ${index + 1} and ${index + 2} show ${counts}, so they are not a front and its back`,
      );
    }
    return fronts.flatMap((front) => {
      const behind = backOf(front, backs);
      if (!behind) return [];
      backs.splice(backs.indexOf(behind.back), 1);
      return { ...front, ...merged(front, behind.back, behind.turn), behind };
    });
  });
}

function doubtsOn(
  { card, turn, doubt, disputed }: WholeCard & Verdict,
  number: number,
  wording?: Wording,
): Doubt[] {
  const toDoubt = (found: Problem): Doubt => ({
    card: number,
    code: found.code,
    cause: found.cause,
    reason: describeProblem(found, wording),
  });
  const isUnclear = card.scores.filter(isDoubtful).length >= MANY_UNCLEAR;
  const doubts = [...card.doubts, ...(isUnclear ? [UNCLEAR_CARD] : []), ...(doubt ? [doubt] : [])].map(
    toDoubt,
  );
  turned(card.scores, turn).forEach((score, cell) => {
    if (!isDoubtful(score)) return;
    const reading = `${score > UNDECIDED ? 'punched' : 'blank'} with confidence ${confidenceOf(score)}%`;
    const found = disputed?.includes(turnedCell(cell, turn))
      ? DISPUTED
      : problem('unclear-hole', `unclear; read as ${reading}`);
    doubts.push({ ...toDoubt(found), column: columnOf(cell) + 1, row: ROWS[rowOf(cell)] });
  });
  return doubts;
}

async function* picturesOf(
  cards: readonly (WholeCard & Verdict)[],
  numbers: readonly number[],
  options: ScanOptions,
): AsyncIterable<CardPicture> {
  const wanted = numbers.flatMap((number) => {
    const front = cards[number - 1];
    const sideOf = ({ picture, frame, card }: Side, turn: Turn): { picture: Picture; view: View } => ({
      picture,
      view: { frame, turn, quad: card.quad, warp: card.warp },
    });
    if (!front) return [];
    const { behind, turn } = front;
    const sides = [
      sideOf(front, turn),
      ...(behind ? [sideOf(behind.back, combined(turn, behind.turn))] : []),
    ];
    return sides.map((side, index) => ({ ...side, card: number, back: index > 0 }));
  });
  const work = await start(options);
  try {
    for (let first = wanted[0]; first; first = wanted[0]) {
      const { picture } = first;
      const others = wanted.findIndex((each, index) => each.picture !== picture || index === VIEWS_AT_ONCE);
      const batch = wanted.splice(0, others < 0 ? wanted.length : others);
      const jpegs = await work.show(
        picture,
        batch.map(({ view }) => view),
      );
      for (const [index, { card, back }] of batch.entries())
        yield { card, back, jpeg: jpegs[index] ?? new Uint8Array() };
    }
  } finally {
    work.close?.();
  }
}
