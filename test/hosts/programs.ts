import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { site } from '../support/chadbox.js';
import { hostRig } from './mainframe.js';

export const commandConfig = (command, keys = '') =>
  `[hosts.run]\ntype = "command"\ncommand = ${JSON.stringify(command)}\n${keys}`;

export async function startCommand(box) {
  const appliance = await box.start();
  const host = hostRig(appliance, 'run');
  const run = async (lines) => {
    const [{ id }] = await host.submit(lines);
    await expect.poll(() => host.spool.jobs.get(id).endedAt).toBeDefined();
    const { state, outcome } = host.spool.jobs.get(id);
    return { state, outcome, printed: await host.printed(id), punched: await host.punched(id) };
  };
  return { ...host, box, run, dispatcher: appliance.dispatcher };
}

export const commandHost = (command, keys) => startCommand(site(commandConfig(command, keys)));

/** A `sleep` that no other process on the machine looks like, and a count of those that are alive. */
export function sleeper() {
  const seconds = `300.${process.hrtime.bigint()}`;
  const isOurs = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'latin1') === `sleep\0${seconds}\0`;
    } catch {
      return false;
    }
  };
  return { sleep: `sleep ${seconds}`, alive: () => readdirSync('/proc').filter(isOurs).length };
}
