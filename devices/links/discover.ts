// Reads sysfs, so it needs neither udevadm nor permissions, and disturbs no device that is at work.
import { accessSync, constants, existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { orUndefined } from '../../src/base/system-error.js';
import { codeOf } from '../../src/base/problem.js';
import { describeLimits } from './port-limits.js';
import { modelOf, usbLinkOf, type UsbAddress } from './usb-address.js';
import { parseDeviceId, printerInterfaceOf, quirksOf } from './usb-class.js';
import { identify } from './usb.js';

/** Something that is plugged in. The texts come from the device, so they are not safe for a terminal. */
export interface Port {
  readonly kind: 'serial' | 'usb';
  /** For a device's `link` key. It stays right after a restart, where there is such a name. */
  readonly link: string;
  readonly description: string;
  /** Only a USB printer says what it is. */
  readonly profile: string | undefined;
  /** What would keep the appliance from using it, and the cure. */
  readonly problem: string | undefined;
  /** The line settings that a serial port is known not to have. */
  readonly limits?: string | undefined;
}

interface Discovery {
  readonly ports: readonly Port[];
  /** Why a kind of port could not be looked for. */
  readonly notes: readonly string[];
}

/** A printer gets the first profile whose pattern matches its name or its languages. */
const PROFILES: readonly (readonly [RegExp, string])[] = [
  [/PRINTRONIX/, 'printronix-evfu'],
  [/\bESC\/?P/, 'epson-escp'],
  [/PROPRINTER|IBMPPR|\bPPDS/, 'ibm-proprinter'],
];

/** Never rejects. `root` is where /sys and /dev are. */
export async function discover(root = '/'): Promise<Discovery> {
  const notes = [
    ...(existsSync(join(root, 'sys/class/tty')) ? [] : ['serial ports cannot be listed: there is no /sys']),
    ...(existsSync(join(root, 'sys/bus/usb/devices')) ? [] : ['this computer has no USB bus']),
  ];
  return { ports: [...serialPorts(root), ...(await usbPrinters(root))], notes };
}

function serialPorts(root: string): Port[] {
  const consoles = text(root, 'sys/class/tty/console/active').split(' ');
  const found = list(root, 'sys/class/tty').flatMap((name) => {
    const folder = join(root, 'sys/class/tty', name);
    const hardware = target(folder, 'device');
    // The 8250 driver names ports that have no chip, and gives them type 0.
    if (hardware === undefined || text(folder, 'type') === '0') return [];
    const usb = usbDeviceAbove(hardware);
    return [{ name, usb, identity: usb && usbLinkOf(addressOf(usb)) }];
  });
  return found.map(({ name, usb, identity }) => {
    // Identical adapters share one name in by-id, and it leads to whichever came last.
    const hasTwin = found.some((other) => other.identity === identity && other.usb !== usb);
    const folders = [...(hasTwin ? [] : ['dev/serial/by-id']), 'dev/serial/by-path'];
    const aliases = folders.flatMap((folder) => list(root, folder).map((alias) => `${folder}/${alias}`));
    const node = target(root, 'dev', name);
    const path = [...aliases, 'dev/serial0'].find((alias) => node && target(root, alias) === node);
    return {
      kind: 'serial',
      link: `serial:/${path ?? `dev/${name}`}`,
      description: `${usb === undefined ? 'built-in serial port' : nameOf(usb)} (${name})`,
      profile: undefined,
      problem: consoles.includes(name)
        ? "Linux's console is on it: turn the serial login shell off (on a Pi, in raspi-config)"
        : accessProblem(join(root, 'dev', name), 'dialout'),
      limits: describeLimits(join(root, 'dev', name), root),
    };
  });
}

async function usbPrinters(root: string): Promise<Port[]> {
  const devices = list(root, 'sys/bus/usb/devices')
    .filter((socket) => /^\d+-[\d.]+$/.test(socket))
    .map((socket) => {
      const folder = join(root, 'sys/bus/usb/devices', socket);
      return { socket, folder, address: addressOf(folder) };
    });
  const ports: Port[] = [];
  for (const { socket, folder, address } of devices) {
    const place = printerInterfaceOf(bytes(folder, 'descriptors'), quirksOf(address));
    if (!place) continue;
    const face = `${folder}:${place.configuration}.${place.number}`;
    const alike = devices.filter((other) => modelOf(other.address) === modelOf(address));
    const namesakes = alike.filter((other) => [undefined, other.address.serial].includes(address.serial));
    const node = ['busnum', 'devnum'].map((number) => text(folder, number).padStart(3, '0'));
    const driver = basename(target(face, 'driver') ?? '');
    const id =
      driver === '' ? await identify({ ...address, socket }) : parseDeviceId(text(face, 'ieee1284_id'));
    const name = id && id.name !== nameOf(folder) ? `${id.name} on ${nameOf(folder)}` : nameOf(folder);
    ports.push({
      kind: 'usb',
      link: usbLinkOf(namesakes.length > 1 ? { ...address, socket } : address),
      description: driver === 'usbfs' ? `${name} (in use)` : name,
      profile: profileFor(id?.name ?? name, id?.commands ?? []),
      problem: accessProblem(join(root, 'dev/bus/usb', ...node), 'lp'),
    });
  }
  return ports;
}

function profileFor(name: string, commands: readonly string[]): string | undefined {
  const said = [name.toUpperCase(), ...commands].join(' ');
  return PROFILES.find(([pattern]) => pattern.test(said))?.[1];
}

function usbDeviceAbove(folder: string): string | undefined {
  if (existsSync(join(folder, 'idVendor'))) return folder;
  return dirname(folder) === folder ? undefined : usbDeviceAbove(dirname(folder));
}

function addressOf(folder: string): UsbAddress {
  const serial = text(folder, 'serial');
  return {
    vendor: parseInt(text(folder, 'idVendor'), 16),
    product: parseInt(text(folder, 'idProduct'), 16),
    // Cheap adapters give garbage as a serial number, which nobody could paste into a config.
    serial: /^(?!@)[ !#-[\]-~]+$/.test(serial) ? serial : undefined,
  };
}

function nameOf(folder: string): string {
  const [maker, product] = [text(folder, 'manufacturer'), text(folder, 'product')];
  const name = product.startsWith(maker) ? product : `${maker} ${product}`.trim();
  return name === '' ? `USB device ${modelOf(addressOf(folder))}` : name;
}

function accessProblem(node: string, group: string): string | undefined {
  try {
    accessSync(node, constants.R_OK | constants.W_OK);
    return undefined;
  } catch (error) {
    return codeOf(error) === 'ENOENT'
      ? `${node} is missing: in a container, pass the device in`
      : `no permission: add this user to the group that owns ${node} (usually ${group})`;
  }
}

// Any file may be missing, or may disappear as it is read.
const bytes = (...path: string[]): Buffer =>
  orUndefined(() => readFileSync(join(...path))) ?? Buffer.alloc(0);
const text = (...path: string[]): string => String(bytes(...path)).trim();
const target = (...path: string[]): string | undefined => orUndefined(() => realpathSync(join(...path)));
const list = (...path: string[]): string[] =>
  (orUndefined(() => readdirSync(join(...path))) ?? []).sort((a, b) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
