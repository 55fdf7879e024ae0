import { expect, test } from 'vitest';
import { caseFile } from '../media/streams.js';
import { binTape } from '../media/tape/loader-tapes.js';
import { folderWith } from './folder-with.js';

const [LONG, SHORT] = [caseFile('binary-a.ptp'), caseFile('binary-a-shorter-leader.ptp')];

test('info describes a binary tape by its name or its rows, with a checksum that ignores leader', async () => {
  const { run } = folderWith({ 'a.ptp': LONG, 'b.7ch': SHORT, 'c.bn': binTape(), 'd.abs': 'An abstract\n' });
  const [a, b, c, d] = JSON.parse((await run('info a.ptp b.7ch c.bn d.abs --json')).stdout);
  expect(a).toMatchObject({ format: 'raw', kind: 'tape', error: null, tape: { rows: 202, format: null } });
  expect(b).toMatchObject({ kind: 'tape', sha256: a.sha256 });
  expect(c.tape).toMatchObject({ format: 'dec-bin', verified: 1, faults: [] });
  expect(d).toMatchObject({ format: 'text', tape: null });
});

test('diff takes no notice of leader, and names a row that differs', async () => {
  const { run } = folderWith({ 'a.ptp': LONG, 'b.pt': SHORT });
  expect(await run('diff a.ptp b.pt')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^the tapes are the same but for leader/),
  });
  expect(await run('diff --from raw a.ptp -', Buffer.from(LONG).fill(1, 40, 41))).toMatchObject({
    status: 1,
    stdout: 'row 41: B8, then 01\nthe tapes differ\n',
  });
});

test('check verifies a checksum, and fails on a wrong one', async () => {
  const { run } = folderWith({ 'good.pt': binTape(), 'bad.pt': binTape().fill(7, 25, 26) });
  expect(await run('check good.pt')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/BIN format: 1 checksum right, no faults found\n$/),
  });
  expect(await run('check bad.pt')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^rows 21-\d+: the checksum is/),
  });
});

test('a FIO-DEC tape is read with no flag, and written with one', async () => {
  const { run } = folderWith({ 'in.ptp': caseFile('fiodec.ptp'), 'text.txt': 'Sum = a+b, "x" [1]\nend\n' });
  expect((await run('convert in.ptp -')).stdout).toMatch(/^hello world\n/);
  await run('convert text.txt out.ptp --tape-code fiodec');
  expect((await run('convert out.ptp -')).stdout).toBe('Sum = a+b, "x" [1]\nend\n');
});

test('--tape-code takes a file of your own, and names a mistake in it', async () => {
  const { run } = folderWith({
    'own.toml': 'lower_shift = 0o37\nupper_shift = 0o33\n[characters]\n03 = "A-"\n02 = "\\n"\n',
    'bad.toml': '[characters]\n9 = "A"\n',
    'in.ptp': Buffer.of(0, 3, 0o33, 3, 0o37, 3, 2),
  });
  expect((await run('convert in.ptp - --tape-code own.toml')).stdout).toBe('A-A\n');
  expect(await run('convert in.ptp - --tape-code bad.toml')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('bad.toml: [characters] 9 is not a code'),
  });
});

test('--parity chooses channel 8, and is for tapes alone', async () => {
  const { run, read } = folderWith({ 'in.txt': 'AC\n' });
  await run('convert in.txt out.pt --parity mark');
  expect(read('out.pt').filter(Boolean).toString('hex')).toBe('c1c38d8a');
  expect((await run('convert in.txt out.lst --parity mark')).status).toBe(2);
});

test('a text tape with a line too long for a card is a listing', async () => {
  const text = `${'WIDE '.repeat(20)}LINE\n`;
  expect((await folderWith({ 'in.ptp': text }).run('convert in.ptp -')).stdout).toBe(text);
});

test('convert weighs all of a file', async () => {
  const { run } = folderWith({ late: `${' AN ECHO OF THE INPUT\n'.repeat(4000)}1RESULTS\n` });
  expect(await run('convert late -')).toMatchObject({
    stdout: expect.stringContaining('\fRESULTS'),
    stderr: '',
  });
});
