import { appendFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { site } from '../../support/chadbox.js';
import { logOf, pinnedOf } from '../../support/spool.js';
import { hostRig, socketPrinter, socketReader } from '../mainframe.js';

/** The reader takes each whole deck ahead of its guest, as that of Hercules 4 does, and the test closes it. */
async function room(keys, hasSocketPrinter = true) {
  const hopper = [];
  const reader = await socketReader((socket) => socket.resume().on('end', () => hopper.push(socket)));
  const printer = await socketPrinter();
  const box = site(`[hosts.h]\ntype = "hercules"\nreader = "${reader.address}"\n${keys}
    ${hasSocketPrinter ? `printer = "${printer.address}"` : ''}`);
  const host = hostRig(await box.start(), 'h');
  const load = async (...cards) => {
    await host.submit(cards);
    await expect.poll(() => hopper).toHaveLength(1);
    return hopper.shift();
  };
  return { ...host, box, reader, printer, load };
}

test('a close that comes with the end of the printer is no receipt', async () => {
  const host = await room('system = "dos360"');
  const connection = await host.load('// JOB A', '/&');
  host.printer.send('\f// JOB A\r\n');
  connection.end();
  host.printer.drop();
  await expect.poll(() => [host.jobs(), host.output(1)?.incomplete]).toEqual([['A in-doubt'], true]);
  expect(host.spool.jobs.get(1).outcome).toContain('Hercules stopped');
});

test.each(['', 'printer = "file:prt"'])(
  'a close that comes with the end of the port is no receipt (%s)',
  async (keys) => {
    const host = await room(keys, false);
    await host.load('//ONE JOB');
    await host.reader.close();
    await expect.poll(host.jobs).toEqual(['ONE in-doubt']);
  },
);

test('with no spooler, a job whose printer breaks off after the receipt is in doubt until its trailer comes', async () => {
  const host = await room('system = "dos360"');
  (await host.load('// JOB A', '/&')).end();
  await expect.poll(host.jobs).toEqual(['A at-host']);
  host.printer.send('\f// JOB A\r\n');
  host.printer.drop();
  await expect.poll(host.jobs).toEqual(['A in-doubt']);
  host.printer.send('EOJ A\r\n');
  await expect.poll(host.jobs).toEqual(['A done']);
});

test('the operator is told that a job which was cancelled in the reader may still run', async () => {
  const host = await room('');
  await host.load('//ONE JOB');
  host.spool.jobs.cancel(1);
  await expect.poll(() => logOf(host.spool).at(-1)).toMatch(/^ONE was cancelled .* may still run/);
});

test('a reader that forgets a deck which comes too soon after the last one reads them all', async () => {
  let closedAt = -Infinity;
  const reader = await socketReader((socket) => {
    if (performance.now() - closedAt < 500) return true;
    socket.on('end', () => (closedAt = performance.now()));
    return false;
  });
  const box = site(`[hosts.h]\ntype = "hercules"\nreader = "${reader.address}"`);
  const host = hostRig(await box.start(), 'h');
  await host.submit(['//ONE JOB', '//TWO JOB', '//THREE JOB']);
  await expect.poll(host.jobs).toEqual(['ONE done', 'TWO done', 'THREE done']);
});

test('a deck that lies unread raises a message with the cure, until it is read', async () => {
  const host = await room('');
  const connection = await host.load('//ONE JOB');
  await expect.poll(() => pinnedOf(host.spool)).toEqual([expect.stringContaining('"i 00c"')]);
  connection.end();
  await expect.poll(() => pinnedOf(host.spool)).toEqual([]);
});

test('a punch file that Hercules only opens again as it restarts is not punched twice', async () => {
  const host = await room('system = "mvs"\npunch = "file:pch"\nidle_seconds = 0.1');
  const file = join(host.box.folder, 'pch');
  (await host.load('//ONE JOB')).end();
  await expect.poll(host.jobs).toEqual(['ONE at-host']);
  appendFileSync(file, 'A CARD\n');
  await expect.poll(() => host.punched(1)).toEqual(['A CARD']);
  await host.printer.close();
  await expect.poll(() => pinnedOf(host.spool).join()).toContain('cannot reach the printer');
  utimesSync(file, new Date(), new Date(statSync(file).mtimeMs + 5000));
  await expect.poll(() => logOf(host.spool).join()).toContain('it was not read again');
});

test('a punch file that is written again with the same cards gives them again, if a job is due', async () => {
  const host = await room('system = "mvs"\npunch = "file:pch"\nidle_seconds = 0.1');
  const file = join(host.box.folder, 'pch');
  const connection = await host.load('//ONE JOB');
  appendFileSync(file, 'A CARD\n');
  await expect.poll(() => host.punched(1)).toEqual(['A CARD']);
  connection.end();
  // The file is never seen empty, just as when Hercules empties it and writes at once.
  writeFileSync(file, 'A CARD\n', { flag: 'r+' });
  await expect.poll(() => host.output(1, 'punch2')?.document.records).toBe(1);
});

test('a punch file that is touched when no job is due is reported, and is not read again', async () => {
  const host = await room('punch = "file:pch"\nidle_seconds = 0.1');
  const file = join(host.box.folder, 'pch');
  host.printer.send('READY\n');
  await expect.poll(host.jobs).toHaveLength(1);
  appendFileSync(file, 'A CARD\n');
  await expect.poll(() => host.punched(2)).toEqual(['A CARD']);
  utimesSync(file, new Date(), new Date(statSync(file).mtimeMs + 5000));
  await expect.poll(() => logOf(host.spool).at(-1)).toContain('it was not read again');
  appendFileSync(file, 'ANOTHER\n');
  await expect.poll(() => host.punched(3)).toEqual(['ANOTHER']);
});
