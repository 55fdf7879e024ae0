// All the work on pixels, for whichever process does it.
import { located, MediaError } from '../error.js';
import type { Turn } from './card-layout.js';
import { decode, encode, startDecoding, type Decoding } from './decode.js';
import { findCards } from './find-cards.js';
import { MAX_PICTURES } from './limits.js';
import { evidenceOf, type Weighed } from './orientation.js';
import type { Picture } from './pictures.js';
import type { Placement } from './read-card.js';
import { isPicture } from './signature.js';
import { straighten } from './straighten.js';

export interface Page {
  readonly cards: readonly Weighed[];
  /** Something else on the page may be a card. */
  readonly leftOver: boolean;
}

/** Where in its file a card is to be seen. */
export interface View extends Placement {
  readonly page: number;
  readonly turn: Turn;
}

export interface PictureWork {
  /** Reads every page of a file, and fails at a page that has no card. */
  read(picture: Picture, pageDone: () => void): Promise<Page[]>;
  /** Makes a JPEG of each view. */
  show(picture: Picture, views: readonly View[]): Promise<Uint8Array[]>;
}

const NO_CARD_CURE =
  'it must show a whole 80-column card, clear of others, on a plain backing of another shade';

async function open(picture: Picture): Promise<{ bytes: Uint8Array; first: Decoding }> {
  const bytes = await picture.bytes();
  if (!isPicture(bytes))
    throw new MediaError('the file is not a PNG, JPEG or TIFF picture', 'save it as one');
  return { bytes, first: await startDecoding(bytes, 0) };
}

/** Finding cards holds this thread, so the next file is first given time to reach the decoder. */
let lastOpened: Promise<unknown> = Promise.resolve();

export const work: PictureWork = {
  async read(picture, pageDone) {
    const opened = open(picture);
    lastOpened = opened.catch(() => undefined);
    const { bytes, first } = await opened;
    const count = first.pages;
    if (count > MAX_PICTURES) throw new MediaError(`the file has over ${MAX_PICTURES} pages`, 'split it');
    const pages: Page[] = [];
    try {
      for (let next = first; pages.length < count;) {
        const raster = await next.raster;
        if (pages.length + 1 < count) next = await startDecoding(bytes, pages.length + 1);
        await lastOpened;
        const { cards, leftOver } = findCards(raster);
        if (cards.length === 0) throw new MediaError('no card was found in the picture', NO_CARD_CURE);
        pages.push({ cards: cards.map((card) => ({ card, evidence: evidenceOf(card) })), leftOver });
        pageDone();
      }
    } catch (error) {
      throw count > 1 ? located(`page ${pages.length + 1}`, error) : error;
    }
    return pages;
  },

  async show(picture, views) {
    const bytes = await picture.bytes();
    const jpegs: Uint8Array[] = [];
    for (const page of new Set(views.map((view) => view.page))) {
      const raster = await decode(bytes, page);
      for (const [index, view] of views.entries()) {
        if (view.page !== page) continue;
        jpegs[index] = await encode(straighten(raster, view, view.turn), 'jpeg');
      }
    }
    return jpegs;
  },
};
