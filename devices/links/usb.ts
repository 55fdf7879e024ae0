// A USB printer, or a parallel one behind a USB adapter. It is only written to: reading turns a parallel port
// round, which many old printers do not survive.
import { DeviceFault } from '../fault.js';
import { Wakeup } from '../../src/base/wakeup.js';
import type { Connection, Link, PortStatus } from './link.js';
import { parseUsbAddress, usbLinkOf, type UsbAddress } from './usb-address.js';
import { socketOf, systemBus, type UsbBus } from './usb-bus.js';
import { quirksOf, type DeviceId } from './usb-class.js';
import { failedWith, UsbPort } from './usb-port.js';

const INTERRUPT_AGAIN_MS = 100;
const INTERRUPTS = 50;
/** An adapter takes the last bytes before its printer does, and a reset would drop them. */
const BEFORE_RESET_MS = 1000;

export function linkTo(text: string): Link | undefined {
  const address = parseUsbAddress(text);
  return address && usbLink(address);
}

export function usbLink(address: UsbAddress, bus = systemBus): Link {
  return {
    async open() {
      const port = await UsbPort.claim(bus, address);
      return new UsbConnection(bus, address, port, await port.deviceId());
    },
  };
}

/** Asks a printer that nothing holds for its device id. */
export async function identify(address: UsbAddress, bus = systemBus): Promise<DeviceId | undefined> {
  const port = await UsbPort.claim(bus, address).catch(() => undefined);
  const id = await port?.deviceId();
  await port?.release(port.detached && !quirksOf(address).noReattach);
  return id;
}

class UsbConnection implements Connection {
  readonly metered = true;
  private readonly loss = new AbortController();
  readonly lost = this.loss.signal;
  private readonly wakeup = new Wakeup();
  private readonly name: string;
  private readonly reattach: boolean;
  private readonly stopWatching: () => void;
  private sending = false;
  private sentSinceReset = false;
  private asking: Promise<PortStatus | undefined> | undefined;
  private renewing: Promise<void> | undefined;
  private closed: Promise<void> | undefined;

  constructor(
    private readonly bus: UsbBus,
    private readonly address: UsbAddress,
    private port: UsbPort,
    id: DeviceId | undefined,
  ) {
    this.name = id ? `${id.name} (${usbLinkOf(address)})` : usbLinkOf(address);
    this.reattach = port.detached && !quirksOf(address).noReattach;
    this.stopWatching = bus.whenGone(port.device, () => this.lose());
  }

  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    await this.sent(signal);
    this.sending = this.sentSinceReset = true;
    void this.port
      .send(bytes)
      .catch((error: unknown) => {
        if (!this.renewing) this.lose(failedWith('stall', error));
      })
      .finally(() => {
        this.sending = false;
        this.wakeup.notify();
      });
    await this.sent(signal);
  }

  async finish(signal: AbortSignal): Promise<void> {
    if (!quirksOf(this.address).resetAfterJob || !this.sentSinceReset) return;
    await this.wakeup.wait(BEFORE_RESET_MS, signal, this.lost);
    await this.sent(signal);
    // A printer that has stopped may still have the end of the job to take. The next job's reset will do.
    if (((await this.portStatus()) ?? 'ready') !== 'ready') return;
    this.sentSinceReset = false;
    await this.renew(() => this.port.device.reset().catch(() => undefined));
  }

  async discard(): Promise<void> {
    if (this.sending) await this.renew(() => this.interrupt());
  }

  portStatus(): Promise<PortStatus | undefined> {
    if (this.lost.aborted || this.renewing) return Promise.resolve(undefined);
    return (this.asking ??= this.port.status().finally(() => (this.asking = undefined)));
  }

  close(): Promise<void> {
    this.lose();
    return this.closed ?? Promise.resolve();
  }

  private async sent(signal: AbortSignal): Promise<void> {
    for (;;) {
      this.lost.throwIfAborted();
      signal.throwIfAborted();
      if (!this.sending && !this.renewing) return;
      await this.wakeup.wait(Infinity, signal, this.lost);
    }
  }

  /** Does something that ends our claim, and claims the same device again. */
  private async renew(endClaim: () => Promise<void>): Promise<void> {
    if (this.lost.aborted) return;
    const renew = async (): Promise<void> => {
      await this.asking;
      await endClaim();
      await this.port.release(false);
      this.port = await UsbPort.claim(this.bus, { ...this.address, socket: socketOf(this.port.device) });
    };
    await (this.renewing ??= renew()
      .catch(() => this.lose())
      .finally(() => {
        this.renewing = undefined;
        this.wakeup.notify();
      }));
  }

  private async interrupt(): Promise<void> {
    // A transfer that has yet to reach the kernel escapes the first try.
    for (let tries = 0; this.sending && tries < INTERRUPTS; tries++) {
      await Promise.all([this.wakeup.wait(INTERRUPT_AGAIN_MS), this.port.interrupt()]);
    }
  }

  private lose(stalled = false): void {
    if (this.lost.aborted) return;
    this.stopWatching();
    this.closed = (async () => {
      await this.renewing;
      await this.asking;
      await this.interrupt();
      await this.port.release(this.reattach);
    })();
    // How much of a refused transfer was taken is not known, so the whole page is printed again.
    this.loss.abort(
      stalled
        ? new DeviceFault('line-error', `${this.name} refused data`, 'if it goes on, switch it off and on')
        : new DeviceFault('unplugged', `${this.name} has gone`, 'check its cable and power'),
    );
  }
}
