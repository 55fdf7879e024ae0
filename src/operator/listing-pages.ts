import { promisify } from 'node:util';
import { deflateRawSync, inflateRaw } from 'node:zlib';
import { linesOf } from '../dispatch/output-pages.js';
import { after, type Batches } from '../media/batches.js';
import { layOut } from '../media/layout.js';
import { STANDARD_PAPER, type Page } from '../media/paper.js';
import type { Documents } from '../spool/documents.js';
import type { Output } from '../spool/model.js';
import type { Place } from './views.js';

const PAGES_A_BLOCK = 16;
/** A listing up to this size, or a page this near its start, is laid out afresh each time. */
const SMALL_BYTES = 256 * 1024;
const NEAR_PAGES = 64;
const MAX_KEPT_BYTES = 32 * 1024 * 1024;
const KEPT_MS = 5 * 60_000;

interface Kept {
  /** Deflated, from the first on. They stop short if memory has run out. */
  readonly blocks: Buffer[];
  /** The count is given up once nobody waits for it. */
  waiting: AbortSignal[];
  readonly expiry: NodeJS.Timeout;
  count?: Promise<number>;
}

/**
 * Any page of a listing, for the viewers. Where a page starts depends on all before it, so a long listing is laid out
 * once, as it is counted, and kept in memory while it is being read. Pages count from 0.
 */
export class ListingPages {
  /** By document, the least lately used first. */
  private readonly kept = new Map<string, Kept>();
  private keptBytes = 0;

  constructor(private readonly documents: Documents) {}

  count(output: Output, signal: AbortSignal): Promise<number> {
    const { id, bytes } = output.document;
    const kept = this.kept.get(id) ?? {
      blocks: [],
      waiting: [],
      expiry: setTimeout(() => this.drop(id), KEPT_MS).unref(),
    };
    this.kept.delete(id);
    this.kept.set(id, kept);
    kept.expiry.refresh();
    kept.waiting = [...kept.waiting.filter(({ aborted }) => !aborted), signal];
    return (kept.count ??= this.layOutAll(output, kept, bytes > SMALL_BYTES).catch((error: unknown) => {
      if (this.kept.get(id) === kept) this.drop(id);
      throw error;
    }));
  }

  /** The pages from this one on. */
  async *from(output: Output, first: number, signal: AbortSignal): Batches<Page> {
    if (first >= NEAR_PAGES && first >= (await this.count(output, signal))) return;
    const blocks = this.kept.get(output.document.id)?.blocks ?? [];
    let next = first;
    for (let block; (block = blocks[Math.floor(next / PAGES_A_BLOCK)]);) {
      signal.throwIfAborted();
      const pages = JSON.parse((await promisify(inflateRaw)(block)).toString()) as Page[];
      yield pages.slice(next % PAGES_A_BLOCK);
      if (pages.length < PAGES_A_BLOCK) return;
      next += PAGES_A_BLOCK - (next % PAGES_A_BLOCK);
    }
    yield* after(
      next,
      this.layOut(output, () => signal.throwIfAborted()),
    );
  }

  /** The nearest line after this place, or before it, that matches. It goes round the end of the listing. */
  async find(
    output: Output,
    pattern: RegExp,
    place: Place,
    backwards: boolean,
    signal: AbortSignal,
  ): Promise<Place | null> {
    const beyond = ({ page, line }: Place): number => page - place.page || line - place.line;
    const seek = async (
      first: number,
      end: number,
      wanted: (found: Place) => boolean,
    ): Promise<Place | null> => {
      let best: Place | null = null;
      let page = first;
      for await (const pages of this.from(output, first, signal)) {
        for (const { strikes } of pages) {
          if (page >= end) return best;
          for (const { line, text } of strikes) {
            if (!pattern.test(text) || !wanted({ page, line })) continue;
            best = { page, line };
            if (!backwards) return best;
          }
          page++;
        }
      }
      return best;
    };
    if (!backwards)
      return (
        (await seek(place.page, Infinity, (found) => beyond(found) > 0)) ??
        seek(0, place.page + 1, () => true)
      );

    // Pages can only be read forwards, so this reads ever longer stretches, each ending where the last began.
    const seekBack = async (
      floor: number,
      top: number,
      wanted: (found: Place) => boolean,
    ): Promise<Place | null> => {
      for (let end = top, length = PAGES_A_BLOCK; end > floor; end -= length, length *= 4) {
        const found = await seek(Math.max(floor, end - length), end, wanted);
        if (found) return found;
      }
      return null;
    };
    const earlier = await seekBack(0, place.page + 1, (found) => beyond(found) < 0);
    return earlier ?? seekBack(place.page, await this.count(output, signal), () => true);
  }

  private async *layOut(output: Output, check: () => void): Batches<Page> {
    const lines = linesOf({ read: (document) => this.documents.skim(document) }, output);
    for await (const pages of layOut(lines, STANDARD_PAPER, output.setup)) {
      check();
      yield pages;
    }
  }

  private async layOutAll(output: Output, kept: Kept, keep: boolean): Promise<number> {
    const check = (): void => {
      if (kept.waiting.every(({ aborted }) => aborted)) kept.waiting[0]?.throwIfAborted();
    };
    const pending: Page[] = [];
    let keeping = keep;
    let count = 0;
    for await (const pages of this.layOut(output, check)) {
      count += pages.length;
      if (keeping) pending.push(...pages);
      while (keeping && pending.length >= PAGES_A_BLOCK)
        keeping = this.keep(output, kept, pending.splice(0, PAGES_A_BLOCK));
    }
    // A short block, even an empty one, marks the end.
    if (keeping) this.keep(output, kept, pending);
    return count;
  }

  /** Says whether there was room. */
  private keep({ document }: Output, kept: Kept, pages: readonly Page[]): boolean {
    if (this.kept.get(document.id) !== kept) return false;
    for (const id of this.kept.keys())
      if (this.keptBytes >= MAX_KEPT_BYTES && id !== document.id) this.drop(id);
    if (this.keptBytes >= MAX_KEPT_BYTES) return false;
    // zlib gives a view of a larger buffer, which would be kept whole.
    const block = Buffer.from(deflateRawSync(JSON.stringify(pages), { level: 1 }));
    kept.blocks.push(block);
    this.keptBytes += block.length;
    return true;
  }

  private drop(id: string): void {
    const kept = this.kept.get(id);
    this.kept.delete(id);
    clearTimeout(kept?.expiry);
    for (const { length } of kept?.blocks ?? []) this.keptBytes -= length;
  }
}
