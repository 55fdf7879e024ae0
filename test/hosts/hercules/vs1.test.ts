import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeEbcdic } from '../../../src/media/code-page.js';
import { site } from '../../support/chadbox.js';
import { hostRig, socketPrinter, socketReader } from '../mainframe.js';
import { marksOfSystem, pieces } from '../output/pieces.js';

const RULE = `${'\n'.repeat(30)}${`${'*'.repeat(120)}\r`.repeat(2)}`;
const blockLetters = (name) =>
  `         ${[...name].map((letter) => letter.repeat(12)).join('  ')}\n`.repeat(12);
const separatorPage = (name) => `\f${blockLetters(name)}\n\n\n${' '.repeat(42)}${blockLetters('A')}`;
/** The writer rules off the foot of each page that comes before a separator. */
const opening = (name) => RULE + (separatorPage(name) + RULE).repeat(3);
const closing = (name) => RULE + separatorPage(name);
const messages = (name, classes = 'A') =>
  `\f//${name} JOB\n//GO EXEC PGM=X\nIEF142I - STEP WAS EXECUTED - COND CODE 0000\nIEF298I  ${name.padEnd(8)} SYSOUT=${classes}.\n`;
const deck = (...cards) => `${cards.join('\n')}\n\n\n\n`;
const separatorCards = (name) => `${' '.repeat(34)}${name.padEnd(10)}B\n`.repeat(3);

/** For each listing, its name and how many pages of block letters it has for each of these names. */
async function listingsIn(chunks, ...names) {
  return pieces(await marksOfSystem('vs1'), chunks)
    .filter(({ blank }) => !blank)
    .map(({ label, text }) => [
      label.name,
      ...names.map((name) => text.split(blockLetters(name)).length - 1),
    ]);
}

test('listings with no separators are cut at their JOB cards, even two of one page and one name', async () => {
  const stream = `A MAP\n${messages('ONE')}${messages('ONE')}\fOUTPUT\n${messages('TWO')}`;
  expect(await listingsIn([stream])).toEqual([[undefined], ['ONE'], ['ONE'], ['TWO']]);
});

test('a listed deck, or a last page with one number on it, stays with the job that printed it', async () => {
  const own = ['\f//LISTED JOB\n//GO EXEC PGM=X\n', '\f          11\n', '\f          * *\n'];
  const found = pieces(await marksOfSystem('vs1'), [
    own.map((page) => messages('ONE') + page).join('') + messages('TWO'),
  ]);
  expect(found.filter(({ blank }) => !blank).map(({ text }) => text.split('\f')[1])).toEqual([
    ...own.map((page) => page.slice(1)),
    undefined,
  ]);
});

test.each([
  ['at once', []],
  ['after a silence', [null]],
])('separator pages go with their own job when the next job comes %s', async (_, pause) => {
  const job = (name, end = '') => [opening(name) + messages(name) + end, ...pause];
  expect(await listingsIn([...job('ONE'), ...job('TWO')], 'ONE', 'TWO')).toEqual([
    ['ONE', 3, 0],
    ['TWO', 0, 3],
  ]);
  expect(
    await listingsIn([...job('ONE', closing('ONE')), ...job('TWO', closing('TWO'))], 'ONE', 'TWO'),
  ).toEqual([
    ['ONE', 4, 0],
    ['TWO', 0, 4],
  ]);
});

test('the cuts are the same however the bytes arrive', async () => {
  const marks = await marksOfSystem('vs1');
  const words = ['\n', '\f', 'TEXT\n', '\f//B JOB\n', RULE, opening('B'), closing('C'), messages('B', 'A,B')];
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...words), { maxLength: 12 }),
      fc.integer({ min: 1, max: 500 }),
      (parts, size) => {
        const stream = parts.join('');
        const whole = pieces(marks, [stream]);
        expect(whole.map(({ text }) => text).join('')).toBe(stream);
        expect(pieces(marks, stream.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [])).toEqual(whole);
      },
    ),
  );
});

/** These jobs are at the host. `punch` adds to the punch's file. */
async function withJobs(names, keys = '') {
  const [reader, printer] = [await socketReader(), await socketPrinter()];
  const box = site(`[hosts.h]\ntype = "hercules"\nsystem = "vs1"\nreader = "${reader.address}"
    printer = "${printer.address}"\npunch = "file:pch"\ndeck_gap_seconds = 0\n${keys}`);
  box.write('pch', '');
  const host = hostRig(await box.start(), 'h');
  await host.submit(names.map((name) => `//${name} JOB`));
  await expect.poll(host.jobs).toEqual(names.map((name) => `${name} at-host`));
  const punch = (cards) => appendFileSync(join(box.folder, 'pch'), cards);
  /** The cards with any text, for each job that there is. */
  const cards = async () =>
    Promise.all(host.jobs().map(async (_, at) => (await host.punched(at + 1))?.filter(Boolean).join()));
  return { ...host, printer, punch, cards };
}

test('decks that come together go to the jobs whose listings say that they punched, in that order', async () => {
  const host = await withJobs(['ONE', 'TWO', 'SAME', 'SAME']);
  host.printer.send(
    messages('TWO', 'A,B') + messages('SAME') + messages('ONE', 'B') + messages('SAME', 'A,B,C'),
  );
  host.punch(deck('FOR TWO') + deck('FOR ONE', '', 'TOO') + deck('FOR THE LAST'));
  await expect.poll(host.cards).toEqual(['FOR ONE,TOO', 'FOR TWO', undefined, 'FOR THE LAST']);
  expect(await host.punched(2)).toEqual(['FOR TWO', '', '', '']);
  await expect.poll(() => host.spool.jobs.get(1).result).toBe('CC 0000');
});

test("one job's two data sets are one deck, and the decks of EBCDIC cards are found too", async () => {
  const host = await withJobs(['ONE', 'TWO'], 'punch_format = "ebcdic"');
  const ebcdic = (text) => encodeEbcdic(text.replace(/(.*)\n/g, (_, card) => card.padEnd(80)));
  host.printer.send(messages('ONE', 'A,B'));
  host.punch(ebcdic(deck('FIRST') + deck('SECOND')));
  await expect.poll(host.cards).toEqual(['FIRST,SECOND', undefined]);
});

test("decks that cannot be told apart are jobs of their own, and the next job's cards are not misled", async () => {
  const host = await withJobs(['ONE', 'TWO', 'THREE']);
  host.printer.send(messages('ONE', 'A,B') + messages('TWO', 'A,B'));
  host.punch(deck('A') + deck('B') + deck('C'));
  await expect.poll(host.cards).toEqual([undefined, undefined, undefined, 'A', 'B', 'C']);
  host.printer.send(messages('THREE', 'A,B'));
  host.punch(deck('D'));
  await expect.poll(() => host.punched(3)).toContain('D');
});

test('cards that the punch writer puts out after their jobs have ended still find them', async () => {
  const host = await withJobs(['ONE', 'TWO'], 'idle_seconds = 0.3');
  host.printer.send(messages('ONE', 'A,B') + messages('TWO', 'A,B'));
  await expect.poll(host.jobs).toEqual(['ONE done', 'TWO done']);
  host.punch(deck('A') + deck('B'));
  await expect.poll(host.cards).toEqual(['A', 'B']);
});

test('the cards of a job that came from elsewhere do not go to ours', async () => {
  const host = await withJobs(['OURS']);
  host.printer.send(messages('OTHER', 'A,B') + messages('OURS', 'A,B'));
  host.punch(deck('THEIRS') + deck('MINE'));
  await expect.poll(host.cards).toEqual(['MINE', undefined, 'THEIRS']);
});

test('separator cards name the job, however many data sets it has', async () => {
  const host = await withJobs(['ONE', 'TWO'], 'idle_seconds = 0.3');
  host.punch(
    separatorCards('TWO') +
      deck('A') +
      deck('B') +
      separatorCards('OTHER') +
      deck('C') +
      separatorCards('ONE') +
      deck('D'),
  );
  await expect
    .poll(async () => (await host.cards()).map((cards) => cards?.replace(/ {34}.*?B,/g, '')))
    .toEqual(['D', 'A,B', 'C']);
  expect(host.jobs().at(-1)).toBe('OTHER done');
});

test('a deck with no JOB card waits for no listing, since VS1 flushes it', async () => {
  const host = await withJobs(['ONE']);
  await host.submit(['NO JOB CARD']);
  await expect.poll(() => host.spool.jobs.get(2).outcome).toContain('no JOB card');
});
