// The USB printer class, as Linux's usblp.c and CUPS's usb-libusb.c read it.
import type { PortStatus } from './link.js';
import { modelOf, type UsbAddress } from './usb-address.js';

interface Quirks {
  /** Takes the one-way interface, even though a two-way one is offered. */
  readonly oneWay?: boolean;
  readonly resetAfterJob?: boolean;
  /** Stops working if usblp is given it back. */
  readonly noReattach?: boolean;
  /** Its printer interface claims to be of the vendor's own class. */
  readonly vendorClass?: boolean;
}

/** From CUPS's org.cups.usb-quirks. */
const QUIRKS: Readonly<Record<string, Quirks>> = {
  '067b:2305': { oneWay: true, resetAfterJob: true, noReattach: true }, // Prolific PL2305
  '1a86:7584': { noReattach: true }, // QinHeng CH340S
  '04b8:0005': { noReattach: true }, // Epson's own USB interface
  '04b8:0202': { vendorClass: true }, // Epson receipt printers
};

export function quirksOf(address: UsbAddress): Quirks {
  return QUIRKS[modelOf(address)] ?? {};
}

/** Where a device takes print data. */
export interface PrinterInterface {
  readonly configuration: number;
  readonly configurationIndex: number;
  readonly number: number;
  readonly alternate: number;
  readonly hasAlternates: boolean;
  readonly endpoint: number;
}

const CONFIGURATION = 2;
const INTERFACE = 4;
const ENDPOINT = 5;
const PRINTER_CLASS = 7;
const VENDOR_CLASS = 0xff;
const ONE_WAY = 1;
const TWO_WAY = 2;
const BULK = 2;
const INWARD = 0x80;

/** The best place to print, from a device's raw descriptors. Protocol 3, IEEE 1284.4 packets, is no such place. */
export function printerInterfaceOf(descriptors: Uint8Array, quirks: Quirks): PrinterInterface | undefined {
  const protocols = quirks.oneWay ? [ONE_WAY, TWO_WAY] : [TWO_WAY, ONE_WAY];
  const settings = settingsOf(descriptors);
  const usable = settings.filter(({ endpoint }) => endpoint !== 0);
  const printers = usable.filter(({ kind, subclass }) => kind === PRINTER_CLASS && subclass === 1);
  const best =
    protocols.flatMap((wanted) => printers.filter(({ protocol }) => protocol === wanted))[0] ??
    usable.find(({ kind }) => quirks.vendorClass && kind === VENDOR_CLASS);
  if (!best) return undefined;
  const { configuration, configurationIndex, number, alternate, endpoint } = best;
  const peers = settings.filter((other) => other.configuration === configuration && other.number === number);
  return { configuration, configurationIndex, number, alternate, endpoint, hasAlternates: peers.length > 1 };
}

interface Setting extends Omit<PrinterInterface, 'hasAlternates'> {
  readonly kind: number;
  readonly subclass: number;
  readonly protocol: number;
  endpoint: number;
}

function settingsOf(descriptors: Uint8Array): Setting[] {
  const settings: Setting[] = [];
  let configuration = 0;
  let configurationIndex = -1;
  for (let at = 0; (descriptors[at] ?? 0) >= 2; at += descriptors[at] ?? 0) {
    const field = (offset: number): number => descriptors[at + offset] ?? 0;
    const last = settings.at(-1);
    if (field(1) === CONFIGURATION) {
      configuration = field(5);
      configurationIndex++;
    } else if (field(1) === INTERFACE) {
      const role = { kind: field(5), subclass: field(6), protocol: field(7), endpoint: 0 };
      settings.push({ configuration, configurationIndex, number: field(2), alternate: field(3), ...role });
    } else if (field(1) === ENDPOINT && last && !(field(2) & INWARD) && (field(3) & 3) === BULK) {
      last.endpoint ||= field(2);
    }
  }
  return settings;
}

const NO_ERROR = 0x08;
const SELECTED = 0x10;
const PAPER_OUT = 0x20;

/** A printer that runs out of paper goes off line too, so paper comes first. */
export function portStatusOf(byte: number): PortStatus {
  if (byte & PAPER_OUT) return 'paper-out';
  if (!(byte & SELECTED)) return 'off-line';
  return byte & NO_ERROR ? 'ready' : 'error';
}

/** What a printer says of itself in its IEEE 1284 device id. */
export interface DeviceId {
  /** Its maker and model. */
  readonly name: string;
  /** The languages that it speaks, in upper case. */
  readonly commands: readonly string[];
}

const MIN_ID_LENGTH = 14;

/** The text of a reply to GET_DEVICE_ID. Some printers give the length low byte first, or leave its own two out. */
export function deviceIdText(reply: Buffer): string {
  if (reply.length < MIN_ID_LENGTH) return '';
  const fits = (length: number): boolean => length >= MIN_ID_LENGTH && length <= reply.length + 2;
  const length = [reply.readUInt16BE(), reply.readUInt16LE()].find(fits) ?? 0;
  return reply.toString('latin1', 2, length);
}

export function parseDeviceId(text: string): DeviceId | undefined {
  const value = (keys: string): string =>
    new RegExp(`(?:^|;)\\s*(?:${keys})\\s*:([^;]*)`, 'i').exec(text)?.[1]?.trim() ?? '';
  const [maker, model] = [value('MFG|MANUFACTURER'), value('MDL|MODEL')];
  const name = model.toUpperCase().startsWith(maker.toUpperCase()) ? model : `${maker} ${model}`.trim();
  const commands = value('CMD|COMMAND SET')
    .toUpperCase()
    .split(/\s*,\s*/);
  return name === '' ? undefined : { name, commands: commands.filter((command) => command !== '') };
}
