import { spawn } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { hostRig } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

test('decks run on the i1401 of the example, and their printing and punching come back', async () => {
  const folder = scratch();
  cpSync(join(import.meta.dirname, '../../examples/simh'), folder, { recursive: true });
  const box = site(readFileSync(join(folder, 'chadbox.toml')), folder);
  const ibm1401 = hostRig(await box.start(), 'ibm1401');
  const operator = spawn('./run-1401', { cwd: folder, stdio: 'ignore' });
  onTestFinished(() => void operator.kill());

  // Moves columns 71-80 to the punch area and to the print area, then prints, punches and halts.
  const both = `${',008015,022029,036043,050057,058059,060071M080110M08021024.'.padEnd(70)}BOTH (1+2)`;
  for (const deck of ['hello.deck', 'hello.deck', box.write('both.deck', both)])
    expect(await box.run('submit', deck, '--host', 'ibm1401')).toMatchObject({ status: 0 });
  await expect.poll(ibm1401.jobs).toEqual(['HELLO done', 'HELLO done', 'BOTH done']);
  expect(await Promise.all([1, 2, 3].map((id) => ibm1401.printed(id)))).toEqual([
    [' HELLO, WORLD'],
    [' HELLO, WORLD'],
    ['BOTH %1&2)'],
  ]);
  await expect.poll(() => ibm1401.punched(3)).toEqual(['BOTH %1&2)']);
});
