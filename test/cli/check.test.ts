import { expect, test } from 'vitest';
import { folderWith, sequenced } from './folder-with.js';

test('names each fault by its sequence number', async () => {
  const { run } = folderWith({
    good: sequenced(10, 20, 30),
    bad: `${sequenced(10, 70, 20, 30, 30, 50, 60)}~raw0600\n`,
  });
  expect(await run('check good')).toEqual({
    status: 0,
    stdout: '3 cards, numbered in columns 73-80, PAY00010 to PAY00030 by 10: no faults found\n',
    stderr: '',
  });
  const { status, stdout } = await run('check bad');
  expect([status, ...stdout.split('\n').filter((line) => line.startsWith('PAY'))]).toEqual([
    1,
    'PAY00070: out of order, as card 2; it belongs after PAY00060',
    'PAY00030: doubled, as cards 4 and 5',
    'PAY00040: missing after card 5',
  ]);
  expect(stdout).toContain('card 8: no character in column 1 (1-2)\n');
});

test('--columns follows another field, and without it the order is said to be unchecked', async () => {
  const { run } = folderWith({ cobol: '000100 A\n000200 B\n000400 C\n000500 D\n' });
  expect(await run('check cobol')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('the order is not checked'),
  });
  expect(await run('check cobol --columns 1-6')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^000300: missing/),
  });
  expect(await run('check cobol --columns 6-1')).toMatchObject({ status: 2 });
  expect(await run('check cobol --sort out')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--columns'),
  });
});

test('--sort puts a dropped deck in order, in its own format, and fails only if that is not whole', async () => {
  const { run, read } = folderWith({ dropped: sequenced(30, 10, 40, 20), short: sequenced(50, 10, 40, 20) });
  await run('convert dropped dropped.h80');
  expect(await run('check dropped.h80 --sort sorted')).toMatchObject({ status: 0 });
  expect(String(read('sorted'))).toMatch(/^H80/);
  expect((await run('convert sorted -')).stdout).toBe(sequenced(10, 20, 30, 40));
  expect(await run('check short --sort sorted')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--force'),
  });
  expect(await run('check short --sort -')).toMatchObject({
    status: 1,
    stdout: sequenced(10, 20, 40, 50),
    stderr: expect.stringContaining('PAY00030: missing'),
  });
});
