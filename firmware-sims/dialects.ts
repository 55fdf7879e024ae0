// What each family of printers makes of its bytes. A dialect gets one byte from each `yield`.
import type { PrintHead } from './print-head.js';

export type Dialect = (head: PrintHead) => Generator<void, never, number>;

const [BS, LF, FF, CR] = [8, 10, 12, 13];

/** What all printers agree on. */
export function basic(head: PrintHead, byte: number): void {
  if (byte === CR) head.return();
  else if (byte === LF) head.paper.feed(1);
  else if ((byte >= 32 && byte < 127) || byte >= 160) head.print(String.fromCharCode(byte));
}

/** What all printers with forms control agree on. */
export function withForms(head: PrintHead, byte: number): void {
  if (byte === FF) head.formFeed();
  else if (byte === BS) head.column = Math.max(0, head.column - 1);
  else basic(head, byte);
}

export const plain: Dialect = function* (head) {
  for (;;) withForms(head, yield);
};
