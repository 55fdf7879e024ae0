import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { WebClient } from '../../../src/doors/web/client.js';
import { watched } from '../../console/rig.js';
import { pictureOf } from '../../media/scan/draw-card.js';
import { CHADBOX } from '../../support/chadbox.js';
import { scratch } from '../../support/scratch.js';
import { FILE_DEVICES, listJob, PASSWORD, webRoom } from './rig.js';

/** Stands for a computer on which no compiled library loads. */
const NO_ADDONS = '--no-addons';

/** A folder with no config, and the way to run the command there. */
function laptop(files, nodeFlags = [NO_ADDONS]) {
  const cwd = scratch();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const run = (args, logOn = { CHADBOX_USER: 'al', CHADBOX_PASSWORD: PASSWORD }) =>
    new Promise((resolve) => {
      execFile(
        process.execPath,
        [...nodeFlags, CHADBOX, ...args],
        { cwd, env: logOn },
        (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
      );
    });
  return { cwd, run };
}

test('submit, print and punch work through --server, and --out brings the listing back', async () => {
  const room = await webRoom();
  const { cwd, run } = laptop({
    'one.deck': listJob('ONE', 'FROM AFAR'),
    'note.asa': '1TITLE\n+_____\n',
    'holes.deck': '~raw7777\n',
  });
  const server = ['--server', room.url()];
  expect(await run(['submit', 'one.deck', '--out', 'one.txt', ...server])).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(readFileSync(join(cwd, 'one.txt'), 'utf8')).toBe('FROM AFAR\n');
  expect((await run(['print', 'note.asa', '--device', 'text', '--wait', ...server])).stdout).toMatch(
    /job 2 NOTE done/,
  );
  expect((await run(['punch', 'holes.deck', ...server])).stdout).toBe('job 3 HOLES spooled\n');
  expect((await room.ask('/api/jobs/2/outputs/print.asa', { as: 'al' })).text).toBe('1TITLE\n+_____\n');
  expect((await room.ask('/api/jobs/3/outputs/punch.cards', { as: 'al' })).text).toBe('~raw7777\n');
  expect(await room.op('jobs')).toMatchObject(Array(3).fill({ owner: 'al', origin: 'web' }));
});

test('a scan with a doubt is held with its picture, and a tape is punched', async () => {
  const room = await webRoom({ devices: '[devices.ptp]\nprofile = "tape-punch"\nlink = "emulated"' });
  const { run } = laptop(
    { 'card.png': await pictureOf(['THE QUICK BROWN FOX'], { doubtful: true }), 'one.tape': 'TAPE' },
    [],
  );
  expect(await run(['submit', 'card.png', '--server', room.url()])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('is held for'),
  });
  expect((await room.ask('/api/jobs/1/proof', { as: 'al' })).json.cards).toMatchObject([
    { hasPicture: true },
  ]);
  expect((await run(['punch', 'one.tape', '--from', 'raw', '--server', room.url()])).status).toBe(0);
  expect((await room.ask('/api/jobs/2/outputs/punch.bin', { as: 'al' })).text).toBe('TAPE');
});

test('each way to fail is one line with its cause, and makes no job', async () => {
  const room = await webRoom();
  const url = room.url();
  const { run } = laptop({ 'one.deck': 'A\n', 'wide.deck': `${'A\n'.repeat(50_000)}${'X'.repeat(81)}\n` });
  const fails = async (status, reason, args, logOn) =>
    expect(await run(args, logOn)).toMatchObject({ status, stderr: expect.stringMatching(reason) });
  await fails(1, /password is wrong/, ['print', 'one.deck', '--server', url], {
    CHADBOX_USER: 'al',
    CHADBOX_PASSWORD: 'guess',
  });
  await fails(2, /set CHADBOX_USER and CHADBOX_PASSWORD/, ['submit', 'one.deck', '--server', url], {});
  await fails(1, /no host "mvs"; choose from local/, [
    'submit',
    'one.deck',
    '--host',
    'mvs',
    '--server',
    url,
  ]);
  await fails(1, /^chadbox: wide.deck: line 50001, column 81/, ['punch', 'wide.deck', '--server', url]);
  await fails(2, /must be an address such as/, ['submit', 'one.deck', '--server', 'ftp://127.0.0.1']);
  const small = await webRoom({ keys: 'max_bytes = 1000' });
  await fails(1, /over the limit of 1000 bytes/, ['print', 'wide.deck', '--server', small.url()]);
  expect(await room.op('jobs')).toEqual([]);
  await room.appliance.stop();
  await fails(1, /nothing listens there/, ['submit', 'one.deck', '--server', url]);
});

test('on a terminal the log-on is asked for, and the password is not shown', async () => {
  const room = await webRoom();
  const { cwd } = laptop({ 'one.deck': listJob('ONE', 'A') });
  const screen = watched(['submit', 'one.deck', '--wait', '--server', room.url()], { cwd });
  await screen.shows(/User at 127.0.0.1:\d+:/);
  screen.type('al\r');
  await screen.shows('Password for al:');
  screen.type(`${PASSWORD}\r`);
  await screen.shows(/User at .*: al\s+Password for al:\s+job 1 ONE spooled\s+job 1 ONE done/);
});

test('op gives commands through --server, and reads and writes its files on this computer', async () => {
  const reader = '[devices.rdr]\nprofile = "documation-m600"\nlink = "emulated"\nspeed = 100';
  const room = await webRoom({ devices: `${FILE_DEVICES}\n${reader}` });
  const { cwd, run } = laptop({ 'one.deck': listJob('ONE', 'FROM AFAR') });
  const op = (words, user = 'boss') =>
    run(['op', ...words, '--server', room.url()], { CHADBOX_USER: user, CHADBOX_PASSWORD: PASSWORD });
  expect((await op(['load', 'rdr', 'one.deck'])).stdout).toBe('4 cards loaded\n');
  await room.op('eof', 'rdr');
  await expect.poll(() => room.op('jobs')).toMatchObject([{ state: 'done' }]);
  expect(JSON.parse((await op(['jobs', '--state', 'done', '--json'])).stdout)).toMatchObject([
    { name: 'ONE' },
  ]);
  expect((await op(['save', '1', 'one.txt'])).status).toBe(0);
  expect(readFileSync(join(cwd, 'one.txt'), 'utf8')).toContain('FROM AFAR');
  expect(await op(['hold', 'one'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('whole number'),
  });
  expect(await op(['stop', 'text'], 'al')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('operator'),
  });
});

test('whoever waits for a job that is purged is told so', async () => {
  const room = await webRoom();
  await room.op('stop', 'text');
  await room.ask('/api/print', { as: 'al', body: 'LINE\n' });
  const client = new WebClient(new URL(room.url()), async () => ({ user: 'al', password: PASSWORD }));
  const waiting = client.call({ call: 'wait', job: 1 }, { onItem: () => void room.op('purge', 1) });
  await expect(waiting).rejects.toMatchObject({ code: 'no-such-job' });
});
