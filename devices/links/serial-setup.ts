// serialport sets a line before it locks it, and never looks at what the port made of the settings. Node can do
// neither, so util-linux's `flock` and coreutils' `stty` are given the open port as their standard input.
import { spawn } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';
import { DeviceFault } from '../fault.js';
import { portBaudOf, type LineSettings } from './link.js';

const TOOL_MS = 10_000;
const LOCK_IS_HELD = 75;
/** A receiver copes with an error of about this much in the rate. */
const BAUD_TOLERANCE = 0.03;

/** The status is null if the tool is missing, or did not finish. */
function runOn(
  fd: number,
  tool: string,
  ...operands: string[]
): Promise<{ status: number | null; said: string }> {
  return new Promise((resolve) => {
    let said = '';
    const env = { PATH: process.env.PATH, LC_ALL: 'C' };
    // A child's standard input is made blocking, so each tool gets a descriptor that we neither read nor write.
    const child = spawn(tool, operands, { stdio: [fd, 'pipe', 'ignore'], timeout: TOOL_MS, env });
    child.stdout?.on('data', (bytes) => (said += String(bytes)));
    child
      .on('error', () => resolve({ status: null, said }))
      .on('close', (status) => resolve({ status, said }));
  });
}

export function portInUse(path: string): DeviceFault {
  return new DeviceFault('absent', `${path} is in use by another program`, 'stop that program');
}

/** A port that is open, with its settings untouched. */
export class PortLock {
  private constructor(
    private readonly fd: number,
    /** False where there is no `flock` to run. */
    readonly held: boolean,
  ) {}

  static async take(path: string): Promise<PortLock> {
    const fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
    // The lock belongs to the open file, so it outlives the tool.
    const { status } = await runOn(fd, 'flock', '-n', '-E', String(LOCK_IS_HELD), '0');
    if (status !== LOCK_IS_HELD) return new PortLock(fd, status === 0);
    closeSync(fd);
    throw portInUse(path);
  }

  /** What `stty -a` says, or nothing if it cannot be run. */
  async settings(): Promise<string> {
    return (await runOn(this.fd, 'stty', '-a')).said;
  }

  release(): void {
    closeSync(this.fd);
  }
}

/** The settings that a port has not taken, by its own account. */
export function refusedSettings(line: LineSettings, stty: string, baud: number | undefined): string[] {
  const flags = stty.split(/[\s;]+/);
  const differs = (flag: string, wanted: boolean): boolean => flags.includes(wanted ? `-${flag}` : flag);
  const asked = portBaudOf(line);
  const bits = flags.find((flag) => /^cs\d$/.test(flag)) ?? `cs${line.data_bits}`;
  const hasParity = line.parity !== 'none';
  return [
    baud !== undefined &&
      baud > 0 &&
      Math.abs(baud - asked) > asked * BAUD_TOLERANCE &&
      `${asked} baud (it runs at ${baud})`,
    bits !== `cs${line.data_bits}` && `${line.data_bits} data bits`,
    hasParity &&
      (differs('parenb', true) || differs('parodd', line.parity === 'odd')) &&
      `${line.parity} parity`,
    line.stop_bits > 1 && differs('cstopb', true) && `${line.stop_bits} stop bits`,
  ].filter((refused) => refused !== false);
}
