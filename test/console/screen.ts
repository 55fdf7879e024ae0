import { join } from 'node:path';
import { spawn } from '@lydell/node-pty';
import xterm from '@xterm/headless';

// test/support/chadbox.ts has this too, but it loads vitest, which a benchmark cannot.
export const CHADBOX = join(import.meta.dirname, '../../dist/chadbox.js');

export const KEY = {
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  left: '\x1b[D',
  home: '\x1b[1~',
  end: '\x1b[4~',
  pageUp: '\x1b[5~',
  pageDown: '\x1b[6~',
  backTab: '\x1b[Z',
};

/** Runs the built command in a pseudo-terminal, with an emulator of xterm at the other end. */
export function onScreen(args, { cwd, columns = 80, rows = 24, env = {}, program } = {}) {
  const terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true });
  const [file, ...words] = program ?? [process.execPath, CHADBOX];
  const pty = spawn(file, [...words, ...args], {
    cwd,
    cols: columns,
    rows,
    name: env.TERM ?? 'xterm-256color',
    env: { PATH: process.env.PATH, LANG: 'C.UTF-8', ...env },
  });
  const seen = { bytes: '', bells: 0, status: undefined };
  terminal.onBell(() => seen.bells++);
  pty.onData((data) => {
    seen.bytes += data;
    terminal.write(data);
  });
  const exited = new Promise((resolve) => {
    pty.onExit(({ exitCode, signal }) =>
      terminal.write('', () => resolve((seen.status = signal || exitCode))),
    );
  });
  const line = (y) => terminal.buffer.active.getLine(terminal.buffer.active.baseY + y);
  const lines = () => Array.from({ length: terminal.rows }, (_, y) => line(y).translateToString(true));
  return {
    pty,
    terminal,
    seen,
    exited,
    lines,
    text: () => lines().join('\n'),
    type: (keys) => pty.write(keys),
    /** The cell at the start of some text. */
    cellAt(text) {
      const y = lines().findIndex((each) => each.includes(text));
      return line(y).getCell(lines()[y].indexOf(text));
    },
    resize(width, height) {
      terminal.resize(width, height);
      pty.resize(width, height);
    },
    async close() {
      if (seen.status === undefined) pty.kill('SIGKILL');
      pty.resume();
      await exited;
    },
  };
}
