import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { SYSTEMS, tos360 } from './tos360.js';
import { vs1 } from './vs1.js';

const times = (count, ...cards) => Array(count).fill(cards).flat();

/** Kills Hercules some time after its log shows a text, and gives the job once chadbox has nothing more to do for it. */
async function killedAt(system, deck, text, milliseconds) {
  const { box, log } = system;
  const job = async () => (await box.op('jobs')).find(({ name }) => name === 'VICTIM');
  const from = log().length;
  const submitted = box.run('submit', box.write('victim.jcl', `${deck.join('\n')}\n`));
  await expect.poll(() => log().slice(from), { interval: 2 }).toMatch(text);
  await setTimeout(milliseconds);
  await system.kill();
  await submitted;
  // The printer is asked for again only after all that came from it has been filed.
  await expect.poll(system.said).toMatch(/cannot reach the printer/);
  await expect.poll(async () => (await job()).state).not.toMatch(/running|at-host/);
  return job();
}

const CONNECTED = /connected to device 000C|000C COMM: .* connected to/;

describe.skipIf(!SYSTEMS)('a job is not done if Hercules is killed before it ends', () => {
  const compile = ['// EXEC FORTRAN', ...times(40, '      X = X + 1.0'), '      END', '/*'];
  // The job stops for the operator with most of its cards unread, so it cannot end.
  const tosDeck = [
    '// JOB VICTIM',
    ...compile,
    '* HALF WAY',
    ...compile,
    '// PAUSE',
    ...times(500, '* MORE'),
    '/&',
  ];

  test.each([
    [CONNECTED, 0],
    [CONNECTED, 300],
    [CONNECTED, 420],
    [/JOB VICTIM/, 0],
    [/JOB VICTIM/, 50],
    [/JOB VICTIM/, 200],
    [/HALF WAY/, 0],
    [/HALF WAY/, 100],
    [/PAUSE/, 0],
    [/PAUSE/, 2000],
  ])('on TOS/360, at %s and %i ms', async (text, milliseconds) => {
    const { state } = await killedAt(await tos360(), tosDeck, text, milliseconds);
    expect(state).toMatch(text === CONNECTED ? /^(queued|in-doubt)$/ : /^in-doubt$/);
  });

  const vs1Deck = [
    '//VICTIM JOB',
    ...['// EXEC PGM=IEBGENER', '//SYSPRINT DD SYSOUT=A', '//SYSIN DD DUMMY'],
    ...['//SYSUT2 DD SYSOUT=A,DCB=(RECFM=F,BLKSIZE=80)', '//SYSUT1 DD *', ...times(5000, 'A CARD'), '/*'],
  ];

  test.each([
    [CONNECTED, 0],
    [CONNECTED, 410],
    [CONNECTED, 450],
    [CONNECTED, 550],
    [/RDR WAITING/, 0],
    [/IEF403I VICTIM/, 0],
    [/IEF403I VICTIM/, 50],
    [/IEF403I VICTIM/, 300],
    [/IEF404I VICTIM/, 0],
    [/IEF049I VICTIM/, 100],
  ])('on OS/VS1, at %s and %i ms', async (text, milliseconds) => {
    const system = await vs1('wait_seconds = 10');
    const { state, outputs } = await killedAt(system, vs1Deck, text, milliseconds);
    const hasEnded = system.log().includes('IEF404I VICTIM');
    expect(state).toMatch(hasEnded && outputs.length > 0 ? /^done$/ : /^(queued|in-doubt|failed)$/);
  });
});
