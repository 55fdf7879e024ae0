import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { caseFile, hex } from '../media/streams.js';
import { chadbox } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

const convert = (input, words = '', cwd = undefined) =>
  chadbox(['convert', '-', '-', ...words.split(' ').filter(Boolean)], { input, cwd });

test.each([
  ['cr-after-banner.prt', 'line 2', '--bare-cr newline'],
  ['dec-dc3.lpt', 'line 1', '--controls obey'],
  ['cdc-effectors.lst', 'line 1', '--from cdc'],
])(
  'the one warning about %s names a flag that gives the same result in silence',
  async (name, line, flag) => {
    const guessed = await convert(caseFile(name));
    expect(guessed.stderr).toMatch(new RegExp(`^chadbox: standard input: ${line}: [^\n]*${flag}[^\n]*\n$`));
    expect(await convert(caseFile(name), flag)).toEqual({ status: 0, stdout: guessed.stdout, stderr: '' });
  },
);

test('detected ASA keeps a stray line whole on its quick way to text too', async () => {
  const { stdout, stderr } = await convert(caseFile('no-blank-in-column-1.out'));
  expect(stdout).toContain('\nTOLERANCE 0.01\nCPU TIME 3 SECONDS\n');
  expect(stderr).toMatch(/^chadbox: standard input: line 23: .*\n$/);
});

test('--code takes a file, and a bad one is bad usage', async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'ours.toml'), '[holes]\n"£" = "11-3-8"\n');
  expect((await convert('~raw21020020\n', '--from cards --code ours.toml', cwd)).stdout).toBe('£5\n');
  expect(await convert('', '--code theirs.toml', cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no such code or file'),
  });
});

test('--encoding decodes text, and leaves a binary deck alone', async () => {
  expect((await convert(hex('63616682 0a'), '--encoding IBM437')).stdout).toBe('café\n');
  expect((await convert(caseFile('bcd-84-frames.bcd'), '--encoding cp437')).stdout).toContain('SECOND CARD');
});
