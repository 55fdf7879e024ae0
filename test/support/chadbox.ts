import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Appliance } from '../../src/appliance/appliance.js';
import { loadConfig } from '../../src/appliance/config.js';
import { ControlClient } from '../../src/operator/control/client.js';
import { crashes } from './crashes.js';
import { scratch } from './scratch.js';
import { CHADBOX } from './serve-process.js';

export { CHADBOX };

function launch(args, cwd) {
  const child = spawn(process.execPath, ['--enable-source-maps', CHADBOX, ...args], { cwd });
  const said = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (said[name] += text));
  child.stdin.on('error', () => {});
  return { child, said, closed: once(child, 'close') };
}

/** Runs the built command to its end. */
export async function chadbox(args, { cwd, input = '' } = {}) {
  const { child, said, closed } = launch(args, cwd);
  child.stdin.end(input);
  const [status] = await closed;
  return { status, ...said };
}

/** A folder with this config in it, and the ways to run an appliance there. Whatever is started ends with the test. */
export function site(config, folder = scratch()) {
  const file = join(folder, 'chadbox.toml');
  writeFileSync(file, config);
  const client = new ControlClient(join(folder, 'spool'));
  return {
    folder,
    file,
    client,
    run: (...args) => chadbox(args, { cwd: folder }),
    /** An operator command's JSON answer, without the cost of a process. */
    op: async (...words) => (await client.call({ call: 'op', words: words.map(String) })).data,
    write(name, content) {
      writeFileSync(join(folder, name), content);
      return name;
    },

    /** `chadbox serve` as a process of its own, once it has said `ready`. */
    async serve() {
      const { child, said, closed } = launch(['serve'], folder);
      const kill = async (signal = 'SIGKILL') => {
        child.kill(signal);
        return (await closed)[0];
      };
      crashes.delete(folder);
      onTestFinished(async () => {
        await kill();
        crashes.delete(folder);
      });
      await Promise.race([once(child.stdout, 'data'), closed]);
      if (!said.stdout.startsWith('ready')) throw new Error(`serve did not start: ${said.stderr}`);
      child.once('close', (status, signal) => {
        const wasStopped = child.killed || status === 0 || signal === 'SIGKILL';
        if (!wasStopped) crashes.set(folder, `serve crashed (${signal ?? status}): ${said.stderr}`);
      });
      return { pid: child.pid, said, closed, kill };
    },

    /** The appliance inside the test's own process. */
    async start() {
      crashes.delete(folder);
      const appliance = await Appliance.start(await loadConfig(file), { message() {}, warn: console.warn });
      onTestFinished(() => appliance.stop());
      return appliance;
    },
  };
}
