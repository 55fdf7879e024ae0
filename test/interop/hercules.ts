import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';

/** Version 3 or version 4. */
const HERCULES = process.env.CHADBOX_HERCULES ?? 'hercules';

/** As root, Hercules 4 gives its threads real-time priority, and starves all else on the machine. */
const UNPRIVILEGED =
  process.getuid() === 0 ? ['setpriv', '--bounding-set=-sys_nice', '--inh-caps=-sys_nice'] : [];

/** The argument that makes it take panel commands from a pipe. Version 4 has EXTERNALGUI too, but spins in it. */
function pipeMode() {
  const { stdout, stderr } = spawnSync(HERCULES, ['--version'], { encoding: 'utf8' });
  return /Hercules version 3/i.test(stdout + stderr) ? 'EXTERNALGUI' : '-d';
}

/** Hercules with these statements as its config, running in the site's folder until the test ends. */
export function hercules(box, statements) {
  // By default its timer wakes every 50 microseconds, which costs more than the guest does.
  box.write('hercules.cnf', `TIMERINT 2000\n${statements.join('\n')}\n`);
  const [program, ...words] = [...UNPRIVILEGED, HERCULES, '-f', 'hercules.cnf', pipeMode()];
  const child = spawn(program, words, {
    cwd: box.folder,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const closed = once(child, 'close');
  const kill = () => (child.kill('SIGKILL'), closed);
  onTestFinished(kill);
  let log = '';
  child.stdout.on('data', (text) => (log += text));
  child.stdin.on('error', () => {});
  const type = (command) => child.stdin.write(`${command}\n`);
  let answered = 0;
  return {
    log: () => log,
    type,
    kill,
    connected: (device) =>
      expect
        .poll(() => log)
        .toMatch(new RegExp(`connected to device ${device}|${device} COMM: .* connected to`)),
    /** Waits until the guest reads from its console, and types the reply. */
    async answer(reply) {
      await expect.poll(() => log.split(/HHC1C001A|HHC00010A/).length - 1).toBeGreaterThan(answered);
      answered++;
      type(`/${reply}`);
    },
  };
}

/** `chadbox serve`, and the ways to start it again. */
export async function served(box) {
  let serving = await box.serve();
  return {
    async restart() {
      await box.op('shutdown');
      await serving.closed;
      serving = await box.serve();
    },
    /** Everything that has been said since the last start. */
    said: () => serving.said.stderr,
    /** Stops `serve`, and starts the appliance in this process, where its spool can be read. */
    async takeOver() {
      await serving.kill('SIGTERM');
      return box.start();
    },
  };
}
