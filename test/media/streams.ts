import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { describeProblem } from '../../src/base/problem.js';
import { gather } from '../../src/media/batches.js';
import { layOut } from '../../src/media/layout.js';
import { readListing } from '../../src/media/listing.js';
import { STANDARD_PAPER } from '../../src/media/paper.js';

export const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');

export async function bytesOf(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(Buffer.from(chunk));
  return Buffer.concat(all);
}

/** Places to cut a stream, for `split`. */
export const cuts = fc.array(fc.nat(), { maxLength: 12 });

export function split(bytes, places) {
  const ends = [...places.map((place) => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

export const byteByByte = (bytes) => Array.from(bytes, (byte) => Uint8Array.of(byte));

export function* endless(piece) {
  for (;;) yield piece;
}

export const advance = (lines, text = '') => ({ motion: { kind: 'advance', lines }, text });
export const skip = (channel, text = '') => ({ motion: { kind: 'skip', channel }, text });

export const linesOf = (input, options) => gather(readListing([Buffer.from(input)], options));

/** Each page as a list of `line:text`. */
export async function placed(lines, paper = {}, setup = {}) {
  const pages = await gather(layOut([lines], { ...STANDARD_PAPER, ...paper }, setup));
  return pages.map((page) => page.strikes.map(({ line, text }) => `${line}:${text}`));
}

/** One of the small files that were once misread. */
export const caseFile = (name) => readFileSync(new URL(`cases/${name}`, import.meta.url));

/** A file's lines as `convert` reads them, and its warnings. */
export async function examined(input, options = {}) {
  const doubts = [];
  const lines = await linesOf(input, {
    examine: true,
    warn: (doubt) => doubts.push(describeProblem(doubt)),
    ...options,
  });
  return { lines, texts: lines.map(({ text }) => text), doubts };
}

/** For `toEqual`: exactly these warnings. */
export const saying = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));
