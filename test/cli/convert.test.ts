import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readPdf, strikesOf } from '../media/pdf-reader.js';
import { CHADBOX, chadbox, site } from '../support/chadbox.js';
import { sample, sampleTest } from '../support/samples.js';
import { scratch } from '../support/scratch.js';

function hostRig(files = {}) {
  const cwd = scratch();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  return {
    cwd,
    convert: (words, input = '') => chadbox(['convert', ...words.split(' ')], { cwd, input }),
    read: (name) => readFileSync(join(cwd, name)),
    names: () => readdirSync(cwd).sort(),
  };
}

const ASA = '1HEADING\n0WORD\n+____\n';

test('a listing becomes a PDF named for it, on the paper asked for', async () => {
  const { convert, read } = hostRig({ 'pay.lst': `${ASA}2LOW\n` });
  expect(await convert('pay.lst a.PDF --columns 80 --lpi 8 --bars blue --tape 1=2,2=80')).toEqual({
    status: 0,
    stdout: '',
    stderr: '',
  });
  const pdf = readPdf(read('a.PDF'));
  expect([pdf.title, pdf.size]).toEqual(['pay.lst', [684, 792]]);
  expect(pdf.contents.map(strikesOf)).toEqual([['2:HEADING', '4:WORD', '4:____', '80:LOW']]);
});

test('- is standard input and output, and a joined listing starts a new page', async () => {
  const { convert } = hostRig({ more: 'PLAIN\n' });
  expect((await convert('- - --join more', ASA)).stdout).toBe('HEADING\n\nWORD\r____\n\fPLAIN\n');
});

test('a deck goes to EBCDIC in the chosen code page and comes back unasked', async () => {
  const { convert, read } = hostRig({ deck: 'a[1] ¬= b | c\r\n' });
  await convert('deck deck.ebc --codepage 1047');
  expect(read('deck.ebc').toString('hex', 0, 6)).toBe('81adf1bd40b0');
  expect((await convert('deck.ebc - --codepage cp1047')).stdout).toBe('a[1] ¬= b | c\n');
});

test('the name .asa settles what column 1 is, if it could be carriage control', async () => {
  const { convert } = hostRig({ plain: 'ONE\nTWO\n', 'not.asa': 'ONE\n1TWO\n' });
  await convert('plain single.asa');
  expect((await convert('single.asa - --join not.asa')).stdout).toBe('ONE\nTWO\n\fONE\n1TWO\n');
});

test('a file in a Cyrillic code page is converted with a warning', async () => {
  const { convert } = hostRig({ old: Buffer.from('cff0e8e2e5f220310a', 'hex') });
  expect(await convert('old new.txt')).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^chadbox: old: line 1 is not UTF-8, .*\n$/),
  });
});

test('--record-length describes whichever side has records', async () => {
  const { convert, read } = hostRig({ listing: ASA });
  await convert('listing fba --to asa --record-length 40');
  expect(read('fba')).toHaveLength(120);
  expect((await convert('fba - --to asa --record-length 40')).stdout).toBe(ASA);
});

test('a PDF of text shows cards only if it is said to be cards', async () => {
  const { convert, read } = hostRig({ deck: 'ONE\nTWO\n' });
  await Promise.all([convert('deck listing.pdf'), convert('deck cards.pdf --from cards')]);
  expect([read('listing.pdf'), read('cards.pdf')].map((pdf) => readPdf(pdf).contents.length)).toEqual([1, 2]);
});

test('a failure late in the input names its place, and leaves the old output and nothing else', async () => {
  const { convert, read, names } = hostRig({
    deck: `${'GOOD\n'.repeat(20_000)}${'X'.repeat(81)}\n`,
    'old.bin': 'old',
  });
  const { status, stderr } = await convert('deck old.bin');
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^chadbox: deck: line 20001, column 81: .*--truncate\n$/),
  ]);
  expect([names(), String(read('old.bin'))]).toEqual([['deck', 'old.bin'], 'old']);
});

test('an interrupted conversion leaves nothing', async () => {
  const { cwd, names } = hostRig();
  const child = spawn(process.execPath, [CHADBOX, 'convert', '-', 'out.pdf'], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.stdin.on('error', () => {}).write(ASA.repeat(5000));
  await expect.poll(names).toHaveLength(1);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
  expect(names()).toEqual([]);
});

test('a file can be converted in place, through a link', async () => {
  const { cwd, convert, read } = hostRig({ deck: 'A\tB\r\n' });
  symlinkSync('deck', join(cwd, 'link'));
  await convert('link link --to cards');
  expect([String(read('deck')), lstatSync(join(cwd, 'link')).isSymbolicLink()]).toEqual([
    'A       B\n',
    true,
  ]);
});

test.each([
  ['missing out.pdf', 1, 'missing: no such file'],
  ['in nowhere/out.pdf', 1, 'nowhere/out.pdf: its folder does not exist'],
  ['doubt out.pdf', 1, '--from asa or --from text'],
  ['in out.xyz', 2, 'give --to'],
  ['in out.pdf --tape 13=1', 2, 'channels from 1 to 12'],
  ['in out.pdf --record-length 0', 2, 'from 1 to 32760'],
])('convert %s exits %i with one line', async (words, status, message) => {
  const { convert, names } = hostRig({ in: ASA, doubt: '1 2 3\n 4 5 6\n' });
  const result = await convert(words);
  expect([result.status, result.stderr.split('\n')]).toEqual([
    status,
    [expect.stringContaining(message), ''],
  ]);
  expect(names()).toEqual(['doubt', 'in']);
});

test('print and punch read what convert does', async () => {
  const box = site(
    '[devices.lp]\nprofile = "text-file"\nlink = "folder:lp"\nseparators = false\n[devices.pun]\nprofile = "deck-file"\nlink = "folder:pun"',
  );
  await box.start();
  const only = (name) => String(readFileSync(join(box.folder, name, readdirSync(join(box.folder, name))[0])));
  await box.run(
    'print',
    box.write('fba', Buffer.from('f1c1c2f0c340', 'hex')),
    '--record-length',
    '3',
    '--from',
    'asa',
    '--wait',
  );
  await box.run('punch', box.write('deck', Buffer.from('\ufeffA€\r', 'utf16le')), '--replace', '--wait');
  expect([only('lp'), only('pun')]).toEqual(['AB\n\nC\n', 'A?\n']);
});

sampleTest('real text decks come back as they were, but for line ends and trailing blanks', async () => {
  for (const name of ['nastran-xsort.f', 'nastran-d01011a.inp', 'b5500-euler-grammar.card']) {
    const clean = readFileSync(sample(name), 'utf8').replace(/\ufeff| *\r?$/gm, '');
    expect((await chadbox(['convert', sample(name), '-', '--to', 'cards'])).stdout.trimEnd()).toBe(
      clean.trimEnd(),
    );
  }
});
