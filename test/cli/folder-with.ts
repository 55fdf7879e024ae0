import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { spawn } from '@lydell/node-pty';
import { onTestFinished } from 'vitest';
import { CHADBOX, chadbox } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

/** A folder with these files in it, and the ways to run the command there. */
export function folderWith(files = {}) {
  const cwd = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  }
  return {
    cwd,
    run: (words, input = '') => chadbox(words.split(' '), { cwd, input }),
    read: (name) => readFileSync(join(cwd, name)),
    names: (folder = '.') =>
      readdirSync(join(cwd, folder), { recursive: true })
        .filter((name) => statSync(join(cwd, folder, name)).isFile())
        .sort(),
    /** Types the answer if a question is asked. */
    onTerminal(words, answer = '') {
      const terminal = spawn(process.execPath, [CHADBOX, ...words.split(' ')], { cwd, cols: 120 });
      onTestFinished(() => terminal.kill());
      let screen = '';
      terminal.onData((text) => (screen += text).endsWith('[y/N] ') && terminal.write(`${answer}\r`));
      return new Promise((resolve) =>
        terminal.onExit(({ exitCode }) => resolve({ status: exitCode, screen })),
      );
    },
  };
}

/** A text deck with these sequence numbers. */
export const sequenced = (...numbers) =>
  numbers
    .map((number) => `${`      X = ${number}`.padEnd(72)}PAY${String(number).padStart(5, '0')}\n`)
    .join('');
