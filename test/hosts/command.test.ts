import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startSim } from '../../firmware-sims/start.js';
import { checkSandbox } from '../../src/hosts/command/sandbox.js';
import { scratch } from '../support/scratch.js';
import { pinnedOf } from '../support/spool.js';
import { commandHost, sleeper } from './programs.js';

const shell = (keys = '') => commandHost(['sh'], `unconfined = true\n${keys}`);

test('the deck is input and the arguments are words, whatever they hold', async () => {
  const host = await commandHost(['sed', 's/^/$(id) /'], 'unconfined = true');
  expect(await host.run(['`id`; $HOME'])).toMatchObject({ state: 'done', printed: ['$(id) `id`; $HOME'] });
  await expect.poll(() => existsSync(join(host.box.folder, 'spool/work/run'))).toBe(false);
});

test('an ASA listing is followed by the errors, whole, and by why the job failed', async () => {
  const host = await shell('listing_format = "asa"\npunch = "out"\ndeck = "in"');
  expect(await host.run(['echo OOPS >&2; echo 1TOP; tail -1 in >out', 'exit 3'])).toEqual({
    state: 'failed',
    outcome: 'the program ended with status 3',
    printed: ['TOP', 'OOPS', '*** the program ended with status 3'],
    punched: ['exit 3'],
  });
});

test.each([
  ['yes', 'max_pages = 2', 'max_pages (2)', 133],
  ['yes 1X', 'max_pages = 2\nlisting_format = "asa"', 'max_pages (2)', 3],
  ['yes +X', 'max_pages = 1\nlisting_format = "asa"', 'max_pages (1)', 265],
  ['yes ""', 'max_pages = 1', 'max_pages (1)', 1],
  ['yes | tr -d "\\n"', '', 'too long', 1],
  ['exec yes >file', 'max_files_mb = 1', 'max_files_mb (1)', undefined],
  ['seq 11 >out', 'punch = "out"\nmax_cards = 10', 'nothing was punched: more than max_cards', 1],
  ['printf %081d 0 >out', 'punch = "out"', 'nothing was punched: line 1, column 81', 1],
  ['sleep 300', 'max_seconds = 0.2', 'max_seconds (0.2)', 1],
])('%s is held to its limit', async (card, keys, cause, lines) => {
  const { state, outcome, printed, punched } = await (await shell(keys)).run([card]);
  expect([state, outcome, punched]).toEqual(['failed', expect.stringContaining(cause), undefined]);
  if (lines) expect(printed).toHaveLength(lines);
});

test('cancel ends the whole tree, and stop keeps the listing so far', async () => {
  const host = await shell('max_seconds = 300');
  const { sleep, alive } = sleeper();
  for (const id of [1, 2]) {
    await host.submit(['echo BEGUN', `(${sleep} &); setsid ${sleep} &`, sleep]);
    await expect.poll(alive).toBe(3);
    if (id === 1) host.spool.jobs.cancel(id);
    else await host.dispatcher.stopJob(id);
    await expect.poll(alive).toBe(0);
  }
  await expect.poll(() => host.printed(2)).toEqual(['BEGUN', '*** stopped']);
  expect(host.output(1)).toBeUndefined();
});

test("a job inherits neither a sim's pty nor the appliance's environment", async () => {
  const sim = await startSim('generic-printer', join(scratch(), 'lp'), { speed: 1 });
  onTestFinished(() => sim.stop());
  const host = await commandHost(['sh', '-c', 'ls /proc/$$/fd; echo "<$VITEST>"'], 'unconfined = true');
  expect((await host.run(['X'])).printed).toEqual(['0', '1', '2', '<>']);
});

test('without bubblewrap a job stays queued, and the operator is told the cure', async () => {
  const host = await commandHost(['/bin/cat']);
  vi.stubEnv('PATH', scratch());
  onTestFinished(() => vi.unstubAllEnvs());
  await host.submit(['X']);
  await expect.poll(() => pinnedOf(host.spool).join()).toMatch(/install bubblewrap.*unconfined = true/);
  expect([host.jobs(), (await checkSandbox()).ok]).toEqual([['DECK queued'], false]);
});

test('a job waits for a program that is missing', async () => {
  const host = await commandHost(['no-such-compiler'], 'unconfined = true');
  await host.submit(['X']);
  await expect.poll(() => pinnedOf(host.spool).join()).toContain('there is no program "no-such-compiler"');
});

test.each(['.', 'spool/documents', 'chadbox.toml', '/'])('read_only = ["%s"] is refused', async (path) => {
  await expect(commandHost(['cat'], `read_only = ["${path}"]`)).rejects.toThrow('the config or the spool');
});
