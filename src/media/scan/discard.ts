import { MessageChannel } from 'node:worker_threads';

const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * Frees a buffer at once, and leaves it empty. V8 would let some 100 MB of dead pictures pile up first, and a forced
 * collection costs more than reading a card does. A small buffer may share its memory, and is left alone.
 */
export function discard({ buffer, byteLength }: Uint8Array): void {
  if (buffer instanceof ArrayBuffer && buffer.byteLength === byteLength)
    nowhere.postMessage(buffer, [buffer]);
}
