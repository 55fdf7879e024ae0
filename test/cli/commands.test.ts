import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { numbered } from '../support/cards.js';
import { CHADBOX, chadbox, site } from '../support/chadbox.js';

const FILES = `
[devices.text]
profile = "text-file"
link = "folder:listings"
separators = false
[devices.cards]
profile = "deck-file"
link = "folder:decks"
[devices.lp]
profile = "generic-printer"
link = "serial:/dev/serial/by-id/absent"
`;

const contents = ({ folder }, name) =>
  readdirSync(join(folder, name))
    .sort()
    .map((file) => readFileSync(join(folder, name, file), 'utf8').replace(/\f$/, ''));

test('submit, print and punch reach their devices, and a missing device stops nothing', async () => {
  const box = site(FILES);
  const serve = await box.serve();
  const deck = box.write('pay.deck', 'NET OP HELLO\n$JOB PAYROLL\n$SORT 1\n$LIST\n$PUNCH\nB\nA\n$EOJ\n');
  expect(await box.run('submit', deck, '--wait')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('job 1 PAYROLL done'),
  });
  await box.run('print', box.write('report.lst', '1TITLE\n0BODY\n'), '--from', 'asa', '--wait');
  await chadbox(['--config', box.file, 'punch', '-', '--wait'], { input: 'FROM STDIN\n' });
  expect(contents(box, 'listings')).toEqual(['A\nB\n', 'TITLE\n\nBODY\n']);
  expect(contents(box, 'decks')).toEqual(['A\nB\n', 'FROM STDIN\n']);
  expect((await box.run('op', 'log')).stdout).toMatch(/job 1 .*NET OP HELLO/);
  expect((await box.run('op', 'jobs')).stdout).toMatch(/1 +PAYROLL .* done +print done on text, punch done/);
  const devices = JSON.parse((await box.run('op', 'devices', '--json')).stdout);
  expect(devices.map(({ state }) => state)).toEqual(['idle', 'idle', 'fault']);
  expect(await serve.kill('SIGTERM')).toBe(0);
});

test('each mistake is one line that names its cause, with status 1 or for bad usage 2', async () => {
  const box = site(FILES);
  const deck = box.write('ok.deck', 'A\n');
  const refuses = async (args, status, message) => {
    const result = await box.run(...args);
    expect(result.stderr).toMatch(message);
    expect([result.status, result.stderr.split('\n').length]).toEqual([status, 2]);
  };
  await refuses(['op', 'jobs'], 1, /no appliance is serving .*chadbox serve/);
  await box.start();
  await refuses(['serve'], 1, /another chadbox is already serving/);
  await refuses(['submit', 'absent.deck'], 1, /absent\.deck: no such file/);
  await refuses(['submit', box.write('wide.deck', `A\n${'X'.repeat(81)}\n`)], 1, /wide\.deck: line 2/);
  await refuses(
    ['punch', box.write('long.deck', numbered(9000).join('\n')), '--device', 'lp'],
    1,
    /choose from cards/,
  );
  await refuses(['submit', deck, '--host', 'mvs'], 1, /no host "mvs"/);
  await refuses(['print', deck, '--from', 'word'], 2, /asa/);
  await refuses(['op', 'dance'], 2, /no operator command "dance"/);
  await refuses(['op', 'cancel'], 2, /usage: cancel JOB/);
  expect(await box.op('jobs')).toEqual([]);
  await refuses(['submit', box.write('bad.deck', '$SORT 99\nA\n'), '--wait'], 1, /failed: card 1: \$SORT/);
});

test('a Node that is too old is named', () => {
  const pretend = `data:text/javascript,Object.defineProperty(process.versions, 'node', { value: '20.9.0' })`;
  const { status, stderr } = spawnSync(process.execPath, ['--import', pretend, CHADBOX, 'serve'], {
    encoding: 'utf8',
  });
  expect([status, stderr]).toEqual([1, 'chadbox: this is Node 20.9.0; install Node 20.15 or later\n']);
});

test('init writes a config that works as it stands, and never overwrites one', async () => {
  const box = site('');
  expect((await box.run('init')).stderr).toMatch(/already there/);
  rmSync(box.file);
  expect((await box.run('init', '--no-search')).status).toBe(0);
  await box.start();
  await box.run('submit', box.write('a.deck', 'A\n'), '--wait');
  expect(contents(box, 'listings')).toEqual([expect.stringMatching(/^%PDF-/)]);
});

test('the demo runs a deck through the emulated room and shows where its PDF is', async () => {
  const { status, stdout } = await chadbox(['demo']);
  const [pdf] = /\/\S+\.pdf/.exec(stdout);
  expect(readFileSync(pdf, 'latin1')).toMatch(/^%PDF-/);
  rmSync(join(pdf, '../..'), { recursive: true });
  expect(status).toBe(0);
  expect(stdout).toContain('NET OP WELCOME');
  expect(stdout).toMatch(/IBM 026 .*1949.*\n.*IBM 407 .*1949[^]*EPSON MX-80 .*1980/);
});
