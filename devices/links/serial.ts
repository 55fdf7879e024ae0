// serialport opens and sets up the port, and tells us when it is ready. The reads and writes are ours, because
// in version 13 its own spin for ever on a hang-up, and a waiting read and write cancel each other's wake-up.
import {
  fstatSync,
  lstatSync,
  readSync,
  realpathSync,
  statSync,
  watch,
  writeSync,
  type FSWatcher,
} from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { SerialPort } from 'serialport';
import { orUndefined } from '../../src/base/system-error.js';
import { codeOf, reasonOf } from '../../src/base/problem.js';
import { systemClock } from '../../src/base/clock.js';
import { DeviceFault } from '../fault.js';
import { Wakeup } from '../../src/base/wakeup.js';
import {
  orClose,
  portBaudOf,
  type Connection,
  type LineSettings,
  type Link,
  type ModemLines,
} from './link.js';
import { whyUnfit } from './port-limits.js';
import { portInUse, PortLock, refusedSettings } from './serial-setup.js';

type Port = Extract<Awaited<ReturnType<typeof SerialPort.binding.open>>, { poller: unknown }>;

const READABLE = 1;
const WRITABLE = 2;
/** Opening a port raises DTR, at which most Arduinos restart and are deaf for up to this long. */
const BOOT_MS = 2000;
const scratch = Buffer.allocUnsafe(4096);

export function linkTo(address: string, folder: string): Link | undefined {
  return address === '' ? undefined : serialLink(resolve(folder, address));
}

/** `unshared` is for the pseudo-terminal of an emulated machine, which nobody else knows of. */
export function serialLink(path: string, { unshared = false } = {}): Link {
  return {
    async open(line, receive, signal) {
      const connection = await openSerial(path, line, receive, unshared);
      if (await connection.modemLines()) await orClose(connection, systemClock.sleep(BOOT_MS, signal));
      return connection;
    },
  };
}

export async function openSerial(
  path: string,
  line: LineSettings,
  receive: (bytes: Buffer) => void,
  unshared = false,
): Promise<SerialConnection> {
  let lock: PortLock | undefined;
  let port: Port | undefined;
  try {
    if (!statSync(path).isCharacterDevice()) throw new Error('it is not a serial port');
    const unfit = whyUnfit(path, line);
    if (unfit) throw unfit;
    lock = unshared ? undefined : await PortLock.take(path);
    port = await openPort(path, line, !lock?.held);
    // A pseudo-terminal has no line, and always says eight bits with no parity.
    if (lock && !realpathSync(path).startsWith('/dev/pts/')) await checkSettings(path, line, port, lock);
    return new SerialConnection(path, port, receive, lock);
  } catch (error) {
    await port?.close().catch(() => undefined);
    lock?.release();
    throw error instanceof DeviceFault ? error : cannotOpen(path, error);
  }
}

/** serialport leaves HUPCL as it finds it, so DTR drops at a close, and sets no INPCK, so input parity is unchecked. */
async function openPort(path: string, line: LineSettings, lock: boolean): Promise<Port> {
  return (await SerialPort.binding.open({
    path,
    lock,
    baudRate: portBaudOf(line),
    dataBits: line.data_bits,
    parity: line.parity,
    // With five data bits, a UART makes one and a half of two.
    stopBits: line.stop_bits === 1 ? 1 : 2,
    rtscts: line.flow_control === 'rts-cts',
    // The kernel's XON/XOFF would hide the two bytes, and with them the state of the printer.
    xon: false,
    xoff: false,
    xany: false,
  })) as Port;
}

async function checkSettings(path: string, line: LineSettings, port: Port, lock: PortLock): Promise<void> {
  const rate = await port.getBaudRate().catch(() => undefined);
  const refused = refusedSettings(line, await lock.settings(), rate?.baudRate);
  if (refused.length === 0) return;
  throw new DeviceFault(
    'absent',
    `${path} cannot do ${refused.join(' or ')}`,
    'use another port or adapter, or set the machine to what it can',
  );
}

/** Node's errors have a code. serialport's have only the C library's text, so that is matched here. */
function cannotOpen(path: string, error: unknown): DeviceFault {
  const reason = reasonOf(error).replace(/^Error:? /, '');
  const is = (code: string, text: RegExp): boolean =>
    codeOf(error) === code || (!codeOf(error) && text.test(reason));
  if (is('EBUSY', /Cannot lock|busy/)) return portInUse(path);
  if (is('ENOENT', /No such/))
    return new DeviceFault('absent', `${path} is not there`, 'plug the device in, or correct its link');
  if (is('EACCES', /Permission denied/)) {
    const advice = 'add this user to the group that owns it (usually dialout)';
    return new DeviceFault('absent', `no permission to open ${path}`, advice);
  }
  return new DeviceFault('absent', `cannot open ${path} (${reason})`, "check the device's link and baud");
}

const mustWait = (error: unknown): boolean => ['EAGAIN', 'EINTR'].includes(codeOf(error) ?? '');

/** On Node 26, a promise that is settled in the poller's callback is not followed up until some other event comes. */
function runContinuations(): void {
  setImmediate(() => undefined);
}

export class SerialConnection implements Connection {
  readonly metered = false;
  private readonly loss = new AbortController();
  readonly lost = this.loss.signal;
  private readonly room = new Wakeup();
  private readonly fd: number;
  private wanted = READABLE;
  private hasModemLines = true;
  private watcher: FSWatcher | undefined;
  private closed: Promise<void> | undefined;

  constructor(
    private readonly path: string,
    private readonly port: Port,
    private readonly receive: (bytes: Buffer) => void,
    private readonly lock?: PortLock,
  ) {
    this.fd = port.fd ?? -1;
    // There is always a read waiting, even on a printer: nothing else would notice a hang-up.
    port.poller.on('readable', (error: Error | null) => {
      this.read();
      if (error) this.lose();
      this.arm();
      runContinuations();
    });
    port.poller.on('writable', () => {
      this.wanted = READABLE;
      this.arm();
      this.room.notify();
      runContinuations();
    });
    this.arm();
    this.watchName();
  }

  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    for (let sent = 0; sent < bytes.length;) {
      this.lost.throwIfAborted();
      signal.throwIfAborted();
      try {
        sent += writeSync(this.fd, bytes, sent);
      } catch (error) {
        if (!mustWait(error)) this.lose();
        this.wanted = READABLE | WRITABLE;
        this.arm();
        await this.room.wait(Infinity, signal, this.lost);
      }
    }
  }

  async discard(): Promise<void> {
    // A USB adapter keeps the few hundred bytes that it has taken. The flush drops input too, and an XOFF in it must be seen first.
    this.read();
    await this.port.flush().catch(() => undefined);
  }

  async modemLines(): Promise<ModemLines | undefined> {
    if (!this.hasModemLines) return undefined;
    try {
      return await this.port.get();
    } catch (error) {
      // serialport gives only the text of ENOTTY and EINVAL.
      if (/Inappropriate ioctl|Invalid argument/.test(reasonOf(error))) this.hasModemLines = false;
      return undefined;
    }
  }

  /** Rejects on a port that has no modem lines. */
  setLines(lines: { readonly dtr: boolean; readonly rts: boolean }): Promise<void> {
    return this.port.set(lines);
  }

  close(): Promise<void> {
    this.lose();
    return this.closed ?? Promise.resolve();
  }

  private arm(): void {
    if (!this.lost.aborted) this.port.poller.poll(this.wanted);
  }

  private read(): void {
    if (this.lost.aborted) return;
    let count = 0;
    try {
      count = readSync(this.fd, scratch);
    } catch (error) {
      if (mustWait(error)) return;
    }
    if (count === 0) this.lose();
    else this.receive(Buffer.from(scratch.subarray(0, count)));
  }

  /**
   * A pseudo-terminal hangs up only when the last copy of its master is closed, and any child of its owner may hold
   * one. So a symbolic link that no longer leads to this port counts as an unplug too.
   */
  private watchName(): void {
    const check = (): void => {
      if (!orUndefined(() => statSync(this.path).rdev === fstatSync(this.fd).rdev)) this.lose();
    };
    try {
      if (!lstatSync(this.path).isSymbolicLink()) return;
      this.watcher = watch(dirname(this.path), { persistent: false }, (_, name) => {
        if (name === basename(this.path)) check();
      }).on('error', check);
    } catch {
      // With no inotify watch to spare, the hang-up is the only sign.
    }
    check();
  }

  private lose(): void {
    if (this.lost.aborted) return;
    this.watcher?.close();
    this.port.poller.removeAllListeners();
    this.port.poller.stop();
    // Unsent bytes would hold up the close for half a minute, and then reach a printer that has been reloaded.
    this.closed = this.port
      .flush()
      .catch(() => undefined)
      .then(() => this.port.close())
      .finally(() => this.lock?.release())
      .catch(() => undefined);
    this.loss.abort(new DeviceFault('unplugged', `${this.path} has gone`, 'check its cable and power'));
  }
}
