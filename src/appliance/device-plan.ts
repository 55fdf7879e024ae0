import { resolve } from 'node:path';
import type * as z from 'zod';
import type { Device } from '../../devices/device.js';
import type { FolderDriver, WireDriver } from '../../devices/drivers/driver.js';
import { LINK_KINDS } from '../../devices/links/kinds.js';
import type { Link } from '../../devices/links/link.js';
import { Tap } from '../../devices/links/tap.js';
import type { Sim } from '../../firmware-sims/models.js';
import { placeKeys, readProfile } from '../config/device-profile.js';
import { ProfileLayers } from '../config/profiles.js';
import type { Section } from '../config/section.js';

/** A device whose config has been checked. Nothing has been opened yet. */
export interface DevicePlan {
  readonly name: string;
  readonly kind: Device['kind'];
  readonly profile: string;
  readonly link: string;
  readonly host: string | undefined;
  readonly port: number | undefined;
  /** Differs whenever the device's section or any of its profiles says something else. */
  readonly fingerprint: string;
  /** Never fails for a device that is missing: connecting to it does. */
  start(): Promise<StartedDevice>;
}

export interface StartedDevice {
  readonly device: Device;
  /** The machine at the far end, where the link is `emulated`. */
  readonly sim: Sim | undefined;
  /** The bytes on the wire. A folder has none. */
  readonly tap: Tap | undefined;
  stop(): Promise<void>;
}

type Place = z.infer<typeof placeKeys>;

const nothing = (): Promise<void> => Promise.resolve();

/** Checks a `[devices.NAME]` table and the profile that it names. */
export async function planDevice(name: string, section: Section): Promise<DevicePlan> {
  const layers = ProfileLayers.of(section, 'profile');
  const place = section.parse(placeKeys);
  const { driver, settings } = await readProfile(layers);
  if (place.host !== undefined && driver.kind !== 'reader') {
    throw section.error(['host'], `only a reader has a host, and this is a ${driver.kind}`);
  }
  if (place.speed !== undefined && place.link !== 'emulated') {
    throw section.error(['speed'], 'is only for a device with link = "emulated"');
  }
  const start =
    driver.medium === 'folder'
      ? inFolder(driver, settings, place, section)
      : await (place.link === 'emulated'
          ? emulated(driver, settings, place, layers)
          : onWire(driver, settings, place, section));
  return {
    name,
    kind: driver.kind,
    profile: place.profile,
    link: place.link,
    host: place.host,
    port: place.port,
    fingerprint: layers.fingerprint,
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

async function onWire(
  driver: WireDriver,
  settings: unknown,
  place: Place,
  section: Section,
): Promise<DevicePlan['start']> {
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
  return () => Promise.resolve({ ...tapped(driver, settings, link, 1), sim: undefined, stop: nothing });
}

async function emulated(
  driver: WireDriver,
  settings: unknown,
  { speed = 1 }: Place,
  layers: ProfileLayers,
): Promise<DevicePlan['start']> {
  const { emulate, planSim } = await import('../emulation/emulate.js');
  const plan = planSim(layers);
  return async () => {
    const { sim, link, stop } = await emulate(plan, speed);
    return { ...tapped(driver, settings, link, speed), sim, stop };
  };
}

function tapped(
  driver: WireDriver,
  settings: unknown,
  link: Link,
  speed: number,
): { device: Device; tap: Tap } {
  const tap = new Tap(link);
  return { device: driver.create(settings, tap, speed), tap };
}

function wrongLink({ profile, link }: Place, section: Section, forms: readonly string[]): Error {
  return section.error(
    ['link'],
    `for ${profile} it must be ${forms.join(' or ')}, not ${JSON.stringify(link)}`,
  );
}
