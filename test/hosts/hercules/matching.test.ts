import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { site } from '../../support/chadbox.js';
import { logOf } from '../../support/spool.js';
import { hostRig, listen, listing, opening, socketPrinter, socketReader, trailer } from '../mainframe.js';

const DOS = 'system = "dos360"';
const dosJob = (name) => [`// JOB ${name}`, '// EXEC X', '/&'];

/** The reader keeps each deck's connection open until the test gives the receipt. */
async function room(keys, lastWords) {
  const hopper = [];
  const reader = await socketReader((socket) => socket.resume().on('end', () => hopper.push(socket)));
  const printer = await socketPrinter(0, lastWords);
  const box = site(
    `[hosts.h]\ntype = "hercules"\nreader = "${reader.address}"\nprinter = "${printer.address}"\n${keys}`,
  );
  const spooled = (text) => {
    const folder = join(box.folder, 'spool/documents');
    const has = () =>
      readdirSync(folder).some((name) => readFileSync(join(folder, name), 'latin1').includes(text));
    return expect.poll(has).toBe(true);
  };
  const loaded = () => expect.poll(() => hopper).toHaveLength(1);
  const receipt = () => hopper.shift().end();
  return { box, printer, spooled, loaded, receipt, start: async () => hostRig(await box.start(), 'h') };
}

test('a line that is printed while the deck lies unread is not its listing', async () => {
  const { printer, loaded, receipt, start } = await room('idle_seconds = 0.1');
  const host = await start();
  await host.submit(['A CARD']);
  await loaded();
  printer.send('UNRELATED\n');
  await expect.poll(host.jobs).toEqual(['DECK running', 'H done']);
  receipt();
  await expect.poll(host.jobs).toEqual(['DECK at-host', 'H done']);
  printer.send('MINE\n');
  await expect.poll(() => host.printed(1)).toEqual(['MINE']);
});

test("a job's listing does not make it done until the reader's receipt has come", async () => {
  const { printer, loaded, receipt, start } = await room('system = "mvs"');
  const host = await start();
  await host.submit(['//ONE JOB']);
  await loaded();
  printer.send(listing('EARLY', 'ONE', 7));
  await expect.poll(() => host.printed(1)).toEqual(['EARLY']);
  expect(host.jobs()).toEqual(['ONE running']);
  receipt();
  await expect.poll(host.jobs).toEqual(['ONE done']);
});

test("a namesake's listing that began before the hand-over, and a started task's, are not the job's", async () => {
  const { printer, spooled, loaded, receipt, start } = await room('system = "mvs"');
  const host = await start();
  printer.send(`${opening('ONE', 6)}OLD\n`);
  await spooled('OLD');
  await host.submit(['//ONE JOB']);
  await loaded();
  receipt();
  printer.send(
    `${trailer('ONE', 6)}\f${listing('TASK', 'ONE', 1).replaceAll('JOB', 'STC')}${listing('NEW', 'ONE', 7)}`,
  );
  await expect.poll(() => host.printed(1)).toEqual(['NEW']);
  expect([await host.printed(2), await host.printed(3), host.output(3).state]).toEqual([
    ['OLD'],
    ['TASK'],
    'held',
  ]);
});

test('with no spooler, two jobs in a deck are two, and the cards of each end where its listing does', async () => {
  const { box, printer, loaded, receipt, start } = await room(`${DOS}\npunch = "file:pch"`);
  box.write('pch', '');
  const host = await start();
  await host.submit([...dosJob('SAME'), ...dosJob('SAME'), '/&']);
  for (const mark of ['FIRST', 'SECOND']) {
    await loaded();
    appendFileSync(join(box.folder, 'pch'), `${mark}\n`);
    printer.send(`\f// JOB SAME\r\n${mark}\r\nEOJ SAME\r\n`);
    receipt();
  }
  await expect.poll(host.jobs).toEqual(['SAME done', 'SAME done']);
  expect([await host.punched(1), await host.punched(2), (await host.printed(2))[1]]).toEqual([
    ['FIRST'],
    ['SECOND'],
    'SECOND',
  ]);
});

test('a job that pauses with cards still in the reader keeps one listing and one deck', async () => {
  const { box, printer, spooled, loaded, receipt, start } = await room(
    `${DOS}\nidle_seconds = 0.3\npunch = "file:pch"`,
  );
  box.write('pch', '');
  const host = await start();
  await host.submit(dosJob('SLOW'));
  await loaded();
  printer.send('\f// JOB SLOW\r\n// PAUSE\r\n');
  appendFileSync(join(box.folder, 'pch'), 'BEFORE\n');
  await spooled('PAUSE');
  await setTimeout(1200);
  expect([host.jobs(), host.spool.outputs.of(1)]).toEqual([['SLOW running'], []]);
  appendFileSync(join(box.folder, 'pch'), 'AFTER\n');
  printer.send('EOJ SLOW\r\n');
  await expect.poll(() => host.printed(1)).toHaveLength(3);
  receipt();
  await expect.poll(host.jobs).toEqual(['SLOW done']);
  expect([host.output(1).incomplete, await host.punched(1)]).toEqual([false, ['BEFORE', 'AFTER']]);
});

test('the EOJ that the next job draws from one with no end card goes to the first', async () => {
  const { printer, loaded, receipt, start } = await room(`${DOS}\nidle_seconds = 0.3\nadd_end_card = false`);
  const host = await start();
  await host.submit(['// JOB A', ...dosJob('A')]);
  await loaded();
  receipt();
  await expect.poll(host.jobs).toContain('A at-host');
  printer.send('\f// JOB A\r\nFIRST\r\n');
  await loaded();
  await expect.poll(() => host.spool.jobs.get(1).outcome).toBe('the listing is incomplete');
  printer.send('EOJ A\r\n\f// JOB A\r\nSECOND\r\nEOJ A\r\n');
  receipt();
  await expect.poll(host.jobs).toEqual(['A done', 'A done']);
  expect([await host.printed(1, 'print2'), await host.printed(2)]).toEqual([
    ['EOJ A'],
    ['// JOB A', 'SECOND', 'EOJ A'],
  ]);
});

test("what DOS prints for the cards ahead of a job card is that job's, and what it printed before is not", async () => {
  const { printer, spooled, loaded, receipt, start } = await room(DOS);
  const host = await start();
  printer.send('\fLOG\r\n');
  await spooled('LOG');
  await host.submit(['* FIRST', ...dosJob('A'), '* BETWEEN', ...dosJob('B')]);
  for (const text of ['* FIRST\r\n\f// JOB A\r\nEOJ A\r\n', '\f* BETWEEN\r\n\f// JOB B\r\nEOJ B\r\n']) {
    await loaded();
    printer.send(text);
    receipt();
  }
  await expect.poll(host.jobs).toEqual(['A done', 'B done', 'H done']);
  expect([await host.printed(2), await host.printed(3), host.output(3).incomplete]).toEqual([
    ['* BETWEEN', '// JOB B', 'EOJ B'],
    ['LOG'],
    false,
  ]);
});

test('a DOS job that has no end card gets one', async () => {
  const reader = await socketReader();
  const host = hostRig(
    await site(`[hosts.h]\ntype = "hercules"\n${DOS}\nreader = "${reader.address}"`).start(),
    'h',
  );
  await host.submit(['// JOB A', '// JOB B', '/&']);
  await expect.poll(() => reader.decks).toEqual(['// JOB A\n/&\n', '// JOB B\n/&\n']);
  expect(logOf(host.spool).filter((line) => line.includes('no end card'))).toHaveLength(1);
});

test('an orderly stop takes what the printer sends until it notices, and the rest joins the same listing', async () => {
  const { box, printer, spooled, loaded, receipt, start } = await room('system = "mvs"', 'DURING\n');
  const appliance = await box.start();
  await hostRig(appliance, 'h').submit(['//ONE JOB']);
  await loaded();
  printer.send(`${opening('ONE', 7)}BEFORE\n`);
  await spooled('BEFORE');
  // The stop waits for the receipt, so the job is not left in doubt.
  const stopped = appliance.stop();
  receipt();
  await stopped;
  const host = await start();
  expect(host.jobs()).toEqual(['ONE at-host']);
  printer.send(`AFTER\n${trailer('ONE', 7)}\f`);
  await expect.poll(host.jobs).toEqual(['ONE done']);
  expect([await host.printed(1), host.output(1).incomplete]).toEqual([['BEFORE', 'DURING', 'AFTER'], false]);
});

test('a printer that holds on to its last client for a moment raises no alarm', async () => {
  let calls = 0;
  const { address } = await listen((socket) => (++calls < 3 ? socket.end() : socket.resume().end('LINE\n')));
  const host = hostRig(await site(`[hosts.h]\ntype = "hercules"\nprinter = "${address}"`).start(), 'h');
  await expect.poll(() => host.printed(1)).toEqual(['LINE']);
  expect(logOf(host.spool).join()).not.toContain('hangs up');
});

test('lines that end in CR alone are lines, unless the host says that they overprint', async () => {
  const rows = [1, 2, 3, 4, 5, 6].map((row) => `row ${row} of the file\r`).join('');
  for (const [key, overprints] of [
    ['', 0],
    ['bare_cr = "overprint"', 5],
  ]) {
    const { printer, start } = await room(`end_of_job = "^END"\n${key}`);
    const host = await start();
    printer.send(`BANNER\n\f${rows}\nEND\n\f`);
    await expect.poll(() => host.printed(1)).toHaveLength(8);
    const lines = await host.lines(1);
    expect(lines.filter(({ motion }) => motion.lines === 0)).toHaveLength(overprints);
    expect(logOf(host.spool).join().includes('bare_cr')).toBe(key === '');
  }
});
