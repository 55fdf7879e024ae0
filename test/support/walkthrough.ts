import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { scratch } from './scratch.js';
import { CHADBOX } from './serve-process.js';

/** Commands that change nothing, and that a reader would give again until the machines had caught up. */
const ONLY_LOOKS = /^(chadbox op (jobs|devices|paper)|ls|cat)\b/;

/** Each `sh` block, with the lines of the `text` block that follows it. */
function stepsOf(page, without) {
  const text = readFileSync(join(import.meta.dirname, '../../docs', page), 'utf8')
    .split(/^(?=## )/m)
    .filter((section) => !without?.test(section.split('\n')[0]))
    .join('');
  return [...text.matchAll(/^```sh\n([^]*?)\n```\n(?:\n```text\n([^]*?)\n```)?/gm)].map(
    ([, script, shown]) => ({ script, shown: shown?.split('\n') ?? [] }),
  );
}

/** Any run of blanks is as good as another, and `...` stands for anything. */
function patternOf(line) {
  const literal = line.trim().replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
  return new RegExp(literal.replaceAll('\\.\\.\\.', '.*').replace(/ +/g, ' +'));
}

/**
 * Gives a page's commands to bash in a new home folder, and holds them to the output that it shows. Returns how many
 * blocks ran. Nothing is installed, and a fixed port becomes any free one.
 */
export async function follow(page, { without } = {}) {
  const home = scratch();
  mkdirSync(join(home, 'bin'));
  symlinkSync(CHADBOX, join(home, 'bin/chadbox'));
  const env = { ...process.env, HOME: home, PATH: `${home}/bin:${process.env.PATH}` };
  let cwd = home;

  const run = async (script) => {
    const whole = `${script.replace(/(listen = "[\d.]+):\d+/g, '$1:0')}\npwd > ~/folder`;
    const running = promisify(execFile)('bash', ['-ec', whole], { cwd, env });
    running.child.stdin.on('error', () => {}).end('a password\n');
    const { stdout, stderr } = await running;
    cwd = readFileSync(join(home, 'folder'), 'utf8').trim();
    return stdout + stderr;
  };
  const serve = async () => {
    const child = spawn('chadbox', ['serve'], { cwd, env, stdio: ['ignore', 'pipe', 'ignore'] });
    const closed = once(child, 'close');
    onTestFinished(async () => {
      child.kill('SIGKILL');
      await closed;
    });
    return String((await Promise.race([once(child.stdout, 'data'), closed]))[0]);
  };

  const steps = stepsOf(page, without).filter(({ script }) => !script.startsWith('sudo apt install'));
  for (const { script, shown } of steps) {
    let said = await (script === 'chadbox serve' ? serve() : run(script));
    const missing = () => shown.filter((line) => !patternOf(line).test(said));
    const last = script.split('\n').at(-1);
    if (missing().length > 0 && ONLY_LOOKS.test(last)) {
      const lookAgain = async () => {
        said = await run(last);
        return missing();
      };
      await expect.poll(lookAgain, { interval: 2000, message: last }).toEqual([]);
    }
    expect(missing(), `${script}\n${said}`).toEqual([]);
  }
  return steps.length;
}
