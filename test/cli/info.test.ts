import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { folderWith, sequenced } from './folder-with.js';

test('a deck has one checksum in every format, which is that of its bin file', async () => {
  const { run, read } = folderWith({ 'box/deck.f': sequenced(10, 20, 30) });
  const formats = ['bin', 'cbn', 'ebcdic', 'h80', 'jtm-binary', 'jtm-text'];
  await Promise.all(formats.map((to) => run(`convert box/deck.f box/deck.${to}`)));
  const sha256 = createHash('sha256').update(read('box/deck.bin')).digest('hex');
  const { status, stdout } = await run('info box - --json', sequenced(10, 20, 30));
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject(
    [...formats.toSpliced(3, 0, 'text'), 'text'].map((format) => ({
      format,
      sha256,
      cards: 3,
      widest: 80,
      why: expect.any(String),
    })),
  );
});

test('says what a listing is, and goes on past a file that it cannot read', async () => {
  const { run } = folderWith({ a: '1HEADING\n0WORD\n+____\n1NEXT\n MORE\n' });
  expect(await run('info missing a')).toEqual({
    status: 1,
    stdout: expect.stringMatching(
      /^a: asa, a listing\n {2}why +\S.*\n[^]*2 pages \(5 lines\)\n +widest +7 columns\n$/,
    ),
    stderr: 'chadbox: missing: no such file\n',
  });
});

test('names the codes that fit, also where the usual one does not', async () => {
  const { run } = folderWith({ lozenge: 'A⌑B\n', wide: `${'X'.repeat(90)}\n`, laced: '~raw7777\n~eor\n' });
  await run('convert laced laced.h80');
  const [lozenge, wide, laced] = JSON.parse((await run('info lozenge wide laced.h80 --json')).stdout);
  expect(lozenge).toMatchObject({ sha256: null, codes: expect.arrayContaining(['026-commercial']) });
  expect(lozenge.codes).not.toContain('029');
  expect(wide).toMatchObject({
    cards: null,
    pages: 1,
    widest: 90,
    notes: [expect.stringContaining('column 81')],
  });
  expect(laced).toMatchObject({ cards: 2, codes: [] });
});
