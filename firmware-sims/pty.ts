import { closeSync, lstatSync, readlinkSync, rmSync, symlinkSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ReadStream } from 'node:tty';
import type { Cable } from './cable.js';

const PSEUDO_TERMINAL = /^\/dev\/(pts\/|ttys)\d+$/;

interface Pair {
  readonly master: number;
  readonly slave: number;
  readonly pty: string;
}

/** node-pty's own `open` keeps reading the slave, and so takes bytes that were meant for the host. */
function openPair(): Pair {
  let native: { open(columns: number, rows: number): Pair };
  try {
    const { requireBinary } = createRequire(import.meta.url)('@lydell/node-pty/requireBinary.js') as {
      requireBinary: (file: string) => typeof native;
    };
    native = requireBinary('pty.node');
  } catch (cause) {
    throw new Error(
      `a pseudo-terminal needs @lydell/node-pty, which has no binary here (${process.platform}-${process.arch}): use a 64-bit system, and install without --omit=optional`,
      { cause },
    );
  }
  return native.open(80, 24);
}

/** A pseudo-terminal behind a symbolic link, which comes and goes as one in /dev/serial/by-id does. */
export class PtyCable implements Cable {
  private plugged: { readonly fd: number; readonly close: () => void } | undefined;

  constructor(readonly path: string) {}

  async plug(receive: (bytes: Buffer) => void): Promise<void> {
    const there = lstatSync(this.path, { throwIfNoEntry: false });
    if (there && !(there.isSymbolicLink() && PSEUDO_TERMINAL.test(readlinkSync(this.path)))) {
      throw new Error(`${this.path} exists and is no link to a pseudo-terminal: choose another path`);
    }
    const { SerialPort } = await import('serialport');
    const pair = openPair();
    // Holding the slave open in raw mode stops it from echoing, and from hanging up between hosts.
    const slave = await SerialPort.binding.open({ path: pair.pty, baudRate: 9600, lock: false });
    closeSync(pair.slave);
    const master = new ReadStream(pair.master).on('data', receive).on('error', () => this.unplug());
    const close = (): void => {
      master.destroy();
      slave.close().catch(() => undefined);
    };
    try {
      rmSync(this.path, { force: true });
      symlinkSync(pair.pty, this.path);
    } catch (error) {
      close();
      throw error;
    }
    this.plugged = { fd: pair.master, close };
  }

  unplug(): void {
    if (!this.plugged) return;
    rmSync(this.path, { force: true });
    this.plugged.close();
    this.plugged = undefined;
  }

  send(bytes: Uint8Array): void {
    try {
      // The stream's own write would block this process while the host, which may be this process, is not reading.
      if (this.plugged) writeSync(this.plugged.fd, bytes);
    } catch {
      // No room at the far end.
    }
  }
}
