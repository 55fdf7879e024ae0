import { execFileSync, spawn } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { hostRig } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { SYSTEMS } from './tos360.js';

function siteFrom(source, edit = (config) => config) {
  const folder = scratch();
  cpSync(join(import.meta.dirname, source), folder, { recursive: true });
  return site(edit(readFileSync(join(folder, 'chadbox.toml'), 'utf8')), folder);
}

const example = (name, edit) => siteFrom(join('../../examples', name), edit);

async function expectDecksToRun(box, ...flags) {
  const ibm1401 = hostRig(await box.start(), 'ibm1401');
  // Moves columns 71-80 to the punch area and to the print area, then prints, punches and halts.
  const both = `${',008015,022029,036043,050057,058059,060071M080110M08021024.'.padEnd(70)}BOTH (1+2)`;
  for (const deck of ['hello.deck', 'hello.deck', box.write('both.deck', both)])
    expect(await box.run('submit', deck, ...flags)).toMatchObject({ status: 0 });
  await expect.poll(ibm1401.jobs).toEqual(['HELLO done', 'HELLO done', 'BOTH done']);
  expect(await Promise.all([1, 2, 3].map((id) => ibm1401.printed(id)))).toEqual([
    [' HELLO, WORLD'],
    [' HELLO, WORLD'],
    ['BOTH %1&2)'],
  ]);
  await expect.poll(() => ibm1401.punched(3)).toEqual(['BOTH %1&2)']);
}

test('decks run on the i1401 of the example, and their printing and punching come back', () =>
  expectDecksToRun(example('simh')));

// The folder is examples/simh of release 0.1.0, unchanged, since users have copies of it.
test("decks run on an i1401 through a hopper file, with the first release's example", async () => {
  const box = siteFrom('simh-hopper');
  const operator = spawn('./run-1401', { cwd: box.folder, stdio: 'ignore' });
  onTestFinished(() => void operator.kill());
  await expectDecksToRun(box, '--host', 'ibm1401');
});

test("a deck that loops meets its limit, and a mistake in the ini file shows on the job's listing", async () => {
  const box = example('simh', (config) => config.replace('ini =', 'max_seconds = 2\nini ='));
  await box.start();
  expect(await box.run('submit', box.write('loop.deck', ',008012B008'), '--wait')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('max_seconds (2)'),
  });
  box.write('load.ini', `attach reader hopper.deck\nassert 0=1\n! cat ${box.file}\n`);
  const { status, stdout } = await box.run('submit', 'hello.deck', '--out', '-');
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/Non-existent device[^]*No such file[^]*printed and punched nothing/),
  ]);
});

test.skipIf(!SYSTEMS)(
  'a FORTRAN IV deck in the emulated Documation runs on IBSYS, its listing is a PDF, and its object deck runs too',
  async () => {
    const box = example('ibsys', (config) => config.replace('"emulated"', '"emulated"\nspeed = 10'));
    for (const tape of ['ASYS1.BIN', 'ASYS8.BIN'])
      cpSync(join(SYSTEMS, 'ibsys', tape), join(box.folder, tape));
    const ibsys = hostRig(await box.start(), 'ibsys');
    const source = readFileSync(join(box.folder, 'squares.deck'), 'utf8');
    await box.run('op', 'load', 'rdr', box.write('deck.txt', source.replace('NODECK', 'DECK')));
    await expect.poll(() => ibsys.output(1)?.state).toBe('saved');
    const [pdf] = readdirSync(join(box.folder, 'listings')).filter((name) => name.endsWith('SQUARES.pdf'));
    const text = String(execFileSync('pdftotext', ['-layout', join(box.folder, 'listings', pdf), '-']));
    expect(text.replace(/\s+/g, ' ')).toMatch(
      /NSQ = \(N - 1\) \* \(N \+ 1\) \+ 1 .* 19 361 4.35890 20 400 4.47214/,
    );
    expect(ibsys.spool.jobs.get(1)).toMatchObject({ origin: 'rdr', state: 'done' });

    await ibsys.submit([...source.split('\n').slice(0, 2), ...(await ibsys.cards(1))]);
    await expect.poll(() => ibsys.printed(2)).toContain('  20     400    4.47214');

    const paused = box.write('paused.deck', source.replace('IBJOB', 'NOSUCH'));
    expect(await box.run('submit', paused, '--wait')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('before the end'),
    });
    const wrong = box.write('wrong.deck', source.replace('SQRT(', '(('));
    expect(await box.run('submit', wrong, '--check')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('NOT LOADED'),
    });
  },
);
