// What a kind of serial port cannot do. Linux accepts such settings with no error, and some drivers even read them back.
import { realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { orUndefined } from '../../src/base/system-error.js';
import { DeviceFault } from '../fault.js';
import { portBaudOf, type LineSettings } from './link.js';

interface Limits {
  readonly name: string;
  readonly lowestBaud: number;
  /** Whether it has parity and a second stop bit. */
  readonly parity: boolean;
  readonly cure: string;
}

/** By the name of the kernel's driver. None of these has five-bit characters. */
const LIMITS: Readonly<Record<string, Limits>> = {
  ftdi_sio: {
    name: 'an FTDI adapter',
    lowestBaud: 184,
    parity: true,
    cure: 'use another adapter, such as a PL2303 or CH340',
  },
  'bcm2835-aux-uart': {
    name: "the Pi's mini UART",
    lowestBaud: 477,
    parity: false,
    cure: 'put dtoverlay=disable-bt in config.txt to get the full UART, or use a USB adapter',
  },
};

/** `root` is where /sys is. */
function limitsOf(path: string, root: string): Limits | undefined {
  // From Linux 6.5, a built-in port's own driver is two levels up.
  const drivers = ['device', 'device/../..'].map((device) =>
    orUndefined(() => {
      const tty = join(root, 'sys/class/tty', basename(realpathSync(path)));
      return basename(realpathSync.native(`${tty}/${device}/driver`));
    }),
  );
  return Object.entries(LIMITS).find(([driver]) => drivers.includes(driver))?.[1];
}

/** What this port cannot do and what to use instead, if anything is known. */
export function describeLimits(path: string, root = '/'): string | undefined {
  const limits = limitsOf(path, root);
  if (!limits) return undefined;
  const lacks = `${limits.parity ? '' : 'parity, second stop bit or '}five-bit characters`;
  return `${limits.name} goes no lower than ${limits.lowestBaud} baud, and has no ${lacks}: for a Teletype, ${limits.cure}`;
}

/** The fault, if this port cannot carry this line. The port is not opened. */
export function whyUnfit(path: string, line: LineSettings, root = '/'): DeviceFault | undefined {
  const limits = limitsOf(path, root);
  if (!limits) return undefined;
  const lacks = [
    portBaudOf(line) < limits.lowestBaud && `${portBaudOf(line)} baud`,
    line.data_bits === 5 && 'five data bits',
    line.parity !== 'none' && !limits.parity && 'parity',
    line.stop_bits > 1 && !limits.parity && 'a second stop bit',
  ].filter((lack) => lack !== false);
  if (lacks.length === 0) return undefined;
  const cause = `${path} is ${limits.name}, which cannot do ${lacks.join(' or ')}`;
  return new DeviceFault('absent', cause, limits.cure);
}
