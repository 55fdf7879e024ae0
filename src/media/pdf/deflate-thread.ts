import { once } from 'node:events';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import type { Batches } from '../batches.js';
import { deflated, FOR_SMALL_STREAMS } from './deflate.js';

/** The thread's whole program. As text, it needs no file of its own in the bundle. */
const PROGRAM = `
const { deflateSync } = require('node:zlib');
const { port, options } = require('node:worker_threads').workerData;
port.on('message', (contents) => {
  const pages = contents.map((content) => deflateSync(Buffer.from(content, 'latin1'), options));
  const bytes = new Uint8Array(Buffer.concat(pages));
  port.postMessage({ bytes, lengths: pages.map(({ length }) => length) }, [bytes.buffer]);
});`;

interface Answer {
  readonly bytes: Uint8Array;
  readonly lengths: readonly number[];
}

/** Fewer pages than these are done before a thread has started. */
const PAGES_BEFORE_STARTING = 200;
/** With this many batches to do the thread is behind, and the next is deflated here. */
const MAX_ASKED = 3;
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
  private readonly asked: Batch[] = [];
  private readonly failed = new AbortController();

  /** For one document at a time. */
  async *deflate(contents: Batches<string>): Batches<Uint8Array> {
    const waiting: Batch[] = [];
    // The last batch is done here, while the thread finishes those before it.
    let last: readonly string[] = [];
    for await (const batch of contents) {
      if (last.length > 0) waiting.push(this.begin(last));
      last = batch;
      yield* this.finished(waiting, MAX_WAITING);
    }
    this.pagesSeen += last.length;
    waiting.push({ pages: last.map(deflated) });
    yield* this.finished(waiting, 0);
  }

  async stop(): Promise<void> {
    await this.thread?.worker.terminate();
  }

  private begin(contents: readonly string[]): Batch {
    this.pagesSeen += contents.length;
    if (this.pagesSeen < PAGES_BEFORE_STARTING || this.asked.length >= MAX_ASKED)
      return { pages: contents.map(deflated) };
    const batch = {};
    this.asked.push(batch);
    this.port().postMessage(contents);
    return batch;
  }

  /** Takes from the front those that are done, and waits if more than `most` would be left. */
  private async *finished(waiting: Batch[], most: number): Batches<Uint8Array> {
    while (waiting.length > 0) {
      while (this.asked.length > 0) {
        const received = receiveMessageOnPort(this.port());
        if (!received) break;
        this.accept(received.message as Answer);
      }
      const pages = waiting[0]?.pages;
      if (pages) {
        waiting.shift();
        yield pages;
      } else if (waiting.length <= most) return;
      else this.accept(((await once(this.port(), 'message', { signal: this.failed.signal })) as [Answer])[0]);
    }
  }

  private accept({ bytes, lengths }: Answer): void {
    const batch = this.asked.shift();
    let end = 0;
    if (batch) batch.pages = lengths.map((length) => bytes.subarray(end, (end += length)));
  }

  private port(): MessagePort {
    if (!this.thread) {
      const { port1, port2 } = new MessageChannel();
      const worker = new Worker(PROGRAM, {
        eval: true,
        execArgv: [],
        workerData: { port: port2, options: FOR_SMALL_STREAMS },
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
