// The program of the thread that deflate-thread.ts starts.
import { MessagePort, workerData } from 'node:worker_threads';
import type { Answer } from './deflate-thread.js';
import { deflated } from './deflate.js';

const port: unknown = workerData;
if (!(port instanceof MessagePort)) throw new TypeError('the deflating thread was given no port');

port.on('message', (contents: readonly string[]) => {
  const pages = contents.map(deflated);
  const bytes = new Uint8Array(Buffer.concat(pages));
  port.postMessage({ bytes, lengths: pages.map(({ length }) => length) } satisfies Answer, [bytes.buffer]);
});
