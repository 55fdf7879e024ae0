import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';

/** Three cards that load a program which copies each later card of one device to another, then waits. */
export const copier = ({ from = '00c', to = '00e', command = '09' } = {}) =>
  [
    '000000000000040002000400600000500200045020000050',
    `d203004804489c000${from}9d000${from}4720040a9101004447100434d2030048044c9c000${to}9d000${to}4720042447f00400` +
      '0700070082000440000000000000000000020000000000000000045000000458',
    `0200050020000050${command}00050020000050`,
  ].map((hex) => Buffer.from(hex.padEnd(160, '0'), 'hex'));

/** Hercules with no operating system. Its automatic operator presses LOAD once a deck is in the given reader. */
export async function hercules(box, statements, { loadWhen = 'HHCSD018I.*device.000C', rc } = {}) {
  box.write('h.cnf', ['ARCHMODE S/370', 'MAINSIZE 2', 'NUMCPU 1', 'MAXCPU 1', ...statements, ''].join('\n'));
  box.write('hercules.rc', rc ?? `hao tgt ${loadWhen}\nhao cmd ipl 00c\n`);
  const child = spawn('hercules', ['-d', '-f', 'h.cnf'], { cwd: box.folder });
  let log = '';
  child.stdout.on('data', (text) => (log += text));
  const closed = once(child, 'close');
  const kill = () => (child.kill('SIGKILL'), closed);
  onTestFinished(kill);
  await expect.poll(() => log).toContain('HHCPN013I');
  return { log: () => log, kill };
}
