import { existsSync, readlinkSync, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { orUndefined } from '../../src/base/system-error.js';

export interface ControlSetup {
  readonly requestType: 'standard' | 'class';
  readonly recipient: 'device' | 'interface';
  readonly request: number;
  readonly value: number;
  readonly index: number;
}

/** The part of the `usb` package's device that we use. Its own types need the DOM's, and omit the time-outs. */
export interface UsbDevice {
  readonly vendorId: number;
  readonly productId: number;
  /** A getter, which throws for a device that has none and may not be opened. */
  readonly serialNumber: string | null;
  readonly bus: string;
  readonly address: number;
  readonly ports: readonly number[];
  open(): Promise<void>;
  close(): Promise<void>;
  reset(): Promise<void>;
  selectConfiguration(value: number): Promise<void>;
  claimInterface(number: number): Promise<void>;
  releaseInterface(number: number): Promise<void>;
  selectAlternateInterface(number: number, alternate: number): Promise<void>;
  detachKernelDriver(number: number): Promise<void>;
  attachKernelDriver(number: number): Promise<void>;
  clearHalt(direction: 'out', endpoint: number): Promise<void>;
  controlTransferIn(setup: ControlSetup, length: number, timeoutMs: number): Promise<{ data?: DataView }>;
  transferOut(endpoint: number, data: Uint8Array, timeoutMs: number): Promise<{ bytesWritten: number }>;
}

/** All that the USB link asks of this computer. */
export interface UsbBus {
  /** Rejects where there is no USB bus. */
  devices(): Promise<UsbDevice[]>;
  /** The kernel driver that holds an interface. It is `usbfs` where a program does. */
  driverOf(device: UsbDevice, configuration: number, number: number): string | undefined;
  /** Returns the function to stop watching. */
  whenGone(device: UsbDevice, gone: () => void): () => void;
}

const PRESENCE_POLL_MS = 2000;

/** The kernel's name for where a device is plugged in. */
export function socketOf({ bus, ports }: UsbDevice): string {
  return `${Number(bus)}-${ports.join('.')}`;
}

export const systemBus: UsbBus = {
  async devices() {
    const { usb } = await import('usb');
    return (await usb.getDevices()) as unknown as UsbDevice[];
  },

  driverOf(device, configuration, number) {
    const link = `/sys/bus/usb/devices/${socketOf(device)}:${configuration}.${number}/driver`;
    return orUndefined(() => basename(readlinkSync(link)));
  },

  // The package's own events need udev, and with no USB bus they end the process.
  whenGone(device, gone) {
    const node = `/dev/bus/usb/${[device.bus, device.address].map((part) => String(part).padStart(3, '0')).join('/')}`;
    if (!existsSync(node)) return () => undefined;
    const check = (): void => {
      if (!existsSync(node)) gone();
    };
    try {
      const watcher = watch(dirname(node), { persistent: false }, check).on('error', check);
      return () => watcher.close();
    } catch {
      const timer = setInterval(check, PRESENCE_POLL_MS).unref();
      return () => clearInterval(timer);
    }
  },
};
