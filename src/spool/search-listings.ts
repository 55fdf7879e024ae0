import { codeOf } from '../base/problem.js';
import { giveWay, inSteps } from '../base/give-way.js';
import { Mutex } from '../base/mutex.js';
import { unlessAborted } from '../base/signals.js';
import type { PrintLine } from '../media/print-line.js';
import { folded, MAX_SEARCH_LENGTH } from '../media/search-text.js';
import { freeBytes, RESERVE_BYTES } from './documents.js';
import { SearchIndex, type Piece } from './search-index.js';
import { MIN_SIGNED_LENGTH, probesFor, SignatureWriter } from './signature.js';
import type { Store } from './store.js';

/** A job with more would keep every search waiting while it went in, so it is read at each search instead. */
const MAX_INDEXED_BYTES = 256 * 1024 * 1024;
/** The index stops growing well before the spool would have to refuse work. */
const MIN_FREE_BYTES = 8 * RESERVE_BYTES;
/** A piece ends with the frame that takes it past this size. */
const PIECE_BYTES = 16 * 1024;
const CHUNK_CHARACTERS = 16 * 1024;
const JOBS_PER_QUERY = 200;
const MAX_CHANGES_NOTED = 10_000;

/**
 * The text of the listings that are kept. The index says which pieces of them could have a text, and only those are
 * read. What is not in the index, for whatever reason, is read in full.
 */
export class ListingText {
  private readonly life = new AbortController();
  private index: SearchIndex | undefined;
  /** The jobs whose listings may have changed since they were indexed. If it is undefined, any may have. */
  private changed: Set<number> | undefined;
  /** Jobs whose listings were left out. */
  private readonly unindexed = new Set<number>();
  private readonly mutex = new Mutex();

  constructor(
    private readonly store: Store,
    private readonly folder: string,
  ) {}

  noteChange(job: number): void {
    if (this.changed && this.changed.add(job).size > MAX_CHANGES_NOTED) this.changed = undefined;
  }

  /** Brings the index up to date. With nothing new, it writes nothing. */
  async update(): Promise<void> {
    await this.withIndex((index) => this.catchUp(index));
  }

  /** For each of these jobs whose listings could have the text, the pieces to read. The jobs come newest first. */
  async candidates(
    text: string,
    jobs: readonly number[],
    signal: AbortSignal,
  ): Promise<Map<number, Piece[]>> {
    const look = async (index: SearchIndex): Promise<Map<number, Piece[]>> => {
      if (!this.changed) await this.catchUp(index);
      const found = this.keptListings(jobs.filter((job) => this.unindexed.has(job)));
      for (const some of index.piecesWith(probesFor(text), jobs.at(-1) ?? 0, jobs[0] ?? 0)) {
        for (const [job, piece] of some) addTo(found, job, piece);
        await giveWay(this.life.signal);
      }
      return found;
    };
    const found =
      text.length < MIN_SIGNED_LENGTH ? undefined : await unlessAborted(this.withIndex(look), signal);
    this.life.signal.throwIfAborted();
    return found ?? this.keptListings(jobs);
  }

  /** Whether any of the pieces has this text, which has been folded. */
  async hasText(pieces: readonly Piece[], text: string, signal: AbortSignal): Promise<boolean> {
    for (const piece of pieces) {
      for await (const { lines } of this.framesOf(piece)) {
        for (const chunk of chunksOf(lines)) {
          await giveWay(signal);
          if (chunk.includes(text)) return true;
        }
      }
    }
    return false;
  }

  close(): void {
    this.life.abort();
    this.index?.close();
  }

  /** If the work fails, it is tried once more on a new index. A second failure gives undefined. */
  private withIndex<T>(work: (index: SearchIndex) => Promise<T>): Promise<T | undefined> {
    const attempt = async (): Promise<T> => {
      try {
        this.life.signal.throwIfAborted();
        return await work((this.index ??= new SearchIndex(this.folder)));
      } catch (error) {
        if (!this.life.signal.aborted) this.discard();
        throw error;
      }
    };
    return this.mutex.run(() => attempt().catch(attempt)).catch(() => undefined);
  }

  private discard(): void {
    this.index?.close();
    this.index = this.changed = undefined;
    SearchIndex.remove(this.folder);
  }

  private async catchUp(index: SearchIndex): Promise<void> {
    const lots = this.changed
      ? inSteps([...new Set([...this.changed, ...this.unindexed])], this.life.signal, JOBS_PER_QUERY)
      : this.everyJob(index);
    this.changed = new Set();
    this.unindexed.clear();
    const signature = new SignatureWriter();
    for await (const jobs of lots) {
      await giveWay(this.life.signal);
      const [kept, covered] = [this.keptListings(jobs), index.coverage(jobs)];
      for (const job of jobs) {
        const listings = kept.get(job);
        if (covered.get(job) === (listings && namesOf(listings))) continue;
        if (covered.has(job)) while (!index.forgetSome(job)) await giveWay(this.life.signal);
        if (listings) await this.add(index, job, listings, signature);
        await giveWay(this.life.signal);
      }
    }
    index.finish();
  }

  /** Those in the index come first, so that what has gone makes room for what is new. */
  private *everyJob(index: SearchIndex): Iterable<number[]> {
    const sql = 'SELECT json_group_array(id) FROM (SELECT id FROM jobs WHERE id > ? ORDER BY id LIMIT ?)';
    const sources = [
      (last: number) => index.jobsAfter(last, JOBS_PER_QUERY),
      (last: number) => this.store.database.json(sql, last, JOBS_PER_QUERY) as number[],
    ];
    for (const jobsAfter of sources)
      for (let jobs = jobsAfter(0); jobs.length > 0; jobs = jobsAfter(Math.max(...jobs))) yield jobs;
  }

  private async add(
    index: SearchIndex,
    job: number,
    listings: readonly Piece[],
    signature: SignatureWriter,
  ): Promise<void> {
    const bytes = listings.reduce((sum, { end }) => sum + end, 0);
    if (bytes > MAX_INDEXED_BYTES || freeBytes(this.folder) - bytes < MIN_FREE_BYTES) {
      this.unindexed.add(job);
      return;
    }
    index.cover(job, '');
    let serial = 0;
    for (const listing of listings) {
      let piece = { ...listing, end: 0 };
      const closePiece = (): void => {
        this.life.signal.throwIfAborted();
        if (piece.end > piece.start) index.add(job, serial++, piece, signature.take());
        piece = { ...piece, start: piece.end };
      };
      for await (const { lines, end } of this.framesOf(listing)) {
        for (const chunk of chunksOf(lines)) {
          await giveWay(this.life.signal);
          signature.add(chunk);
        }
        piece.end = end;
        if (end - piece.start >= PIECE_BYTES) closePiece();
      }
      closePiece();
    }
    index.cover(job, namesOf(listings));
  }

  /** A listing that is damaged, or purged meanwhile, ends where it stops. */
  private async *framesOf({
    document,
    start,
    end,
  }: Piece): AsyncIterable<{ lines: PrintLine[]; end: number }> {
    try {
      for await (const frame of this.store.documents.frames({ id: document, medium: 'print' }, start, end))
        yield { lines: frame.records, end: frame.end };
    } catch (error) {
      if (codeOf(error) !== 'damaged') throw error;
    }
  }

  /** Each listing of these jobs, as one piece. */
  private keptListings(jobs: readonly number[]): Map<number, Piece[]> {
    const listings = new Map<number, Piece[]>();
    if (jobs.length === 0) return listings;
    const rows = this.store.database.json(
      `SELECT json_group_array(json_array(job, document ->> 'id', document ->> 'bytes')) FROM outputs
       WHERE job IN (SELECT value FROM json_each(?)) AND state NOT IN ('delivered', 'discarded')
         AND document ->> 'medium' = 'print'`,
      JSON.stringify(jobs),
    ) as [number, string, number][];
    for (const [job, document, end] of rows) addTo(listings, job, { document, start: 0, end });
    return listings;
  }
}

function addTo(pieces: Map<number, Piece[]>, job: number, piece: Piece): void {
  const its = pieces.get(job) ?? [];
  its.push(piece);
  pieces.set(job, its);
}

function namesOf(listings: readonly Piece[]): string {
  return listings.map(({ document }) => document).join();
}

/** The lines, folded. A very long line comes in parts, which overlap by more than the longest search. */
function* chunksOf(lines: readonly PrintLine[]): Iterable<string> {
  let chunk = '';
  for (const { text } of lines) {
    let part = folded(text.slice(0, CHUNK_CHARACTERS));
    for (let at = CHUNK_CHARACTERS; at < text.length; at += CHUNK_CHARACTERS) {
      yield part;
      part = folded(part.slice(-2 * MAX_SEARCH_LENGTH) + text.slice(at, at + CHUNK_CHARACTERS));
    }
    if ((chunk += `${part}\n`).length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk !== '') yield chunk;
}
