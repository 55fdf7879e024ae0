// All the work on pixels, for whichever process does it.
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { located, MediaError } from '../error.js';
import type { Turn } from './card-layout.js';
import { decode, encode, startDecoding, type Decoding, type Input } from './decode.js';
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

const SIGNATURE_BYTES = 8;
const NO_CARD_CURE =
  'it must show a whole 80-column card, clear of others, on a plain backing of another shade';

/** A string is the path of a file that the decoder may read for itself. */
async function inputOf(picture: Picture | string): Promise<Input> {
  return typeof picture === 'string' ? picture : picture.bytes();
}

async function open(picture: Picture | string): Promise<{ input: Input; first: Decoding }> {
  const input = await inputOf(picture);
  const start =
    typeof input === 'string' ? await buffer(createReadStream(input, { end: SIGNATURE_BYTES - 1 })) : input;
  if (!isPicture(start))
    throw new MediaError('the file is not a PNG, JPEG or TIFF picture', 'save it as one');
  return { input, first: await startDecoding(input, 0) };
}

/** Finding cards holds this thread, so the next file is first given time to reach the decoder. */
let lastOpened: Promise<unknown> = Promise.resolve();

export const work = {
  async read(picture: Picture | string, pageDone: () => void): Promise<Page[]> {
    const opened = open(picture);
    lastOpened = opened.catch(() => undefined);
    const { input, first } = await opened;
    const count = first.pages;
    if (count > MAX_PICTURES) throw new MediaError(`the file has over ${MAX_PICTURES} pages`, 'split it');
    const pages: Page[] = [];
    try {
      for (let next = first; pages.length < count;) {
        const raster = await next.raster;
        if (pages.length + 1 < count) next = await startDecoding(input, pages.length + 1);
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

  async show(picture: Picture | string, views: readonly View[]): Promise<Uint8Array[]> {
    const input = await inputOf(picture);
    const jpegs: Uint8Array[] = [];
    for (const page of new Set(views.map((view) => view.page))) {
      const raster = await decode(input, page);
      for (const [index, view] of views.entries()) {
        if (view.page !== page) continue;
        jpegs[index] = await encode(straighten(raster, view, view.turn), 'jpeg');
      }
    }
    return jpegs;
  },
};
