import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { decodeEbcdic } from '../../src/media/code-page.js';
import { ebcdicOf } from '../../src/media/ebcdic-card.js';
import { hostRig } from '../hosts/mainframe.js';
import { SYSTEMS, tos360 } from './tos360.js';

const fortran = (name, option, ...statements) => [
  `// JOB ${name}`,
  `// OPTION ${option}`,
  '// EXEC FORTRAN',
  ...statements,
  '      STOP',
  '      END',
  '/*',
  ...(option === 'LINK' ? ['// EXEC LNKEDT', '// EXEC'] : []),
  '/&',
];
const says = (mark) => ['      WRITE (3,1)', `    1 FORMAT (${mark.length + 1}H ${mark})`];
const textOf = (...jobs) => `${jobs.flat().join('\n')}\n`;
const ours = async (box) => (await box.op('jobs')).filter(({ host }) => host === 'tos');
const states = async (box) => (await ours(box)).map(({ state }) => state);

describe.skipIf(!SYSTEMS)('TOS/360', () => {
  test('50 jobs back to back, with five orderly restarts, each get exactly their own listing and cards', async () => {
    const tos = await tos360();
    // Names repeat, so that a name alone cannot put a listing right.
    const jobs = Array.from({ length: 50 }, (_, index) => ({
      name: `J${index % 4 === 3 ? index - 1 : index}`,
      mark: `MARK${100 + index}`,
      punches: index % 5 < 2,
    }));
    const decks = jobs.map(({ name, mark, punches }) =>
      fortran(name, punches ? 'DECK' : 'LINK', ...says(mark)),
    );
    for (let next = 0; decks.length > 0; next++) {
      const deck = tos.box.write('deck.jcl', textOf(...decks.splice(0, next % 3 === 0 ? 1 : 2)));
      expect(await tos.box.run('submit', deck)).toMatchObject({ status: 0, stderr: '' });
    }
    const done = async () => (await states(tos.box)).filter((state) => state === 'done').length;
    for (let restart = 0; restart < 5; restart++) {
      await expect.poll(done).toBeGreaterThan(Math.min(await done(), 45) + 2);
      // Each falls at another point of a job's way.
      await setTimeout(100 + 300 * restart);
      await tos.restart();
      expect(await done()).toBeLessThan(50);
    }
    await expect.poll(done).toBe(50);

    const all = await tos.box.op('jobs');
    const rig = hostRig(await tos.takeOver(), 'tos');
    const sent = all.filter(({ host }) => host === 'tos');
    // The one job of its own is the LOG command, which the IPL printed.
    expect(await Promise.all(all.filter(({ host }) => !host).map(({ id }) => rig.printed(id)))).toEqual([
      ['LOG'],
    ]);
    let punched = Buffer.alloc(0);
    for (const [index, { id, outcome, outputs }] of sent.entries()) {
      const { name, mark, punches } = jobs[index];
      const lines = await rig.printed(id);
      expect([outcome, outputs.map((output) => output.name).sort()]).toEqual([
        null,
        punches ? ['print', 'punch'] : ['print'],
      ]);
      expect(
        lines.filter((line) => /^(\/\/ JOB|EOJ) /.test(line)).map((line) => line.slice(0, 20).trim()),
      ).toEqual([`// JOB ${name}`, `EOJ ${name}`]);
      expect([lines[0], lines.at(-1)]).toEqual([
        expect.stringMatching(/^\/\/ JOB/),
        expect.stringMatching(/^EOJ/),
      ]);
      expect(lines.join('\n').match(/MARK\d+/g)).toEqual(punches ? [mark] : [mark, mark]);
      if (!punches) continue;
      const cards = (await rig.cards(id)).map(ebcdicOf);
      const text = cards.map((card) => decodeEbcdic(card));
      expect([text.join('').match(/MARK\d{3}/g), text.at(-1).slice(1, 4)]).toEqual([[mark], 'END']);
      punched = Buffer.concat([punched, ...cards]);
    }
    expect(punched.equals(readFileSync(join(tos.box.folder, 'punch')))).toBe(true);
  }, 600_000);

  test('orderly restarts in the middle of a long listing lose no line, and it stays one listing', async () => {
    const tos = await tos360();
    const loops = [
      '      DO 2 I=1,3000',
      '      DO 3 J=1,30000',
      '    3 X=J*1.5',
      '    2 WRITE (3,1) I',
      '    1 FORMAT (6H LINE ,I5)',
    ];
    await tos.box.run('submit', tos.box.write('slow.jcl', textOf(fortran('LINES', 'LINK', ...loops))));
    await expect.poll(() => tos.log().match(/^BG \/\/ EXEC *$/gm)).toHaveLength(1);
    await tos.restart();
    expect(await states(tos.box)).toEqual(['in-doubt']);
    await tos.restart();
    await expect.poll(() => states(tos.box), { timeout: 280_000, interval: 500 }).toEqual(['done']);
    const [{ id, outcome, outputs }] = await ours(tos.box);
    const lines = await hostRig(await tos.takeOver(), 'tos').printed(id);
    expect([outcome, outputs.length]).toEqual([null, 1]);
    expect(lines.flatMap((line) => /^LINE +(\d+)$/.exec(line)?.[1] ?? []).map(Number)).toEqual(
      Array.from({ length: 3000 }, (_, at) => at + 1),
    );
  });

  test('a job waits for its operator, a program check is its result, and a punched deck runs', async () => {
    const tos = await tos360('ebcdic');
    const { box } = tos;
    const paused = box.run(
      'submit',
      box.write('p.jcl', '// JOB SLOW\n// PAUSE\n// LISTIO SYSLST\n/&\n'),
      '--out',
      '-',
    );
    await setTimeout(35_000);
    expect(await states(box)).toEqual(['running']);
    await tos.answer('');
    expect(await paused).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/JOB SLOW[^]*I\/O UNIT[^]*EOJ SLOW/),
    });

    const bad = [
      '// JOB BAD',
      '// OPTION LINK,NODUMP',
      '// EXEC ASSEMBLY',
      'A START 0',
      " DC H'0'",
      ' END A',
      '/*',
      '// EXEC LNKEDT',
      '// EXEC',
      '/&',
    ];
    expect(await box.run('submit', box.write('bad.jcl', textOf(bad)), '--check')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('BAD ended with CANCELLED: PROGRAM CHECK'),
    });

    await box.run(
      'submit',
      box.write('o.jcl', textOf(fortran('OBJ', 'DECK', ...says('FROM CARDS')))),
      '--wait',
    );
    const { id } = (await ours(box)).at(-1);
    const rig = hostRig(await tos.takeOver(), 'tos');
    const [go] = await rig.submit([
      '// JOB GO',
      '// OPTION LINK',
      ' INCLUDE',
      ...(await rig.cards(id)),
      '/*',
      '// EXEC LNKEDT',
      '// EXEC',
      '/&',
    ]);
    await expect.poll(() => rig.printed(go.id)).toContain('FROM CARDS');
  });
});
