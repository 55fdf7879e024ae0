import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeEbcdic } from '../../src/media/code-page.js';
import { freePort, listing, opening, socketPrinter, socketReader } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';
import { logOf } from '../support/spool.js';

const hercules = (reader, keys = '') => `[hosts.mvs]\ntype = "hercules"\nreader = "${reader}"\n${keys}\n`;

/** A JES2 that prints each job's second card as its messages. */
async function mvs(top = 'default_host = "mvs"\n') {
  const printer = await socketPrinter();
  const reader = await socketReader((socket, number) => {
    let deck = '';
    socket.on('data', (chunk) => (deck += chunk));
    return socket.on('end', () => {
      const [jobCard, said] = deck.split('\n');
      socket.end(() => printer.send(listing(said, jobCard.slice(2).split(' ')[0], number)));
    });
  });
  const box = site(top + hercules(reader.address, `system = "mvs"\nprinter = "${printer.address}"`));
  return { box, ...(await box.start()) };
}
const ends = (code, name = 'A') =>
  `//${name} JOB\nIEF142I ${name} GO - STEP WAS EXECUTED - COND CODE ${code}\n`;

test('--check fails an abend and a code above 4, and plain --wait only shows them', async () => {
  const { box, spool } = await mvs();
  const abend = box.write('abend.jcl', '//A JOB\nIEF450I A GO - ABEND S0C7 U0000\n');
  expect(await box.run('submit', abend, '--wait')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('A done: ABEND S0C7'),
  });
  expect(logOf(spool).join('\n')).toMatch(/A ended.*ABEND S0C7/);
  expect(await box.run('submit', abend, '--wait', '--check')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('ended with ABEND S0C7'),
  });
  expect(await box.run('submit', box.write('a.jcl', ends('0004')), '--check')).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(await box.run('submit', box.write('a.jcl', ends('0008')), '--check')).toMatchObject({ status: 1 });
  expect((await box.op('jobs')).map(({ result }) => result)).toEqual([
    'ABEND S0C7',
    'ABEND S0C7',
    'CC 0004',
    'CC 0008',
  ]);
});

test('--check does not pass a listing that broke off', async () => {
  const printer = await socketPrinter();
  const reader = await socketReader();
  const box = site(hercules(reader.address, `system = "mvs"\nprinter = "${printer.address}"`));
  const { spool } = await box.start();
  const submitted = box.run('submit', box.write('a.jcl', '//A JOB\n'), '--host', 'mvs', '--check');
  await expect.poll(() => spool.jobs.find(1)?.state).toBe('at-host');
  printer.send(`${opening('A', 1)}${ends('0000')}`);
  printer.drop();
  expect(await submitted).toMatchObject({ status: 1, stderr: expect.stringContaining('incomplete') });
  expect(spool.jobs.get(1).result).toBeUndefined();
});

test('--out writes every listing in the format of its name, also when the check fails', async () => {
  const { box } = await mvs();
  const deck = box.write('two.jcl', ends('0000') + ends('0012', 'B'));
  const read = (name) => readFileSync(join(box.folder, name), 'latin1');
  expect(await box.run('submit', deck, '--check', '--out', box.write('both.asa', 'OLD'))).toMatchObject({
    status: 1,
  });
  expect(
    read('both.asa')
      .match(/^1(IEF142I \w|\*{4}A +START +JOB +2)/gm)
      .map((line) => line.slice(0, 10)),
  ).toEqual(['1IEF142I A', '1****A  ST', '1IEF142I B']);
  expect(await box.run('submit', deck, '--out', 'both.pdf')).toMatchObject({ status: 0 });
  expect(read('both.pdf')).toMatch(/^%PDF/);
  expect(await box.run('submit', deck, '--out', deck)).toMatchObject({ status: 2, stdout: '' });
});

test('a JCL deck with no host named draws a warning, and its password is not listed', async () => {
  const { box } = await mvs('');
  const deck = box.write(
    'a.jcl',
    '//A JOB (1),USER=HERC01,\n// PASSWORD=CUL8TR,CLASS=A\n//B JOB PASSWORD=(OLD1,NEW2)\n',
  );
  const { status, stdout, stderr } = await box.run('submit', deck, '--out', '-');
  expect([status, stderr]).toEqual([0, expect.stringContaining('give --host mvs')]);
  expect(stdout).toContain('// PASSWORD=XXXXXX,CLASS=A\n//B JOB PASSWORD=(XXXXXXXXX)');
  expect(await box.run('submit', deck, '--host', 'local')).toMatchObject({ stderr: '' });
});

test('--wait says what it waits for, with no terminal too', async () => {
  const port = await freePort();
  const box = site(hercules(`127.0.0.1:${port}`));
  const appliance = await box.start();
  await box.run('submit', box.write('a.jcl', '//A JOB\n'), '--host', 'mvs');
  const line = await new Promise((resolve) => {
    const onItem = ({ progress, problem }) => problem && resolve(progress);
    box.client.call({ call: 'wait', job: 1 }, { onItem }).catch(() => {});
  });
  expect(line).toMatch(/^job 1 is waiting for mvs: cannot reach the reader/);
  appliance.spool.jobs.cancel(1);
});

test.each([
  ['hercules_codepage = "819/1047"', [], Buffer.from('é[1]|^Ý\n', 'latin1')],
  ['hercules_codepage = "819/1047"', ['--codepage', '1047'], Buffer.from('é[1]|^Ý\n', 'latin1')],
  ['', [], Buffer.from('825b315dd75eaa0a', 'hex')],
  ['reader_format = "ebcdic"\ncodepage = "500"', [], encodeEbcdic('é[1]|^Ý'.padEnd(80), '500')],
  ['reader_format = "ebcdic"', ['--codepage', '1047'], encodeEbcdic('é[1]|^Ý'.padEnd(80), '1047')],
])('with %j and flags %j, every character gets through', async (keys, flags, bytes) => {
  const reader = await socketReader();
  const box = site(hercules(reader.address, keys));
  await box.start();
  expect(
    await box.run('submit', box.write('a.txt', 'é[1]|^Ý\n'), '--host', 'mvs', '--wait', ...flags),
  ).toMatchObject({ status: 0 });
  expect(reader.decks).toEqual([Buffer.from(bytes).toString('latin1')]);
});
