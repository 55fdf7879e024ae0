// The program of the thread that deflate-thread.ts starts.
import { MessagePort, workerData } from 'node:worker_threads';
import { deflatePages, type Contents } from './deflate.js';

const port: unknown = workerData;
if (!(port instanceof MessagePort)) throw new TypeError('the deflating thread was given no port');

port.on('message', (contents: Contents) => {
  const deflated = deflatePages(contents);
  port.postMessage(deflated, [deflated.bytes.buffer]);
});
