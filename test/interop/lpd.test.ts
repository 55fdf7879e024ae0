import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { doorRig, PATIENTLY } from '../doors/rig.js';

const TELETYPE = '[devices.tty]\nprofile = "teletype-33"\nlink = "emulated"\nspeed = 100\nseparators = false';

async function teletype() {
  const box = await doorRig('[lpd]\nlisten = "127.0.0.1:0"', TELETYPE);
  const place = ['--no-bind', '--printhost=127.0.0.1', `--port=${box.port('lpd')}`, '-Ptty', '--timeout=30'];
  const run = async (program, ...args) =>
    (await promisify(execFile)(program, [...place, ...args], { cwd: box.folder })).stdout;
  return { ...box, run, sim: box.appliance.devices.get('tty').sim };
}

test('rlpr prints on the Teletype: text, and FORTRAN output with the data file first', async () => {
  const { run, write, sim } = await teletype();
  await run('rlpr', write('note.txt', `Hello, world\n${'x'.repeat(80)}\n`));
  await run('rlpr', '-f', '--send-data-first', '-#2', write('run.lst', '1RESULTS\n0TOTAL\n+     =\n'));
  const listing = [['RESULTS'], [], ['TOTAL', '     =']];
  await expect
    .poll(() => sim.paper.sheets, PATIENTLY)
    .toEqual([[['HELLO, WORLD'], ['X'.repeat(72)], ['X'.repeat(8)]], listing, listing]);
  expect(sim.overruns).toBe(0);
});

test('rlpq lists the queue, and rlprm removes from it', async () => {
  const { run, write, op, sim } = await teletype();
  await op('stop', 'tty');
  await run('rlpr', write('one.txt', 'ONE\n'), write('two.txt', 'TWO\n'));
  expect(await run('rlpq')).toMatch(/^1st +\S+ +1 +one.txt +4 bytes\n2nd +\S+ +2 +two.txt/m);
  expect(await run('rlprm', '1')).toBe('job 1 dequeued\n');
  await op('start', 'tty');
  await expect.poll(() => sim.paper.lines, PATIENTLY).toEqual(['TWO']);
});

test('PostScript makes rlpr fail, and rlpq says why', async () => {
  const { run, write, op } = await teletype();
  await expect(run('rlpr', write('page.ps', '%!PS-Adobe-3.0\nshowpage\n'))).rejects.toThrow('lpd refused');
  expect(await run('rlpq')).toContain('it is PostScript, and this printer takes plain text');
  expect(await op('jobs')).toEqual([]);
});
