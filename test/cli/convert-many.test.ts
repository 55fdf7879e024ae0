import { execFileSync } from 'node:child_process';
import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readPdf, strikesOf } from '../media/pdf-reader.js';
import { pictureOf } from '../media/scan/draw-card.js';
import { folderWith } from './folder-with.js';

const ASA = '1HEADING\n0WORD\n+____\n';

test("keeps the folder's shape, goes on past bad files, and sums up", async () => {
  const { cwd, run, names, read } = folderWith({
    'box/a.lst': ASA,
    'box/bad.lst': '%PDF-1.4\n',
    'box/deep/er/b': 'PLAIN\n',
    'box/deep/empty.lst': '',
    'box/.DS_Store': 'x',
    'box/a.lst.label.json': '{}',
  });
  symlinkSync('..', join(cwd, 'box/deep/up'));
  execFileSync('mkfifo', [join(cwd, 'box/pipe')]);
  const { status, stdout, stderr } = await run('convert box --out-dir out/pdf --to pdf');
  expect([status, stdout]).toEqual([1, '3 of 5 files converted into out/pdf, 1 with a note, 2 failed\n']);
  expect(stderr).toMatch(
    /^chadbox: box\/bad.lst: .*PDF.*\n.*empty.lst: .*empty\n.*box\/pipe: it is a pipe.*\n$/,
  );
  expect(names('out/pdf')).toEqual(['a.pdf', 'deep/empty.pdf', 'deep/er/b.pdf']);
  expect(readPdf(read('out/pdf/a.pdf')).contents.map(strikesOf)).toEqual([['1:HEADING', '3:WORD', '3:____']]);
});

test('no two inputs get one name', async () => {
  const files = {
    'one/pay.f': 'F\n',
    'one/PAY.jcl': 'JCL\n',
    'one/pay.f.old': 'OLD\n',
    'two/pay.f': 'TWO\n',
  };
  const { run, names } = folderWith(files);
  expect(await run('convert one two/pay.f one/pay.f --out-dir out --to text')).toMatchObject({ status: 0 });
  expect(names('out')).toEqual(['one/PAY.jcl.txt', 'one/pay.f.old.txt', 'one/pay.f.txt', 'two/pay.txt']);
});

test('replaces nothing without --force, never an input, and does not take its own output for input', async () => {
  const { run, read, names } = folderWith({ 'a.lst': ASA, 'b.txt': ASA, 'out/a.txt': 'OLD' });
  expect(await run('convert . --out-dir out --to text')).toEqual({
    status: 1,
    stdout: '1 of 2 files converted into out, 1 there already and not replaced\n',
    stderr: 'chadbox: out/a.txt exists; --force replaces it\n',
  });
  expect(String(read('out/a.txt'))).toBe('OLD');
  expect(await run('convert . --out-dir out --to text --force')).toMatchObject({ status: 0 });
  expect([names('out'), String(read('out/a.txt'))]).toEqual([['a.txt', 'b.txt'], 'HEADING\n\nWORD\r____\n']);
  expect(await run('convert b.txt --out-dir . --to text --force')).toMatchObject({ status: 1 });
  expect(String(read('b.txt'))).toBe(ASA);
});

test('a folder of pictures is one deck', async () => {
  const [one, two] = await Promise.all([pictureOf(['ONE']), pictureOf(['TWO'])]);
  const { run, names, read } = folderWith({
    'box.12/9.png': one,
    'box.12/10.png': two,
    'box.12/notes': 'HI\n',
  });
  expect(await run('convert box.12 --out-dir out --to cards')).toMatchObject({ status: 0 });
  expect([names('out'), String(read('out/box.12.cards'))]).toEqual([
    ['box.12.cards', 'box.12/notes.cards'],
    'ONE\nTWO\n',
  ]);
});

test('a name that is wrong makes no folder', async () => {
  const { run, cwd } = folderWith({ 'box/a': ASA });
  expect(await run('convert box typo/b --out-dir out --to pdf')).toMatchObject({
    status: 1,
    stderr: 'chadbox: typo/b: no such file\n',
  });
  expect(readdirSync(cwd).sort()).toEqual(['box', 'out']);
});

test('shows progress on a terminal', async () => {
  const { screen } = await folderWith({ a: ASA, b: ASA }).onTerminal('convert a b --out-dir out --to pdf');
  expect(screen).toMatch(/1 of 2: a.*2 of 2: b.*2 of 2 files converted/s);
});

test.each([
  ['a b a', '--out-dir'],
  ['a --out-dir out', '--to'],
  ['- --out-dir out --to pdf', 'standard input'],
])('convert %s is bad usage', async (words, message) => {
  const { run, names } = folderWith({ a: ASA, b: ASA });
  expect(await run(`convert ${words}`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
  expect(names()).toEqual(['a', 'b']);
});

test('on a terminal, a file is replaced only if the answer is yes', async () => {
  const { onTerminal, read } = folderWith({ 'a.lst': 'A\n', 'b.lst': 'B\n' });
  expect(await onTerminal('convert a.lst b.lst')).toMatchObject({
    status: 1,
    screen: expect.stringContaining('b.lst exists'),
  });
  expect(await onTerminal('convert b.lst b.lst --to pdf', 'n')).toMatchObject({
    status: 1,
    screen: expect.stringContaining('input too'),
  });
  expect(String(read('b.lst'))).toBe('B\n');
  expect(await onTerminal('convert a.lst b.lst', 'y')).toMatchObject({ status: 0 });
  expect(String(read('b.lst'))).toBe('A\n');
  expect(await onTerminal('convert a.lst b.lst --force')).toEqual({ status: 0, screen: '' });
});

test('folded lines get one note, with the first of them and the flag', async () => {
  const { run } = folderWith({
    'a.asa': `1ONE\n1TWO\n0${'X'.repeat(140)}\n ${'Y'.repeat(133)}\n ${'Z'.repeat(132)}\n`,
  });
  expect((await run('convert a.asa a.pdf')).stderr).toMatch(
    /^chadbox: a.asa: 2 long lines folded, from page 2, line 3; --columns 140 .*\n$/,
  );
  expect((await run('convert a.asa a.pdf --columns 140')).stderr).toBe('');
});
