import { statSync } from 'node:fs';
import { loadConfig, type Config } from '../appliance/config.js';
import type { Endpoint } from '../doors/address.js';
import { Listeners } from '../doors/listener.js';
import type { Finding } from '../hosts/host-type.js';
import { reasonOf } from '../base/problem.js';
import { ControlClient, NotServing } from '../operator/control/client.js';
import type { DeviceView, HostView } from '../operator/views.js';
import { freeBytes, LOW_DISK_BYTES } from '../spool/documents.js';
import { checkLink, nearestExisting } from './link-checks.js';
import { examineSpool, type Diagnosis } from './spool-checks.js';

/** Looks over all that a config needs. It changes nothing, and leaves a running appliance's devices alone. */
export async function* examine(file: string): AsyncIterable<Diagnosis> {
  let config: Config;
  try {
    config = await loadConfig(file);
  } catch (error) {
    yield { subject: 'config', ok: false, text: reasonOf(error) };
    return;
  }
  const { spoolFolder, root } = config;
  const user = becomeOwnerOf(spoolFolder);
  const isEmpty = config.devices.length === 0 && config.doors.every(({ tables }) => tables.length === 0);
  const lack = ' has no device and no door; add some, or move it away and give "chadbox init"';
  yield { subject: 'config', ok: !isEmpty, text: `${file}${isEmpty ? lack : ''}${user}` };
  const { finding, running } = await askAppliance(spoolFolder);
  yield { subject: 'appliance', ...finding };
  yield* examineSpool(spoolFolder, running !== undefined);
  yield { subject: 'disk', ...checkDisk(spoolFolder) };
  for (const plan of config.devices) {
    const status = running?.devices.find(({ name, link }) => name === plan.name && link === plan.link);
    yield {
      subject: `device ${plan.name}`,
      ...(status ? checkStatus(status) : await checkLink(plan.link, root.folder, plan.line)),
    };
  }
  for (const { name, type, settings } of config.hosts) {
    const subject = `host ${name}`;
    const findings = (await type.check?.(settings, root.folder)) ?? [];
    for (const found of findings) yield { subject, ...found };
    // The checks do not connect to another machine, so only the appliance knows when one is out of reach.
    const fault = running?.hosts.find((host) => host.name === name)?.fault;
    if (fault && findings.every(({ ok }) => ok)) yield { subject, ok: false, text: fault.message };
  }
  // A running appliance holds its own ports.
  for (const { name, type, sections } of running ? [] : config.doors) {
    for (const at of type.ports?.(sections) ?? [])
      yield { subject: `door ${name}`, ...(await checkPort(name, at)) };
  }
}

/** Root can open anything, so its view says nothing of what the service can. */
function becomeOwnerOf(spoolFolder: string): string {
  if (process.getuid?.() !== 0) return '';
  const { uid, gid } = statSync(nearestExisting(spoolFolder));
  if (uid === 0) return '';
  try {
    (process as typeof process & { initgroups(user: number, group: number): void }).initgroups(uid, gid);
  } catch {
    // The owner has no name, and so no groups but its own.
    process.setgroups?.([gid]);
  }
  process.setgid?.(gid);
  process.setuid?.(uid);
  return `; checking as user ${uid}, who owns the spool`;
}

interface Machines {
  readonly devices: readonly DeviceView[];
  readonly hosts: readonly HostView[];
}

async function askAppliance(spoolFolder: string): Promise<{ finding: Finding; running?: Machines }> {
  try {
    const signal = AbortSignal.timeout(10_000);
    const client = new ControlClient(spoolFolder);
    const devices = await client.call({ call: 'devices' }, { signal });
    // An earlier release that is still running has no such call.
    const hosts = await client.call({ call: 'hosts' }, { signal }).catch(() => []);
    return { finding: { ok: true, text: 'running' }, running: { devices, hosts } };
  } catch (error) {
    if (error instanceof NotServing)
      return { finding: { ok: true, text: 'not running; "chadbox serve" starts it' } };
    const text = error instanceof DOMException ? 'it does not answer; restart it' : reasonOf(error);
    return { finding: { ok: false, text } };
  }
}

function checkStatus({ name, state, fault }: DeviceView): Finding {
  if (fault) return { ok: false, text: fault.message };
  if (state === 'stopped') return { ok: false, text: `it is stopped; give "chadbox op start ${name}"` };
  return { ok: true, text: state };
}

function checkDisk(spoolFolder: string): Finding {
  const free = freeBytes(nearestExisting(spoolFolder));
  const text = `${Math.floor(free / 1e6)} MB free`;
  if (free >= LOW_DISK_BYTES) return { ok: true, text };
  return { ok: false, text: `only ${text}; free some room, purge old jobs, or lower keep.jobs_days` };
}

async function checkPort(name: string, at: Endpoint): Promise<Finding> {
  const closed = { maxConnections: 0, maxPerAddress: 0, serve: () => Promise.resolve() };
  try {
    const listener = await new Listeners(() => undefined).open({ name, at, ...closed });
    await listener.close();
    return { ok: true, text: `${listener.description} is free` };
  } catch (error) {
    return { ok: false, text: reasonOf(error) };
  }
}
