// What a kind of serial port cannot do. Linux accepts such settings with no error, and some drivers even read them back.
import { realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { portBaudOf, type LineSettings } from './link.js';

interface Limits {
  readonly name: string;
  readonly lowestBaud: number;
  readonly fiveBits: boolean;
  /** Also a second stop bit. */
  readonly parity: boolean;
  readonly cure: string;
}

/** By the name of the kernel's driver. */
const LIMITS: Readonly<Record<string, Limits>> = {
  ftdi_sio: {
    name: 'an FTDI adapter',
    lowestBaud: 184,
    fiveBits: false,
    parity: true,
    cure: 'use another adapter, such as a PL2303 or CH340',
  },
  'bcm2835-aux-uart': {
    name: "the Pi's mini UART",
    lowestBaud: 477,
    fiveBits: false,
    parity: false,
    cure: 'put dtoverlay=disable-bt in config.txt to get the full UART, or use a USB adapter',
  },
};

/** `root` is where /sys is. */
function limitsOf(path: string, root: string): Limits | undefined {
  // From Linux 6.5, a built-in port's own driver is two levels up.
  for (const device of ['device', 'device/../..']) {
    try {
      const tty = join(root, 'sys/class/tty', basename(realpathSync(path)));
      const driver = basename(realpathSync.native(`${tty}/${device}/driver`));
      if (Object.hasOwn(LIMITS, driver)) return LIMITS[driver];
    } catch {
      // It has no driver at this level.
    }
  }
  return undefined;
}

/** What this port cannot do and what to use instead, if anything is known. */
export function describeLimits(path: string, root = '/'): string | undefined {
  const limits = limitsOf(path, root);
  if (!limits) return undefined;
  const lacks = `${limits.parity ? '' : 'parity, second stop bit or '}five-bit characters`;
  return `${limits.name} goes no lower than ${limits.lowestBaud} baud, and has no ${lacks}: for a Teletype, ${limits.cure}`;
}

/** Why this port cannot carry this line, and the cure. The port is not opened. */
export function whyUnfit(path: string, line: LineSettings, root = '/'): string | undefined {
  const limits = limitsOf(path, root);
  if (!limits) return undefined;
  const lacks = [
    portBaudOf(line) < limits.lowestBaud && `${portBaudOf(line)} baud`,
    line.data_bits === 5 && !limits.fiveBits && 'five data bits',
    line.parity !== 'none' && !limits.parity && 'parity',
    line.stop_bits > 1 && !limits.parity && 'a second stop bit',
  ].filter((lack) => lack !== false);
  return lacks.length > 0
    ? `${path} is ${limits.name}, which cannot do ${lacks.join(' or ')}: ${limits.cure}`
    : undefined;
}
