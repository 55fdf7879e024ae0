import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startSim } from '../../firmware-sims/start.js';
import { readPdf, strikesOf } from '../media/pdf-reader.js';
import { numbered } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { sample, sampleTest } from '../support/samples.js';

const ROOM = `
[devices.rdr]
profile = "documation-m600"
link = "serial:rdr"
end_of_deck_seconds = 0.2
[devices.lp]
profile = "generic-printer"
link = "serial:lp"
baud = 115200
separators = false
[devices.pun]
profile = "text-punch"
link = "serial:pun"
[devices.paper]
profile = "pdf-1403"
link = "folder:listings"
separators = false
`;

/** The machines run in this process, so they outlive an appliance that is killed. */
async function room() {
  const box = site(ROOM);
  const plug = async (model, name, speed) => {
    const sim = await startSim(model, join(box.folder, name), { speed });
    onTestFinished(() => sim.stop());
    return sim;
  };
  return {
    box,
    reader: await plug('documation-m600', 'rdr', 100),
    printer: await plug('generic-printer', 'lp', 48),
    punch: await plug('text-punch', 'pun', 48),
    states: async () => (await box.op('jobs')).map(({ state }) => state),
  };
}

const linesOf = (file) =>
  readFileSync(file, 'latin1')
    .replace(/\r?\n$/, '')
    .split(/\r?\n/)
    .map((line) => line.trimEnd());

/** Where ASA puts each line on 66-line paper, as `line:text` page by page, worked out apart from src/media. */
function asaPages(lines) {
  const pages = [[]];
  let at = 0;
  for (const line of lines) {
    if (line[0] === '1' && at > 0) at = 66;
    at += { 0: 2, '-': 3, '+': 0 }[line[0]] ?? 1;
    if (at > 66) [at] = [at - 66, pages.push([])];
    if (line.length > 1) pages.at(-1).push(`${at}:${line.slice(1)}`);
  }
  return pages;
}

test('a deck goes in the reader, and comes out of the printer and the punch', async () => {
  const { box, reader, printer, punch } = await room();
  await box.start();
  reader.load(['NET OP HELLO', '$JOB BOTH', '$LIST', '$PUNCH', '1ONE', '', '+TWO', '$EOJ', 'NEXT DECK']);
  await expect.poll(() => printer.paper.pages).toEqual([['1ONE', '', '+TWO'], ['NEXT DECK']]);
  await expect.poll(() => punch.cards).toEqual(['1ONE', '', '+TWO']);
  expect(await box.op('log')).toContainEqual(
    expect.objectContaining({ kind: 'net-op', job: 1, text: 'HELLO' }),
  );
});

sampleTest('a FORTRAN deck in the hopper is printed line for line', async () => {
  const { box, reader, printer, states } = await room();
  const lines = linesOf(sample('nastran-xsort.f'));
  await box.start();
  reader.load(lines);
  await expect.poll(states).toEqual(['done']);
  await expect.poll(() => printer.paper.pages.flat()).toEqual(lines);
});

sampleTest(
  'an ASA listing has every page and overprint in place, on the printer and in the PDF',
  async () => {
    const { box, printer } = await room();
    const file = sample('nastran-t04021b.out');
    const pages = asaPages(linesOf(file));
    await box.start();
    for (const device of ['lp', 'paper'])
      expect((await box.run('print', file, '--device', device, '--wait')).status).toBe(0);
    const strikes = (sheet) => sheet.flatMap((passes, index) => passes.map((text) => `${index + 1}:${text}`));
    await expect.poll(() => printer.paper.sheets.map(strikes)).toEqual(pages);
    const [pdf] = readdirSync(join(box.folder, 'listings'));
    expect(readPdf(readFileSync(join(box.folder, 'listings', pdf))).contents.map(strikesOf)).toEqual(pages);
  },
);

const PAGES = 12;
const LONG = numbered(PAGES * 66, 'A LINE OF THE LISTING THAT MUST NOT BE LOST');
const pageOf = (index) => LONG.slice(index * 66, (index + 1) * 66);

/** The paper is the first pages, the last of them perhaps torn, and then the rest from the top of an earlier one. */
async function expectResumed(printer) {
  await expect.poll(() => printer.paper.lines.at(-1)).toBe(LONG.at(-1));
  const sheets = printer.paper.pages.filter((lines) => lines.length > 0);
  const whole = sheets.filter((lines) => lines.length === 66 && LONG.includes(lines[65]));
  expect([...new Set(whole.map(String))]).toEqual(
    Array.from({ length: PAGES }, (_, index) => String(pageOf(index))),
  );
  expect(sheets.filter((lines) => lines[0] === LONG[0])).toHaveLength(1);
  expect(sheets.length).toBeLessThanOrEqual(PAGES + 3);
}

/** Stops the paper part of the way down a page, so that what follows happens at a known place. */
async function printUntilMidPage(box, printer) {
  const strike = printer.paper.strike.bind(printer.paper);
  const reached = new Promise((resolve) => {
    printer.paper.strike = (...what) => {
      if (printer.paper.position === 4 * 66 + 30) resolve();
      strike(...what);
    };
  }).then(() => printer.inject('off-line'));
  await box.run('print', box.write('long.txt', LONG.join('\n')), '--from', 'text');
  await reached;
}

test('resumes at the top of the page when the cable is pulled in mid-page', async () => {
  const { box, printer, states } = await room();
  await box.start();
  await printUntilMidPage(box, printer);
  printer.inject('power-off');
  printer.unplug();
  await expect.poll(async () => (await box.op('devices'))[1].fault?.code).toMatch(/absent|unplugged/);
  expect(await states()).toEqual(['output']);
  await printer.repair();
  await expect.poll(states).toEqual(['done']);
  await expectResumed(printer);
  expect((await box.op('log')).filter(({ pinned }) => pinned)).toEqual([]);
});

test('finishes the job after the appliance is killed in mid-page', async () => {
  const { box, printer, states } = await room();
  const first = await box.serve();
  await printUntilMidPage(box, printer);
  await first.kill('SIGKILL');
  await printer.repair();
  await box.serve();
  await expect.poll(states).toEqual(['done']);
  await expectResumed(printer);
});

test('a damaged listing is set aside, and the next one prints', async () => {
  const { box, printer, states } = await room();
  printer.unplug();
  const { spool } = await box.start();
  for (const text of ['FIRST', 'SECOND']) await box.run('print', box.write('a.txt', text));
  truncateSync(join(box.folder, 'spool/documents', spool.outputs.of(1)[0].document.id), 9);
  await printer.repair();
  await expect.poll(states).toEqual(['done', 'done']);
  await expect.poll(() => printer.paper.lines).toEqual(['SECOND']);
  expect((await box.op('jobs'))[0].outputs[0]).toMatchObject({ state: 'damaged' });
});
