// All the work on pixels, for whichever process does it.
import { located } from '../error.js';
import type { Turn } from './card-layout.js';
import { decode, encode, startDecoding, type Decoding } from './decode.js';
import { findCards } from './find-cards.js';
import { framesOf, type Frame, type Frames, type Input } from './frames.js';
import { noCardIn } from './no-card.js';
import { evidenceOf, type Weighed } from './orientation.js';
import type { Picture } from './pictures.js';
import type { Raster } from './raster.js';
import type { Placement } from './read-card.js';
import { straighten } from './straighten.js';

export interface Page {
  readonly frame: Frame;
  readonly cards: readonly Weighed[];
  /** Something else on the page may be a card. */
  readonly leftOver: boolean;
}

/** Where in its file a card is to be seen. */
export interface View extends Placement {
  readonly frame: Frame;
  readonly turn: Turn;
}

export interface PictureWork {
  /** Reads every page of a file, and fails at a page that has no card. */
  read(picture: Picture, pageDone: () => void): Promise<Page[]>;
  /** Makes a JPEG of each view. */
  show(picture: Picture, views: readonly View[]): Promise<Uint8Array[]>;
}

/** A string is the path of a file that the decoder may read for itself. */
async function inputOf(picture: Picture | string): Promise<Input> {
  return typeof picture === 'string' ? picture : ((await picture.file?.()) ?? picture.bytes());
}

async function open(picture: Picture | string): Promise<{ input: Input; frames: Frames; first: Decoding }> {
  const input = await inputOf(picture);
  const frames = framesOf(input);
  return { input, frames, first: await startDecoding(input, frames[0]) };
}

async function pageOf(input: Input, frame: Frame, raster: Raster): Promise<Page> {
  const { cards, leftOver, unread = [] } = findCards(raster);
  if (cards.length > 0)
    return { frame, cards: cards.map((card) => ({ card, evidence: evidenceOf(card) })), leftOver };
  if (frame.pixelAspect === 1) throw noCardIn(raster, unread);
  // A program that makes the pixels square may leave the old resolutions in the file.
  const square = { ...frame, pixelAspect: 1 };
  return pageOf(input, square, await decode(input, square)).catch(() =>
    Promise.reject(noCardIn(raster, unread)),
  );
}

/** Finding cards holds this thread, so the next file is first given time to reach the decoder. */
let lastOpened: Promise<unknown> = Promise.resolve();

export const work = {
  async read(picture: Picture | string, pageDone: () => void): Promise<Page[]> {
    const opened = open(picture);
    lastOpened = opened.catch(() => undefined);
    const { input, frames, first } = await opened;
    const pages: Page[] = [];
    let next = first;
    try {
      for (const [index, frame] of frames.entries()) {
        const raster = await next.raster;
        const following = frames[index + 1];
        if (following) next = await startDecoding(input, following);
        await lastOpened;
        pages.push(await pageOf(input, frame, raster));
        pageDone();
      }
    } catch (error) {
      throw frames.length > 1 ? located(`page ${pages.length + 1}`, error) : error;
    }
    return pages;
  },

  async show(picture: Picture | string, views: readonly View[]): Promise<Uint8Array[]> {
    const input = await inputOf(picture);
    const jpegs: Uint8Array[] = [];
    for (const frame of new Map(views.map(({ frame }) => [frame.index, frame])).values()) {
      const raster = await decode(input, frame);
      for (const [index, view] of views.entries()) {
        if (view.frame.index !== frame.index) continue;
        jpegs[index] = await encode(straighten(raster, view, view.turn), 'jpeg');
      }
    }
    return jpegs;
  },
};
