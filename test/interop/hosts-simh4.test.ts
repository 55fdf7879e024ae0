import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, hostRig } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { pinnedOf } from '../support/spool.js';
import { SYSTEMS } from './tos360.js';

function example(name, edit) {
  const folder = scratch();
  cpSync(join(import.meta.dirname, '../../examples', name), folder, { recursive: true });
  return site(edit(readFileSync(join(folder, 'chadbox.toml'), 'utf8')), folder);
}

/** Runs a program with SIMH 4 ahead of Debian's SIMH 3 on the path. Returns the function that kills it and its children. */
function launch({ folder }, program, ...args) {
  const env = { ...process.env, PATH: `${join(SYSTEMS, 'simh4')}:${process.env.PATH}` };
  const child = spawn(program, args, {
    cwd: folder,
    env,
    stdio: ['pipe', 'ignore', 'inherit'],
  });
  const exited = once(child, 'exit');
  const kill = () => {
    if (child.exitCode !== null || child.signalCode !== null) return exited;
    // socat gives the simulator a session of its own, and SIMH outlives a hang-up.
    const children = spawnSync('pgrep', ['-P', String(child.pid)], { encoding: 'utf8' }).stdout;
    child.kill('SIGKILL');
    for (const pid of children.match(/\d+/g) ?? []) spawnSync('kill', ['-KILL', pid]);
    return exited;
  };
  onTestFinished(kill);
  return kill;
}

async function dms() {
  const box = example('dms1130', (config) => config.replace('"emulated"', '"emulated"\nspeed = 10'));
  cpSync(join(SYSTEMS, 'dms1130/dms.dsk'), join(box.folder, 'dms.dsk'));
  return box;
}

const fortran = (name, ...statements) => [
  '// JOB'.padEnd(50) + name,
  '// FOR',
  '*IOCS(CARD,1132 PRINTER)',
  ...[...statements, 'CALL EXIT', 'END'].map((text) => (/^\d /.test(text) ? `    ${text}` : `      ${text}`)),
  '// XEQ',
];
const counter = (name, lines) =>
  fortran(name, `DO 1 I = 1, ${lines}`, '1 WRITE (3, 2) I', `2 FORMAT (' ${name}', I4)`);

test.skipIf(!SYSTEMS)(
  'twenty decks from the emulated Documation each get their own whole listing from DMS, with no operator',
  async () => {
    const box = await dms();
    launch(box, './start-1130');
    let appliance = await box.start();
    for (let id = 1; id <= 20; id++) {
      const name = `JOB${id}`;
      const deck = id % 5 === 0 ? fortran(name, 'X = ((') : counter(name, 7 * id);
      const file = box.write('deck.txt', `${deck.join('\n')}\n`);
      expect(await box.run('op', 'load', 'rdr', file)).toMatchObject({ status: 0 });
      await expect.poll(() => appliance.spool.jobs.find(id)).toBeDefined();
      if (id !== 10) continue;
      // The simulator is left running while chadbox restarts.
      await expect.poll(() => appliance.spool.jobs.get(id).state).toBe('done');
      await appliance.stop();
      appliance = await box.start();
    }
    const { jobs, printed, output, spool } = hostRig(appliance, 'ibm1130');
    const ids = Array.from({ length: 20 }, (_, index) => index + 1);
    await expect.poll(jobs).toEqual(ids.map((id) => `JOB${id} done`));
    for (const id of ids) {
      const lines = await printed(id);
      const counted = Array.from({ length: 7 * id }, (_, at) => `JOB${id}${String(at + 1).padStart(4)}`);
      const body = id % 5 === 0 ? ['M 12 EXECUTION SUPPRESSED'] : counted;
      expect(lines[0]).toBe(`PAGE   1    JOB${id}`);
      expect(lines.slice(lines.indexOf('// XEQ') + 1).filter((line) => !line.startsWith('PAGE'))).toEqual(
        body,
      );
      expect([spool.jobs.get(id).origin, spool.jobs.get(id).result, output(id).incomplete]).toEqual([
        'rdr',
        id % 5 === 0 ? 'COMPILE ERROR' : undefined,
        false,
      ]);
    }
  },
);

test.skipIf(!SYSTEMS)(
  'DMS goes on after a job that is cancelled or fails, and after its simulator dies',
  async () => {
    const box = await dms();
    const { submit, printed, spool } = hostRig(await box.start(), 'ibm1130');
    const loop = (name) => fortran(name, '1 I = 0', 'IF (I) 1, 1, 2', '2 I = 1');
    const job = (name) => spool.jobs.list({ limit: 100 }).find((each) => each.name === name);
    const stateOf = (name) => () => job(name).state;
    await submit(loop('FIRST'));
    await expect.poll(() => pinnedOf(spool).join()).toContain('cannot reach the remote console');
    const kill = launch(box, './start-1130');
    await submit([...fortran('READS', 'READ (2, 1) I', '1 FORMAT (I5)'), '  X 1']);
    await expect.poll(stateOf('FIRST')).toBe('running');
    await box.op('cancel', 1);
    await expect.poll(stateOf('READS')).toBe('done');
    expect(spool.jobs.get(2).result).toBe('FORTRAN ERROR F003');

    await submit(loop('SECOND'));
    await submit(counter('AFTER', 1));
    await expect.poll(stateOf('SECOND')).toBe('running');
    await kill();
    await expect.poll(stateOf('SECOND')).toBe('in-doubt');
    expect(stateOf('AFTER')()).toBe('queued');
    launch(box, './start-1130');
    await expect.poll(stateOf('AFTER')).toBe('done');
    const lines = await printed(job('AFTER').id);
    expect([lines[0], lines.at(-1)]).toEqual(['PAGE   1    AFTER', 'AFTER   1']);
  },
);

/** A PDP-8 program that copies its paper tape reader to its line printer, and at the end of a tape waits for another. */
const COPY = '6014 6011 5211 6012 6666 6661 5205 7200 5200 2220 5201 5200'.split(' ');
const DEPOSITS = COPY.map((word, at) => `deposit ${(0o200 + at).toString(8)} ${word}`);

async function pdp8(keys, ...lastCommands) {
  const address = `127.0.0.1:${await freePort()}`;
  const edit = (text) => text.replace('127.0.0.1:2323', address);
  const box = example('pidp', (config) => edit(config).replace('printer =', `${keys}\nprinter =`));
  const ini = edit(readFileSync(join(box.folder, 'printer.ini'), 'utf8'));
  const kill = launch(box, 'pdp8', box.write('pdp8.ini', [ini, ...DEPOSITS, ...lastCommands, ''].join('\n')));
  await expect.poll(() => existsSync(join(box.folder, 'printer.txt'))).toBe(true);
  return { box, kill, ...hostRig(await box.start(), 'pidp') };
}

test.skipIf(!SYSTEMS).each([1, 30])(
  'a running PDP-8 that flushes every %i s is given decks at its remote console',
  async (seconds) => {
    const { box, kill, submit, jobs, printed, spool } = await pdp8(
      'reader = "tape"\nreader_unit = "ptr"',
      `deposit int-flush flush_interval ${seconds}`,
      'set throttle 200k',
      'go 200',
    );
    for (const text of ['ONE', 'TWO', 'THREE']) await submit([text, 'END']);
    await expect.poll(jobs).toEqual(['DECK done', 'DECK done', 'DECK done']);
    expect(await Promise.all([1, 2, 3].map((id) => printed(id)))).toEqual(
      ['ONE', 'TWO', 'THREE'].map((text) => [text, 'END']),
    );
    expect((await box.run('doctor')).stdout).toMatch(/the remote console at \S+ is listening/);
    await kill();
    await expect.poll(() => pinnedOf(spool).join()).toContain('set remote telnet=');
  },
);
