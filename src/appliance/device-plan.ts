import { resolve } from 'node:path';
import * as z from 'zod';
import type { Device } from '../../devices/device.js';
import type { FolderDriver, WireDriver } from '../../devices/drivers/driver.js';
import { LINK_KINDS } from '../../devices/links/kinds.js';
import { lineKeys, type LineSettings, type Link } from '../../devices/links/link.js';
import { SharedLine } from '../../devices/links/shared-line.js';
import { Tap } from '../../devices/links/tap.js';
import { placeKeys, readProfile } from '../config/device-profile.js';
import { ProfileLayers } from '../config/profiles.js';
import type { Section } from '../config/section.js';
import { isShared, onPrinterLine, PRINTER_LINK } from './printer-line.js';
import type { StartedDevice } from './started-device.js';

/** A device whose config has been checked. Nothing has been opened yet. */
export interface DevicePlan {
  readonly name: string;
  readonly kind: Device['kind'];
  readonly profile: string;
  readonly link: string;
  readonly host: string | undefined;
  readonly port: number | undefined;
  /** Undefined for a folder. */
  readonly line: LineSettings | undefined;
  /** Differs whenever the device's section or any of its profiles says something else. */
  readonly fingerprint: string;
  /** Never fails for a device that is missing: connecting to it does. */
  start(others?: ReadonlyMap<string, StartedDevice>): Promise<StartedDevice>;
}

type Place = z.infer<typeof placeKeys>;
type Create = (link: Link, speed: number) => Pick<StartedDevice, 'device' | 'tap' | 'sharedLine'>;

const nothing = (): Promise<void> => Promise.resolve();

/** Checks a `[devices.NAME]` table and the profile that it names. `sections` has every device's table. */
export async function planDevice(
  name: string,
  section: Section,
  sections: ReadonlyMap<string, Section> = new Map(),
): Promise<DevicePlan> {
  const layers = ProfileLayers.of(section, 'profile');
  const place = section.parse(placeKeys);
  const { driver, settings } = await readProfile(layers);
  if (place.host !== undefined && driver.kind !== 'reader') {
    throw section.error(['host'], `only a reader has a host, and this is a ${driver.kind}`);
  }
  if (place.speed !== undefined && place.link !== 'emulated') {
    throw section.error(['speed'], 'is only for a device with link = "emulated"');
  }
  const shared = isShared(name, sections);
  const create: Create = (link, speed) => {
    const tap = new Tap(link);
    const sharedLine = shared
      ? new SharedLine(tap, (settings as { console?: boolean }).console ?? false)
      : undefined;
    return { device: (driver as WireDriver).create(settings, sharedLine ?? tap, speed), tap, sharedLine };
  };
  let start: DevicePlan['start'];
  let fingerprint = `${layers.fingerprint}${shared ? ' shared' : ''}`;
  if (driver.medium === 'folder') start = inFolder(driver, settings, place, section);
  else if (place.link === 'emulated') start = await emulated(create, place, layers);
  else if (!PRINTER_LINK.test(place.link)) start = await onWire(create, place, section);
  else {
    const branch = await onPrinterLine(driver, settings, section, sections);
    [start, fingerprint] = [branch.start, fingerprint + branch.fingerprint];
  }
  return {
    name,
    kind: driver.kind,
    profile: place.profile,
    link: place.link,
    host: place.host,
    port: place.port,
    line: driver.medium === 'wire' ? z.object(lineKeys).parse(settings) : undefined,
    fingerprint,
    start,
  };
}

function inFolder(
  driver: FolderDriver,
  settings: unknown,
  place: Place,
  section: Section,
): DevicePlan['start'] {
  const [, folder] = /^folder:(.+)$/.exec(place.link) ?? [];
  if (folder === undefined) throw wrongLink(place, section, ['folder:DIR']);
  const device = driver.create(settings, resolve(section.folder, folder), section.folder);
  return () => Promise.resolve({ device, sim: undefined, tap: undefined, stop: nothing });
}

async function onWire(create: Create, place: Place, section: Section): Promise<DevicePlan['start']> {
  const [, kind = '', address = ''] = /^(\w+):(.*)$/.exec(place.link) ?? [];
  const known = Object.hasOwn(LINK_KINDS, kind) ? LINK_KINDS[kind] : undefined;
  const link = (await known?.load())?.linkTo(address, section.folder);
  if (!link) {
    throw wrongLink(
      place,
      section,
      known ? [known.form] : [...Object.values(LINK_KINDS).map(({ form }) => form), 'emulated'],
    );
  }
  return () => Promise.resolve({ ...create(link, 1), sim: undefined, stop: nothing });
}

async function emulated(
  create: Create,
  { speed = 1 }: Place,
  layers: ProfileLayers,
): Promise<DevicePlan['start']> {
  const { emulate, planSim } = await import('../emulation/emulate.js');
  const plan = planSim(layers);
  return async () => {
    const { sim, link, stop } = await emulate(plan, speed);
    return { ...create(link, speed), sim, stop };
  };
}

function wrongLink({ profile, link }: Place, section: Section, forms: readonly string[]): Error {
  return section.error(
    ['link'],
    `for ${profile} it must be ${forms.join(' or ')}, not ${JSON.stringify(link)}`,
  );
}
