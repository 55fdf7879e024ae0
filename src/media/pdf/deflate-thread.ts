import { once } from 'node:events';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { packageFile } from '../../base/package-file.js';
import type { Batches } from '../batches.js';
import { deflated } from './deflate.js';

/** The deflated pages of one batch, end to end. */
export interface Answer {
  readonly bytes: Uint8Array;
  readonly lengths: readonly number[];
}

/** A shorter document would be finished before the thread had started. */
const PAGES_BEFORE_STARTING = 200;
/** When the thread has this many batches to do, the main thread deflates the next one itself. */
const MAX_SENT = 3;
/** How many batches may wait for an earlier one. */
const MAX_WAITING = 24;

interface Batch {
  pages?: Uint8Array[];
}

/** Shares the deflating, which is half the work of a PDF, with a second thread. The bytes are the same either way. */
export class DeflateThread {
  private thread: { readonly worker: Worker; readonly port: MessagePort } | undefined;
  private pagesSeen = 0;
  /** The batches that the thread has yet to answer, oldest first. */
  private readonly sent: Batch[] = [];
  private readonly failed = new AbortController();

  /** Takes one document at a time. */
  async *deflate(contents: Batches<string>): Batches<Uint8Array> {
    const waiting: Batch[] = [];
    // The last batch is done here, while the thread finishes those before it.
    let last: readonly string[] = [];
    for await (const batch of contents) {
      if (last.length > 0) waiting.push(this.begin(last));
      last = batch;
      yield* this.takeFinished(waiting, MAX_WAITING);
    }
    this.pagesSeen += last.length;
    waiting.push({ pages: last.map(deflated) });
    yield* this.takeFinished(waiting, 0);
  }

  async stop(): Promise<void> {
    await this.thread?.worker.terminate();
  }

  private begin(contents: readonly string[]): Batch {
    this.pagesSeen += contents.length;
    if (this.pagesSeen < PAGES_BEFORE_STARTING || this.sent.length >= MAX_SENT)
      return { pages: contents.map(deflated) };
    const batch = {};
    this.sent.push(batch);
    this.port().postMessage(contents);
    return batch;
  }

  /** Yields the finished batches in order, and waits while more than `maxLeft` are unfinished. */
  private async *takeFinished(waiting: Batch[], maxLeft: number): Batches<Uint8Array> {
    while (waiting.length > 0) {
      while (this.sent.length > 0) {
        const received = receiveMessageOnPort(this.port());
        if (!received) break;
        this.accept(received.message as Answer);
      }
      const pages = waiting[0]?.pages;
      if (pages) {
        waiting.shift();
        yield pages;
      } else if (waiting.length <= maxLeft) return;
      else this.accept(((await once(this.port(), 'message', { signal: this.failed.signal })) as [Answer])[0]);
    }
  }

  private accept({ bytes, lengths }: Answer): void {
    const batch = this.sent.shift();
    let end = 0;
    if (batch) batch.pages = lengths.map((length) => bytes.subarray(end, (end += length)));
  }

  private port(): MessagePort {
    if (!this.thread) {
      const { port1, port2 } = new MessageChannel();
      const worker = new Worker(packageFile('dist', 'deflate-worker.js'), {
        execArgv: [],
        workerData: port2,
        transferList: [port2],
        // zlib's memory is freed only when the small objects that own it are collected.
        resourceLimits: { maxYoungGenerationSizeMb: 2 },
      });
      worker.on('error', (error) => this.failed.abort(error));
      this.thread = { worker, port: port1 };
    }
    return this.thread.port;
  }
}
