// `chadbox convert` on 100 scans at 300 dpi, against a program that only decodes them, each as a whole process.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cardOf } from '../../src/media/code.js';
import { draw } from '../media/scan/draw-card.js';
import { BUDGETS, median, report } from './measure.js';

const ROOT = join(import.meta.dirname, '../..');
const [SCANS, DIFFERENT, ROUNDS] = [100, 5, 3];
const SAY_USAGE =
  'data:text/javascript,import{readFileSync as r}from"fs";process.on("exit",()=>console.error(r("/proc/self/status","utf8"),JSON.stringify(process.cpuUsage())))';
const DECODE = `import { readdirSync } from 'node:fs'; import sharp from 'sharp';
  for (const name of readdirSync(process.argv[1])) await sharp(process.argv[1] + '/' + name).raw().toBuffer();`;

const folder = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
const lineOf = (scan) =>
  `      CALL PLOT(X${scan % DIFFERENT}, Y, 'A LINE OF THE USUAL LENGTH')`.padEnd(72) + 'PLOT0010';

function run(...args) {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ['--import', SAY_USAGE, ...args], {
    cwd: ROOT,
    env: {},
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  const { user, system } = JSON.parse(/{.*}/.exec(stderr)[0]);
  const megabytes = (Number(/VmHWM:\s+(\d+)/.exec(stderr)[1]) * 1024) / 1e6;
  return { seconds: (performance.now() - start) / 1000, cpu: (user + system) / 1e6, megabytes };
}

try {
  for (const format of ['jpeg', 'png']) {
    const [scans, out] = [join(folder, format), join(folder, 'out.txt')];
    mkdirSync(scans);
    for (let seed = 0; seed < DIFFERENT; seed++) {
      const typed = lineOf(seed);
      const cards = [
        {
          holes: cardOf(typed),
          typed,
          angle: seed - 2,
          rounded: true,
          printed: { offset: 0, weight: 0.011 },
        },
      ];
      const bytes = await draw({ cards, size: [8, 4], dpi: 300, noise: 3, seed })
        .toFormat(format)
        .toBuffer();
      for (let scan = seed; scan < SCANS; scan += DIFFERENT)
        writeFileSync(join(scans, `${scan}.${format}`), bytes);
    }
    const rounds = Array.from({ length: ROUNDS }, () => ({
      decoding: run('--input-type=module', '--eval', DECODE, scans),
      reading: run(join(ROOT, 'dist/chadbox.js'), 'convert', scans, out),
    }));
    const wanted = Array.from({ length: SCANS }, (_, scan) => `${lineOf(scan)}\n`).join('');
    if (readFileSync(out, 'utf8') !== wanted) throw new Error('the cards were misread');
    const ratio = (figure) =>
      median(rounds.map(({ decoding, reading }) => reading[figure] / decoding[figure]));
    const what = `${SCANS} colour ${format} scans at 300 dpi`;
    report(what, median(rounds.map(({ reading }) => reading.seconds)), 's');
    report('  time, against decoding them one by one with sharp', ratio('seconds'), 'x', { atMost: 2 });
    report('  processor time, against the same', ratio('cpu'), 'x');
    report('  peak memory', Math.max(...rounds.map(({ reading }) => reading.megabytes)), 'MB', {
      atMost: BUDGETS.decoder,
    });
  }
} finally {
  rmSync(folder, { recursive: true });
}
