import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import * as z from 'zod';
import { readToml, spoolFolderOf } from '../config/file.js';
import { ProfileLayers } from '../config/profiles.js';
import { Section } from '../config/section.js';
import { DEFAULT_HOST } from '../dispatch/dispatcher.js';
import { keepSection, type Keep } from '../dispatch/housekeeping.js';
import type { DoorType } from '../doors/door.js';
import type { HostType } from '../hosts/host-type.js';
import { planDevice, type DevicePlan } from './device-plan.js';
import { DOOR_TYPES, HOST_TYPES } from './part-types.js';

export interface HostPlan {
  readonly name: string;
  readonly section: Section;
  readonly type: HostType;
  readonly typeName: string;
  readonly settings: unknown;
  /** Differs whenever the host's section or its system says something else. */
  readonly fingerprint: string;
}

export interface DoorPlan {
  readonly name: string;
  /** Those of its tables that the config has, as written. */
  readonly tables: readonly unknown[];
  readonly type: DoorType;
  readonly sections: unknown;
}

/** A config file, checked. Nothing has been opened or started. */
export interface Config {
  readonly root: Section;
  readonly spoolFolder: string;
  readonly defaultHost: string;
  readonly devices: readonly DevicePlan[];
  readonly hosts: readonly HostPlan[];
  readonly doors: readonly DoorPlan[];
  readonly keep: Keep;
}

// A name that started with a digit would lose its place in the order of the tables.
const name = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,31}$/, 'a name is a letter, then up to 31 letters, digits, - or _');
const tables = z.record(name, z.looseObject({})).default({});
export const ownSections = z.object({
  spool: z.string().optional(),
  devices: tables,
  hosts: tables,
  default_host: z.string().default(DEFAULT_HOST),
  keep: keepSection,
});

/** `table` stands in for what the file holds, to check a change before it is written. */
export async function loadConfig(file: string, table = readToml(file)): Promise<Config> {
  const root = new Section(file, [], table);
  const keys = [ownSections, ...Object.values(DOOR_TYPES).map(({ sections }) => sections)].flatMap(
    ({ shape }) => Object.keys(shape),
  );
  root.parse(z.strictObject(Object.fromEntries(keys.map((key) => [key, z.unknown().optional()]))));
  const own = root.parse(ownSections);

  const hosts: HostPlan[] = [];
  for (const [key, host] of Object.entries({ [DEFAULT_HOST]: { type: 'builtin' }, ...own.hosts })) {
    hosts.push(await planHost(key, root.child(['hosts', key], host)));
  }
  const defaultHost = own.default_host;
  checkHost(defaultHost, hosts, root, 'default_host');
  const devices: DevicePlan[] = [];
  const sections = new Map(
    Object.entries(own.devices).map(([key, device]) => [key, root.child(['devices', key], device)]),
  );
  for (const [key, section] of sections) {
    const plan = await planDevice(key, section, sections);
    checkAgainst(devices, hosts, plan, section);
    const host = plan.kind === 'reader' ? (plan.host ?? defaultHost) : undefined;
    devices.push({ ...plan, host, fingerprint: plan.fingerprint + (host ?? '') });
  }
  const printers = devices.filter(({ kind }) => kind === 'printer').map((device) => device.name);
  for (const { type, settings, section } of hosts)
    type.checkPrinters?.(settings, printers, section.error.bind(section));
  const doors = Object.entries(DOOR_TYPES).map(([key, type]) => ({
    name: key,
    type,
    tables: Object.entries(table).filter(([top]) => Object.hasOwn(type.sections.shape, top)),
    sections: root.parse(type.sections),
  }));
  return {
    root,
    spoolFolder: spoolFolderOf(file, table),
    defaultHost,
    devices,
    hosts,
    doors,
    keep: own.keep,
  };
}

async function planHost(key: string, section: Section): Promise<HostPlan> {
  const { type, ...rest } = section.parse(z.looseObject({ type: z.enum(Object.keys(HOST_TYPES)) }));
  const loaded = await HOST_TYPES[type]?.();
  if (!loaded) throw section.error(['type'], 'no such type');
  const { hostType } = loaded;
  const own = section.child([], rest);
  const layers = hostType.hasSystems ? ProfileLayers.of(own, 'system') : new ProfileLayers([own]);
  const settings = layers.parse(hostType.settings);
  return {
    name: key,
    section,
    type: hostType,
    typeName: type,
    settings,
    fingerprint: type + layers.fingerprint,
  };
}

function checkHost(name: string, hosts: readonly HostPlan[], section: Section, key: string): void {
  const names = hosts.map((host) => host.name);
  if (!names.includes(name))
    throw section.error([key], `there is no host "${name}"; the hosts are ${names.join(', ')}`);
}

function checkAgainst(
  others: readonly DevicePlan[],
  hosts: readonly HostPlan[],
  plan: DevicePlan,
  section: Section,
): void {
  if (plan.host !== undefined) checkHost(plan.host, hosts, section, 'host');
  const samePort = others.find(({ port }) => port !== undefined && port === plan.port);
  if (samePort) throw section.error(['port'], `${samePort.name} has that number; give each device its own`);
  const socket = socketOf(plan, section.folder);
  const sameLink = others.find((other) => socket !== undefined && socketOf(other, section.folder) === socket);
  if (sameLink) throw section.error(['link'], `${sameLink.name} has that link; give each device its own`);
}

/** What only one device can have, however its link spells it. Undefined where any number can. */
function socketOf({ link, kind }: DevicePlan, folder: string): string | undefined {
  if (link.startsWith('usb:')) return link.toLowerCase();
  if (link.startsWith('printer:')) return `${link} ${kind}`;
  if (!link.startsWith('serial:')) return undefined;
  const path = resolve(folder, link.slice('serial:'.length));
  return existsSync(path) ? realpathSync(path) : path;
}
