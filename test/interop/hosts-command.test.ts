import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startSim } from '../../firmware-sims/start.js';
import { checkSandbox } from '../../src/hosts/command/sandbox.js';
import { listen } from '../hosts/mainframe.js';
import { commandConfig, commandHost, sleeper, startCommand } from '../hosts/programs.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

async function fortran(edit = (config) => config) {
  const folder = scratch();
  cpSync(join(import.meta.dirname, '../../examples/fortran'), folder, { recursive: true });
  const box = site(edit(readFileSync(join(folder, 'chadbox.toml'), 'utf8')), folder);
  await box.start();
  const only = (tray) => join(folder, tray, readdirSync(join(folder, tray))[0]);
  return {
    submit: (...cards) =>
      box.run(
        'submit',
        cards.length ? box.write('a.deck', cards.join('\n')) : 'primes.deck',
        '--host',
        'fortran',
        '--wait',
      ),
    pages: () => String(execFileSync('pdftotext', ['-layout', only('listings'), '-'])).split('\f'),
    punched: () => readFileSync(only('decks'), 'latin1'),
  };
}

test('a FORTRAN deck with data cards compiles, prints under ASA control and punches', async () => {
  const { submit, pages, punched } = await fortran();
  expect(await submit()).toMatchObject({ status: 0, stdout: expect.stringContaining('PRIMES done') });
  expect(pages()[1]).toMatch(/^FORTRAN SOURCE LISTING[^]*DIMENSION IFACT/);
  expect(pages()[2]).toMatch(/^ +NUMBER[^]*\n +1401 +3 +467\n[^]*\n\nEND OF DATA/);
  expect(punched()).toBe('      8191\n');
});

test('a compile error prints as a listing', async () => {
  const { submit, pages } = await fortran();
  expect((await submit('$JOB BAD', '      GO TO 99', '      END')).status).toBe(1);
  await expect.poll(() => pages().join()).toMatch(/GO TO 99[^]*Error: Label 99[^]*COMPILATION FAILED/);
});

test('an endless loop is stopped, and what it had printed is kept', async () => {
  const { submit, pages } = await fortran((config) => config.replace('max_seconds = 60', 'max_seconds = 15'));
  const { status, stderr } = await submit("      PRINT *, 'GOING', 'ROUND'", '   10 GO TO 10', '      END');
  expect([status, stderr]).toEqual([1, expect.stringContaining('max_seconds (15)')]);
  await expect.poll(() => pages().join()).toMatch(/GOINGROUND[^]*\*\*\* it ran longer/);
});

test('the check finds that the sandbox works', async () => {
  expect(await checkSandbox()).toMatchObject({ ok: true });
});

test('a job cannot reach a listener that an unconfined one can', async () => {
  const { port } = await listen((socket) => socket.end());
  const card = `(: </dev/tcp/127.0.0.1/${port}) 2>/dev/null && echo REACHED || echo NOT`;
  expect((await (await commandHost(['bash'], 'unconfined = true')).run([card])).printed).toEqual(['REACHED']);
  expect((await (await commandHost(['bash'])).run([card])).printed).toEqual(['NOT']);
});

test('the spool and the config are hidden even under a folder that is shown', async () => {
  const top = scratch();
  for (const folder of ['site/lib', 'store']) mkdirSync(join(top, folder), { recursive: true });
  for (const file of ['open', 'site/lib/open', 'site/closed']) writeFileSync(join(top, file), '');
  const config = commandConfig(['find', top, '-type', 'f', '-printf', '%P\\n'], 'read_only = ["..", "lib"]');
  const host = await startCommand(site(`spool = "../store/spool"\n${config}`, join(top, 'site')));
  expect((await host.run(['X'])).printed.sort()).toEqual(['open', 'site/lib/open']);
});

test('a job writes only in its own folder, within its limit, and inherits no descriptor', async () => {
  const sim = await startSim('generic-printer', join(scratch(), 'lp'), { speed: 1 });
  onTestFinished(() => sim.stop());
  const host = await commandHost(['sh'], 'max_files_mb = 1');
  const { printed } = await host.run([
    'ls /proc/$$/fd',
    'for at in / /usr /dev /run .; do test -w $at && echo $at; done',
    'for file in a b; do head -c 700000 /dev/zero >$file || echo FULL $file; done',
  ]);
  expect(printed.filter((line) => !line.startsWith('head:'))).toEqual(['0', '1', '2', '.', 'FULL b']);
});

test('a link in place of the punch file does not lead out of the sandbox', async () => {
  const host = await commandHost(['sh'], 'punch = "out"');
  const secret = join(host.box.folder, host.box.write('secret', 'SECRET\n'));
  expect(await host.run([`ln -s ${secret} out`])).toMatchObject({ state: 'done', punched: undefined });
});

test('memory is limited for one process, and for several together', async () => {
  const host = await commandHost(['sh'], 'max_memory_mb = 32');
  const hold = (size) => `dd if=/dev/zero bs=${size} count=1 | sleep`;
  expect((await host.run([`${hold('40M')} 0`])).printed.join()).toContain('memory exhausted');
  expect((await host.run([`${hold('20M')} 99 &`, `${hold('20M')} 99`])).outcome).toContain(
    'max_memory_mb (32)',
  );
});

test('cancel ends every process of a job, and so does the death of the appliance', async () => {
  const { sleep, alive } = sleeper();
  const box = site(commandConfig(['sh'], 'max_seconds = 300'));
  const { kill } = await box.serve();
  box.write('a.deck', `(setsid ${sleep} &)\n${sleep}\n`);
  for (const end of [() => box.op('cancel', 1), kill]) {
    await box.run('submit', 'a.deck', '--host', 'run');
    await expect.poll(alive).toBe(2);
    await end();
    await expect.poll(alive).toBe(0);
  }
});
