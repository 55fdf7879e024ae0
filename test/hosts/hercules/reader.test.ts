import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../src/appliance/config.js';
import { cardOfEbcdic } from '../../../src/media/ebcdic-card.js';
import { site } from '../../support/chadbox.js';
import { logOf, pinnedOf } from '../../support/spool.js';
import { hostRig, freePort, listen, socketPrinter, socketReader } from '../mainframe.js';

const config = (reader, more = '') => `[hosts.mvs]\ntype = "hercules"\nreader = "${reader}"\n${more}`;
const start = async (...args) => hostRig(await site(config(...args)).start(), 'mvs');
const hex = (text) => Buffer.from(text, 'latin1').toString('hex');

test('two decks, one after the other, are each read once, and wait for no listing that cannot come', async () => {
  const reader = await socketReader();
  const mvs = await start(reader.address);
  await mvs.submit(['//ONE JOB USER=HERC01,PASSWORD=CUL8TR', '', '//TWO JOB', 'a+b']);
  await expect.poll(mvs.jobs).toEqual(['ONE done', 'TWO done']);
  expect(reader.decks).toEqual(['//ONE JOB USER=HERC01,PASSWORD=CUL8TR\n\n', '//TWO JOB\na+b\n']);
  expect(JSON.stringify([logOf(mvs.spool), mvs.spool.jobs.get(1)])).not.toContain('CUL8TR');
});

test('a printer that has just come back is connected before a deck is handed over', async () => {
  const order = [];
  const reader = await socketReader((socket) => void socket.once('data', () => order.push('deck')));
  const port = await freePort();
  const mvs = await start(reader.address, `printer = "127.0.0.1:${port}"`);
  // By now the pause between tries is at its longest.
  await sleep(3500);
  await listen(() => order.push('printer'), port);
  await mvs.submit(['//ONE JOB']);
  await expect.poll(() => order).toHaveLength(2);
  expect(order).toEqual(['printer', 'deck']);
});

test('a PRIORITY card goes with the job that follows it', async () => {
  const reader = await socketReader();
  const mvs = await start(reader.address);
  await mvs.submit(['/*PRIORITY 1', '//ONE JOB', '/*PRIORITY 2', '//TWO JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE done', 'TWO done']);
  expect(reader.decks).toEqual(['/*PRIORITY 1\n//ONE JOB\n', '/*PRIORITY 2\n//TWO JOB\n']);
});

test("with no code page, the bar goes as the byte that Hercules' default table makes a bar of", async () => {
  const reader = await socketReader();
  const mvs = await start(reader.address);
  await mvs.submit(['|¬^[]¢']);
  await expect.poll(() => reader.decks.map(hex)).toEqual(['d75e5e5b5dd60a']);
});

test('a busy reader that is slow to hang up on a later try is sent nothing', async () => {
  let tries = 0;
  let sent = 0;
  const reader = await socketReader((socket) => {
    socket.on('data', ({ length }) => (sent += length));
    return setTimeout(() => socket.destroy(), ++tries === 2 ? 900 : 0);
  });
  const mvs = await start(reader.address);
  await mvs.submit(['//ONE JOB']);
  await expect.poll(() => pinnedOf(mvs.spool).join()).toMatch(/is busy|may have run/);
  expect([sent, mvs.jobs()]).toEqual([0, [expect.stringMatching(/ queued$/)]]);
});

test('a deck stays queued while the host is down, and while it accepts and hangs up', async () => {
  const port = await freePort();
  const mvs = await start(`127.0.0.1:${port}`);
  await mvs.submit(['//ONE JOB']);
  await expect.poll(() => pinnedOf(mvs.spool).join()).toMatch(/cannot reach .*ECONNREFUSED.*start Hercules/);
  let busy = true;
  const reader = await socketReader((socket) => busy && socket.destroy(), port);
  await expect.poll(() => pinnedOf(mvs.spool).join()).toContain('is busy');
  expect(mvs.spool.jobs.get(1)).toMatchObject({ state: 'queued', startedAt: undefined });
  busy = false;
  await expect.poll(() => [mvs.jobs(), pinnedOf(mvs.spool)]).toEqual([['ONE done'], []]);
  expect(reader.decks).toEqual(['//ONE JOB\n']);
});

test('a deck that breaks off is in doubt, and is not sent again', async () => {
  const reader = await socketReader(
    (socket, call) => call === 1 && socket.on('data', () => socket.resetAndDestroy()),
  );
  const mvs = await start(reader.address);
  await mvs.submit(['//ONE JOB', '//TWO JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE in-doubt', 'TWO done']);
  expect(reader.decks).toEqual(['//TWO JOB\n']);
});

test('a deck that is never read can be cancelled, and the next goes', async () => {
  const reader = await socketReader((_, call) => call === 1);
  const mvs = await start(reader.address);
  await mvs.submit(['//ONE JOB', '//TWO JOB']);
  await expect.poll(mvs.jobs).toEqual(['ONE running', 'TWO queued']);
  mvs.spool.jobs.cancel(1);
  await expect.poll(mvs.jobs).toEqual(['ONE cancelled', 'TWO done']);
});

test.each([
  ['037', '4f5fbabb5a'],
  ['500', 'bbba4a5a4f'],
  ['1047', '4fb0adbd5a'],
])(
  'bar, not sign and brackets are right in code page %s, and a binary deck is unchanged',
  async (page, bytes) => {
    const reader = await socketReader();
    const mvs = await start(reader.address, `reader_format = "ebcdic"\ncodepage = "${page}"`);
    const binary = [Buffer.alloc(80, 0xba), Buffer.from(Array.from({ length: 80 }, (_, at) => at))];
    await mvs.submit(['|¬[]!']);
    await mvs.submit(binary.map(cardOfEbcdic));
    await expect
      .poll(() => reader.decks.map(hex))
      .toEqual([bytes.padEnd(160, '40'), Buffer.concat(binary).toString('hex')]);
  },
);

test('a binary deck for an ASCII reader fails with the cure, and none of it is sent', async () => {
  const reader = await socketReader();
  const mvs = await start(reader.address);
  await mvs.submit(['//ONE JOB', cardOfEbcdic(Uint8Array.of(0x40, 2))]);
  await expect
    .poll(() => mvs.spool.jobs.get(1).outcome)
    .toMatch(/^card 2, column 2: .*reader_format = "ebcdic"/);
  expect(reader.calls()).toBe(0);
});

test('a job for a host with no reader fails', async () => {
  const printer = await socketPrinter();
  const mvs = hostRig(
    await site(`[hosts.mvs]\ntype = "hercules"\nprinter = "${printer.address}"`).start(),
    'mvs',
  );
  await mvs.submit(['//ONE JOB']);
  await expect.poll(() => mvs.spool.jobs.get(1).outcome).toContain('has no reader');
});

test.each([
  ['printer = "1403"', /hosts.mvs.printer: must be "HOST:PORT" or "file:PATH"/],
  ['end_of_job = "JES2"', /end_of_job: must be "jes2", "idle" or a pattern/],
  ['end_of_job = "****END"', /end_of_job: must be a regular expression/],
  ['job_name = "JOB"', /job_name: must have a group/],
  ['classes = { A = "lp9" }', /classes.A: there is no printer "lp9"/],
])('%s is refused', async (line, problem) => {
  await expect(start('127.0.0.1:3505', line)).rejects.toThrow(problem);
});

test('the check tells what listens, and connects to nothing', async () => {
  const reader = await socketReader();
  const box = site(
    config(reader.address, `printer = "127.0.0.1:${await freePort()}"\npunch = "file:no/pch"`),
  );
  const { type, settings } = (await loadConfig(box.file)).hosts.at(-1);
  expect((await type.check(settings, box.folder)).map(({ ok }) => ok)).toEqual([true, false, false]);
  expect(reader.calls()).toBe(0);
});
