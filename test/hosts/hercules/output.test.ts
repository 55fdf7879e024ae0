import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { encodeEbcdic } from '../../../src/media/code-page.js';
import { site } from '../../support/chadbox.js';
import { pinnedOf, toDevice } from '../../support/spool.js';
import { hostRig, freePort, listing, opening, socketPrinter, socketReader, trailer } from '../mainframe.js';

const tray = (name) =>
  `[devices.${name}]\nprofile = "text-file"\nlink = "folder:${name}"\nseparators = false\n`;

async function room(more = 'end_of_job = "jes2"', readerBehaves = undefined) {
  const [reader, printer] = [await socketReader(readerBehaves), await socketPrinter()];
  const box = site(
    `[hosts.mvs]\ntype = "hercules"\nreader = "${reader.address}"\nprinter = "${printer.address}"\n${more}`,
  );
  return { box, reader, printer, start: async () => hostRig(await box.start(), 'mvs') };
}

const spooled = (box, text) => () => {
  const folder = join(box.folder, 'spool/documents');
  return readdirSync(folder).some((name) => readFileSync(join(folder, name), 'latin1').includes(text));
};

test("several jobs on one connection are separate; ours follow their own routing, and others' the default", async () => {
  const { printer, start } = await room(`end_of_job = "jes2"\n${tray('first')}${tray('second')}`);
  const mvs = await start();
  const routing = { byName: [{ output: 'print', disposition: toDevice('second') }] };
  await mvs.submit(['//ONE JOB', '//TWO JOB'], { routing });
  await expect.poll(mvs.jobs).toEqual(['ONE at-host', 'TWO at-host']);
  printer.send(listing('2', 'TWO', 8) + listing('X', 'OTHER', 9) + listing('1', 'ONE', 7));
  await expect.poll(mvs.jobs).toEqual(['ONE done', 'TWO done', 'OTHER done']);
  expect(await Promise.all([1, 2, 3].map((id) => mvs.printed(id)))).toEqual([['1'], ['2'], ['X']]);
  expect([1, 2, 3].map((id) => mvs.output(id).disposition.to.device)).toEqual(['second', 'second', 'first']);
  expect(mvs.spool.jobs.get(1).outcome).toBe('host job 7, class A');
});

test('a class goes to its own device, and a second class joins the same job', async () => {
  const { printer, start } = await room(
    `end_of_job = "jes2"\nclasses = { Z = "second", X = "discard" }\n${tray('first')}${tray('second')}`,
  );
  const mvs = await start();
  await mvs.submit(['//ONE JOB', '//ONE JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE at-host', 'ONE at-host']);
  printer.send(listing('A', 'ONE', 7) + listing('Z', 'ONE', 7, 'Z') + listing('X', 'LOG', 1, 'X'));
  await expect.poll(mvs.jobs).toEqual(['ONE done', 'ONE at-host', 'LOG done']);
  expect(['print', 'print2'].map((name) => mvs.output(1, name).disposition.to.device)).toEqual([
    'first',
    'second',
  ]);
  expect(mvs.output(3).state).toBe('discarded');
});

test("a namesake with a held MSGCLASS does not take the listing, and a cancelled job's is held", async () => {
  const { printer, start } = await room(`end_of_job = "jes2"\n${tray('first')}`);
  const mvs = await start();
  await mvs.submit(['//ONE JOB MSGCLASS=H', '//ONE JOB MSGCLASS=A', '//OFF JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE at-host', 'ONE at-host', 'OFF at-host']);
  mvs.spool.jobs.cancel(3);
  printer.send(listing('1', 'ONE', 8) + listing('2', 'OFF', 9));
  await expect.poll(mvs.jobs).toEqual(['ONE at-host', 'ONE done', 'OFF cancelled', 'OFF done']);
  expect(mvs.output(4)).toMatchObject({ state: 'held', reason: expect.stringContaining('job 3') });
});

test('a job whose listing never comes fails, and still gets it later', async () => {
  const { printer, start } = await room('end_of_job = "jes2"\nwait_seconds = 0.1');
  const mvs = await start();
  await mvs.submit(['//ONE JOB']);
  await expect.poll(() => mvs.spool.jobs.get(1).outcome).toMatch(/no listing came.*may have run/);
  expect(mvs.jobs()).toEqual(['ONE failed']);
  printer.send(listing('LATE', 'ONE', 8));
  await expect.poll(() => mvs.printed(1)).toEqual(['LATE']);
});

test('a pause in mid-listing does not split it, and a trailer with no form feed prints its last line', async () => {
  const { box, printer, start } = await room();
  const mvs = await start();
  printer.send(`${opening('ONE', 7)}BEFORE\n`);
  await expect.poll(spooled(box, 'BEFORE')).toBe(true);
  await setTimeout(1500);
  printer.send(`A\xd7B\xd6^[\xb3\r_\n${trailer('ONE', 7)}`);
  await expect.poll(() => mvs.printed(1)).toEqual(['BEFORE', 'A|B¢¬[]', '_']);
  expect(mvs.output(1).incomplete).toBe(false);
});

test('when the socket drops, what came is kept and marked, and the rest joins the same job', async () => {
  const { box, printer, start } = await room();
  const mvs = await start();
  await mvs.submit(['//ONE JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE at-host']);
  printer.send(`${opening('ONE', 7)}FIRST\nHALF A LI`);
  await expect.poll(spooled(box, 'HALF')).toBe(true);
  printer.drop();
  await expect.poll(() => mvs.printed(1)).toEqual(['FIRST', 'HALF A LI']);
  printer.send(`REST\n${trailer('ONE', 7)}\f`);
  await expect.poll(() => mvs.printed(1, 'print2')).toEqual(['REST']);
  expect([mvs.output(1).incomplete, mvs.output(1, 'print2').incomplete]).toEqual([true, false]);
});

test('a crash keeps what had come, and jobs at the host are neither sent again nor forgotten', async () => {
  const { box, reader, printer, start } = await room();
  const { kill } = await box.serve();
  await box.run('submit', box.write('a.jcl', '//ONE JOB\n//TWO JOB\n'), '--host', 'mvs');
  await expect
    .poll(async () => (await box.op('jobs')).map(({ state }) => state))
    .toEqual(['at-host', 'at-host']);
  printer.send(`${opening('ONE', 7)}SAVED\n`);
  await expect.poll(spooled(box, 'SAVED')).toBe(true);
  await kill();
  const mvs = await start();
  await expect.poll(() => mvs.printed(1)).toEqual(['SAVED']);
  printer.send(listing('2', 'TWO', 8));
  await expect.poll(mvs.jobs).toEqual(['ONE done', 'TWO done']);
  expect([mvs.output(1).incomplete, reader.decks.length]).toEqual([true, 2]);
});

test('what was arriving from a host that has since been renamed is held for the operator', async () => {
  const punch = await socketPrinter();
  const { box, printer, start } = await room(
    `end_of_job = "jes2"\npunch = "${punch.address}"\nidle_seconds = 600\n${tray('first')}`,
  );
  const appliance = await box.start();
  printer.send(`${opening('ONE', 7)}SAVED\n`);
  await expect.poll(spooled(box, 'SAVED')).toBe(true);
  punch.send('A CARD\n');
  await expect.poll(spooled(box, 'A CARD')).toBe(true);
  await appliance.stop();
  box.write('chadbox.toml', readFileSync(box.file, 'utf8').replace('hosts.mvs', 'hosts.tk5'));
  const mvs = await start();
  expect(pinnedOf(mvs.spool).join('\n')).toMatch(
    /printer1 of mvs.*"release 1"[^]*punch of mvs.*"save 2 FILE"/,
  );
  expect([await mvs.printed(1), mvs.output(1).incomplete]).toEqual([['SAVED'], true]);
  expect(String(await mvs.cards(2))).toBe('A CARD\n');
  expect(mvs.spool.documents.holders()).toEqual([]);
  await box.op('release', 1);
  await expect.poll(() => mvs.output(1).state).toBe('saved');
});

test('two unnamed jobs that end in the same second are two files', async () => {
  const { box, printer, start } = await room(`end_of_job = "^END$"\n${tray('first')}`);
  await start();
  printer.send('\r\fONE\nEND\n\fTWO\nEND\n\f');
  const folder = join(box.folder, 'first');
  const files = () =>
    readdirSync(folder).map((name) => readFileSync(join(folder, name), 'latin1').slice(0, 7));
  await expect.poll(() => files().sort()).toEqual(['ONE\nEND', 'TWO\nEND']);
});

test('with "idle", a listing goes to the job in turn, and VM/370 names its own', async () => {
  const { reader, printer, start } = await room(
    `idle_seconds = 0.2\njob_name = 'SPOOL FILE NAME TYPE +(?<name>\\S+)'`,
  );
  const mvs = await start();
  printer.send('\r\f   SPOOL FILE NAME TYPE  PROFILE  EXEC\n\fTEXT\n');
  await expect.poll(mvs.jobs).toEqual(['PROFILE done']);
  await mvs.submit(['A CARD']);
  await expect.poll(() => reader.decks).toHaveLength(1);
  printer.send('MINE');
  await expect.poll(() => mvs.printed(2)).toEqual(['MINE']);
});

test('a printer that is not there yet is asked for, and then used', async () => {
  const [late, other] = [await freePort(), await socketPrinter()];
  const box = site(
    `[hosts.mvs]\ntype = "hercules"\nprinter = ["127.0.0.1:${late}", "${other.address}"]\nend_of_job = "jes2"`,
  );
  const mvs = hostRig(await box.start(), 'mvs');
  other.send(listing('1', 'ONE', 1));
  await expect.poll(() => [mvs.jobs(), pinnedOf(mvs.spool).length]).toEqual([['ONE done'], 1]);
  (await socketPrinter(late)).send(listing('2', 'TWO', 2));
  await expect.poll(() => [mvs.jobs(), pinnedOf(mvs.spool)]).toEqual([['ONE done', 'TWO done'], []]);
});

test('cards from a socket punch go to the job that is running, with no stray blank card', async () => {
  const punch = await socketPrinter();
  const { start } = await room(
    `end_of_job = "jes2"\npunch = "${punch.address}"\npunch_format = "ebcdic"\nidle_seconds = 0.2`,
  );
  const mvs = await start();
  await mvs.submit(['//ONE JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE at-host']);
  punch.send(Buffer.from(encodeEbcdic('FIRST'.padEnd(80) + 'SECOND'.padEnd(80))).toString('latin1'));
  await expect.poll(() => mvs.punched(1)).toEqual(['FIRST', 'SECOND']);
});

test('a job that punches and prints nothing has not failed', async () => {
  const punch = await socketPrinter();
  let hopper;
  const { start } = await room(
    `punch = "${punch.address}"\nidle_seconds = 0.2\nwait_seconds = 0.1`,
    (socket) => (hopper = socket.resume()),
  );
  const mvs = await start();
  await mvs.submit(['A CARD']);
  await expect.poll(() => hopper?.readableEnded).toBe(true);
  punch.send('COPY\n');
  await expect.poll(() => mvs.punched(1)).toEqual(['COPY']);
  hopper.end();
  await expect.poll(mvs.jobs).toEqual(['DECK done']);
});

test("cards from a punch file that could be either of two jobs' are a job of their own", async () => {
  const { box, start } = await room('end_of_job = "jes2"\npunch = "file:pch.txt"\nidle_seconds = 0.2');
  box.write('pch.txt', 'LAST YEAR\n');
  const mvs = await start();
  await mvs.submit(['//ONE JOB', '//TWO JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE at-host', 'TWO at-host']);
  appendFileSync(join(box.folder, 'pch.txt'), '~eof\r\n\r\nA\xd7B\r\n', 'latin1');
  await expect.poll(() => mvs.punched(3)).toEqual(['~eof', '', 'A|B']);
});

test('a host that retires takes no new job, and finishes the listing that is arriving', async () => {
  const { box, printer } = await room();
  const appliance = await box.start();
  const mvs = hostRig(appliance, 'mvs');
  printer.send(`${opening('ONE', 7)}BEFORE\n`);
  await expect.poll(spooled(box, 'BEFORE')).toBe(true);
  const retired = appliance.dispatcher.host('mvs').retire();
  await mvs.submit(['//TWO JOB']);
  printer.send(`AFTER\n${trailer('ONE', 7)}\f`);
  await retired;
  expect([mvs.jobs(), await mvs.printed(2)]).toEqual([
    ['TWO queued', 'ONE done'],
    ['BEFORE', 'AFTER'],
  ]);
});
