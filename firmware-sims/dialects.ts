// What each family of printers makes of its bytes. A dialect gets one byte from each `yield`.
import type { PrintHead } from './print-head.js';

export type Dialect = (head: PrintHead) => Generator<void, never, number>;
type Command = Generator<void, void, number>;

const [BEL, BS, LF, VT, FF, CR, SI, DC2, ESC, RS, US] = [7, 8, 10, 11, 12, 13, 15, 18, 27, 30, 31];
const CONDENSED = 17.1;

/** What all printers agree on. */
function basic(head: PrintHead, byte: number): void {
  if (byte === CR) head.return();
  if (byte === LF || (byte === CR && head.feedsAfterReturn)) head.paper.feed(1);
  else if (byte === BEL) head.paper.bells++;
  else if ((byte >= 32 && byte < 127) || byte >= 160) head.print(String.fromCharCode(byte));
}

/** What all printers with forms control agree on. */
function withForms(head: PrintHead, byte: number): void {
  if (byte === FF) head.formFeed();
  else if (byte === BS) head.column = Math.max(0, head.column - 1);
  else basic(head, byte);
}

/** It has the 64 characters of 1963, which end in two arrows, and prints codes above them as those 32 below. */
export const teletype: Dialect = function* (head) {
  for (;;) {
    const sent = (yield) & 127;
    const code = sent >= 96 && sent < 127 ? sent - 32 : sent;
    if (code === 94 || code === 95) head.print(code === 94 ? '↑' : '←');
    else basic(head, code);
  }
};

export const decwriter2: Dialect = function* (head) {
  for (;;) {
    const code = (yield) & 127;
    if (code !== FF) withForms(head, code);
  }
};

export const decwriter3: Dialect = function* (head) {
  for (;;) {
    const code = (yield) & 127;
    if (code === ESC) yield* decCommand(head);
    else withForms(head, code);
  }
};

function* decCommand(head: PrintHead): Command {
  let text = String.fromCharCode(yield);
  while (/^(\[[0-?]*|[ -/]+)$/.test(text) && text.length < 80) text += String.fromCharCode(yield);
  const [, digits = '', final] = /^\[(\d*)[\d;]*([a-z])$/.exec(text) ?? [];
  const number = Math.min(Number(digits), 255);
  if (final === 't') head.setTopOfForm(number);
  if (final === 'w') head.setPitch([10, 10, 12, 13.2, 16.5][number] ?? 10);
  if (final === 'e') head.paper.feed(number);
  if (final === 'd')
    head.paper.feed((Math.max(number, 1) - 1 - head.line + head.formLength) % head.formLength);
}

/** `ESC C`: lines, or a zero and then inches. */
function* formLength(head: PrintHead): Command {
  const lines = yield;
  head.setTopOfForm(lines === 0 ? 6 * (yield) : lines & 127);
}

function dotMatrix(head: PrintHead, byte: number): void {
  if (byte === SI) head.setPitch(CONDENSED);
  else if (byte === DC2) head.setPitch(10);
  else withForms(head, byte);
}

export const escp: Dialect = function* (head) {
  const atPowerOn = head.formLength;
  for (;;) {
    const byte = yield;
    if (byte === LF) head.return();
    if (byte !== ESC) {
      dotMatrix(head, byte);
      continue;
    }
    const command = String.fromCharCode(yield);
    if (command === '@') head.setTopOfForm(atPowerOn);
    if (command === '@' || command === 'P') head.setPitch(10);
    if (command === 'M') head.setPitch(12);
    if (command === 'C') yield* formLength(head);
    if (command === 'B') while ((yield) !== 0);
    if ('N3AxklQ-WRt!U'.includes(command)) yield;
  }
};

export const proprinter: Dialect = function* (head) {
  // A switch on the machine may turn this on, and then it spoils every overprint.
  let feedsAfterReturn = true;
  for (;;) {
    const byte = yield;
    if (byte !== ESC) {
      dotMatrix(head, byte);
      if (byte === CR && feedsAfterReturn) head.paper.feed(1);
      continue;
    }
    const command = String.fromCharCode(yield);
    if (command === '4') head.setTopOfForm();
    if (command === '5') feedsAfterReturn = ((yield) & 1) === 1;
    if (command === 'C') yield* formLength(head);
    if ('N3AI-WU'.includes(command)) yield;
  }
};

/** It starts at 12 to the inch, as its switch may have it. The pitch and the spacing are each given plus one. */
export const diablo: Dialect = function* (head) {
  head.setPitch(12);
  let linesPerFeed = 1;
  for (;;) {
    const code = (yield) & 127;
    if (code === LF) head.paper.feed(linesPerFeed);
    else if (code !== ESC) withForms(head, code);
    if (code !== ESC) continue;
    const command = (yield) & 127;
    if (command === US) head.setPitch(120 / Math.max(1, (yield) - 1));
    if (command === RS) linesPerFeed = Math.ceil(((yield) - 1) / 8);
    if (command === FF) head.setTopOfForm(yield);
  }
};

export const evfu: Dialect = function* (head) {
  const atPowerOn = head.formLength;
  let channels: number[] = [];
  const skipTo = (channel: number): void => {
    const ahead = [...channels.slice(head.line + 1), ...channels].indexOf(channel);
    head.paper.feed(ahead < 0 ? 1 : ahead + 1);
    head.return();
  };
  for (;;) {
    const byte = yield;
    if (byte === RS) {
      channels = [];
      for (let next = yield; next !== US && channels.length < 192; next = yield) channels.push(next - 15);
      head.setTopOfForm(channels.length || atPowerOn);
    } else if (channels.length > 0 && byte >= 16 && byte <= 29) skipTo(byte - 15);
    else if (channels.length > 0 && byte === FF) skipTo(1);
    else if (byte === VT) skipTo(12);
    else withForms(head, byte);
  }
};

export interface Word {
  readonly bytes: readonly number[];
  readonly means: 'set-up' | 'newline' | 'line-feed' | 'return' | 'form-feed';
}

/** A plain printer that also knows these sequences. */
export function taught(words: readonly Word[]): Dialect {
  const longestFirst = words
    .filter(({ bytes }) => bytes.length > 0)
    .sort((a, b) => b.bytes.length - a.bytes.length);
  const begins = (whole: readonly number[], part: readonly number[]): boolean =>
    part.every((byte, at) => whole[at] === byte);
  return function* (head) {
    const held: number[] = [];
    const undecided = ({ bytes }: Word): boolean => bytes.length > held.length && begins(bytes, held);
    for (;;) {
      while (held.length === 0 || longestFirst.some(undecided)) held.push(yield);
      const word = longestFirst.find(({ bytes }) => begins(held, bytes));
      const [byte = 0] = held.splice(0, word?.bytes.length ?? 1);
      if (!word) withForms(head, byte);
      if (word?.means === 'newline' || word?.means === 'return') head.return();
      if (word?.means === 'newline' || word?.means === 'line-feed') head.paper.feed(1);
      if (word?.means === 'form-feed') head.formFeed();
    }
  };
}
