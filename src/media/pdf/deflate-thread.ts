import { once } from 'node:events';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { packageFile } from '../../base/package-file.js';
import { deflatePages, type Contents } from './deflate.js';

/** A shorter document would be finished before the thread had started. */
const BYTES_BEFORE_STARTING = 500e3;
/** When the thread has this much to do, the main thread deflates the next batch itself. It covers the thread's start. */
const MAX_BYTES_SENT = 4e6;
/** How many batches may wait for an earlier one. */
const MAX_WAITING = 128;

interface Batch {
  readonly size: number;
  deflated: Contents | undefined;
}

/** Hands the deflating, which is half the work of a PDF, to a second thread. The bytes are the same either way. */
export class DeflateThread {
  private thread: { readonly worker: Worker; readonly port: MessagePort } | undefined;
  private bytesSeen = 0;
  /** The batches that the thread has yet to answer, oldest first. */
  private readonly sent: Batch[] = [];
  private bytesSent = 0;
  private readonly failed = new AbortController();

  /** Takes one document at a time. */
  async *deflate(contents: AsyncIterable<Contents>): AsyncIterable<Contents> {
    const waiting: Batch[] = [];
    // The last batch is done here, while the thread finishes those before it.
    let last: Contents | undefined;
    for await (const batch of contents) {
      if (last) waiting.push(this.begin(last));
      last = batch;
      this.bytesSeen += batch.bytes.length;
      while (waiting.length > MAX_WAITING || this.isFinished(waiting[0])) yield await this.takeFirst(waiting);
    }
    const end = last && deflatePages(last);
    while (waiting.length > 0) yield await this.takeFirst(waiting);
    if (end) yield end;
  }

  async stop(): Promise<void> {
    await this.thread?.worker.terminate();
  }

  private begin(contents: Contents): Batch {
    const size = contents.bytes.length;
    if (this.bytesSeen < BYTES_BEFORE_STARTING || this.bytesSent >= MAX_BYTES_SENT)
      return { size, deflated: deflatePages(contents) };
    const batch = { size, deflated: undefined };
    this.sent.push(batch);
    this.bytesSent += size;
    this.port().postMessage(contents, [contents.bytes.buffer]);
    return batch;
  }

  /** Takes in the answers that have come, without waiting for more. */
  private isFinished(batch: Batch | undefined): boolean {
    while (this.sent.length > 0) {
      const received = receiveMessageOnPort(this.port());
      if (!received) break;
      this.accept(received.message as Contents);
    }
    return batch?.deflated !== undefined;
  }

  private async takeFirst(waiting: Batch[]): Promise<Contents> {
    const batch = waiting.shift();
    while (!batch?.deflated)
      this.accept(((await once(this.port(), 'message', { signal: this.failed.signal })) as [Contents])[0]);
    return batch.deflated;
  }

  private accept(deflated: Contents): void {
    const batch = this.sent.shift();
    if (!batch) return;
    batch.deflated = deflated;
    this.bytesSent -= batch.size;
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
