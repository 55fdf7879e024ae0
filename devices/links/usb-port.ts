import { orUndefined } from '../../src/base/system-error.js';
import { cure, reasonOf, shellCommand } from '../../src/base/problem.js';
import { DeviceFault } from '../fault.js';
import type { PortStatus } from './link.js';
import { usbLinkOf, type UsbAddress } from './usb-address.js';
import { socketOf, type ControlSetup, type UsbBus, type UsbDevice } from './usb-bus.js';
import { deviceIdText, parseDeviceId, portStatusOf, printerInterfaceOf, quirksOf } from './usb-class.js';
import type { DeviceId, PrinterInterface } from './usb-class.js';

const CONTROL_MS = 5000;
/** 49 days. A transfer that times out does not say how many of its bytes were taken, so none may. */
const NO_TIMEOUT = 0xffff_ffff;
const GET_DEVICE_ID = 0;
const GET_PORT_STATUS = 1;
const GET_DESCRIPTOR = 6;
const GET_CONFIGURATION = 8;
const DEVICE_DESCRIPTOR = { value: 0x100, length: 18, configurationsAt: 17 };
const CONFIGURATION_DESCRIPTOR = { value: 0x200, length: 9, totalLengthAt: 2 };
const MAX_ID_LENGTH = 1024;

const PORTS = shellCommand('ports');

/** The `usb` package's errors have no code, so they are known by their text. */
const ERROR_TEXTS = {
  stall: /stall/i,
  noBus: /No such file|not found|os error 2\b/i,
  permission: /permission|errno 13\b/i,
  busy: /busy|errno 16\b/i,
};

export function failedWith(kind: keyof typeof ERROR_TEXTS, error: unknown): boolean {
  return ERROR_TEXTS[kind].test(reasonOf(error));
}

const ignore = (): undefined => undefined;

/** The printer interface of one USB device, claimed. */
export class UsbPort {
  private constructor(
    readonly device: UsbDevice,
    private readonly place: PrinterInterface,
    /** Whether the interface was taken from a kernel driver. */
    readonly detached: boolean,
  ) {}

  /** Rejects with a DeviceFault. */
  static async claim(bus: UsbBus, address: UsbAddress): Promise<UsbPort> {
    const link = usbLinkOf(address);
    const device = await find(bus, address);
    try {
      await device.open();
      const configurations = await configurationsOf(device);
      const place = printerInterfaceOf(Buffer.concat(configurations), quirksOf(address));
      if (!place) {
        const advice = cure`for a serial adapter, take its serial: link from ${PORTS}`;
        throw new DeviceFault('absent', `${link} is not a USB printer`, advice);
      }
      const { configuration, number } = place;
      // Some printers lose the next job if they are given the configuration that they have.
      const active = (await ask(device, standard(GET_CONFIGURATION, 0), 1).catch(ignore))?.[0];
      const driver = bus.driverOf(device, active ?? configuration, number);
      // usbfs means that another program has the interface, and detaching would take it away from that program.
      if (driver === 'usbfs') throw inUse(link);
      if (driver !== undefined) await device.detachKernelDriver(number);
      if (active === undefined ? configurations.length > 1 : active !== configuration) {
        await device.selectConfiguration(configuration);
        if (bus.driverOf(device, configuration, number)) await device.detachKernelDriver(number);
      }
      await device.claimInterface(number);
      const port = new UsbPort(device, place, driver !== undefined);
      if (place.hasAlternates) {
        await device.selectAlternateInterface(number, place.alternate).catch(async (error: unknown) => {
          await port.release(port.detached);
          throw error;
        });
      }
      return port;
    } catch (error) {
      await device.close().catch(ignore);
      throw error instanceof DeviceFault ? error : cannotOpen(link, error);
    }
  }

  /** Not for the middle of a job: the request corrupts the print on some HP printers. Old printers have none. */
  async deviceId(): Promise<DeviceId | undefined> {
    const { configurationIndex, number, alternate } = this.place;
    const setup = ofClass(GET_DEVICE_ID, configurationIndex, number * 256 + alternate);
    const reply = await ask(this.device, setup, MAX_ID_LENGTH).catch(ignore);
    return reply && parseDeviceId(deviceIdText(reply));
  }

  async status(): Promise<PortStatus | undefined> {
    const reply = await ask(this.device, ofClass(GET_PORT_STATUS, 0, this.place.number), 1).catch(ignore);
    return reply?.[0] === undefined ? undefined : portStatusOf(reply[0]);
  }

  /** Waits until the printer has taken every byte, or `interrupt` is called. */
  async send(bytes: Uint8Array): Promise<void> {
    const { device, place } = this;
    try {
      for (let sent = 0; sent < bytes.length;) {
        sent += (await device.transferOut(place.endpoint, bytes.subarray(sent), NO_TIMEOUT)).bytesWritten;
      }
    } catch (error) {
      if (failedWith('stall', error)) await device.clearHalt('out', place.endpoint).catch(ignore);
      throw error;
    }
  }

  /**
   * Ends a `send` that is waiting, and with it our claim. The package cannot cancel a transfer, but the kernel
   * cancels all of an interface's when its driver is detached, and that driver is now our own claim.
   */
  async interrupt(): Promise<void> {
    await this.device.detachKernelDriver(this.place.number).catch(ignore);
  }

  /** Never rejects. */
  async release(reattach: boolean): Promise<void> {
    const { device, place } = this;
    await device.releaseInterface(place.number).catch(ignore);
    if (reattach) await device.attachKernelDriver(place.number).catch(ignore);
    await device.close().catch(ignore);
  }
}

async function find(bus: UsbBus, address: UsbAddress): Promise<UsbDevice> {
  const link = usbLinkOf(address);
  const devices = await bus.devices().catch((error: unknown) => {
    const cause = failedWith('noBus', error)
      ? 'this computer has no USB bus'
      : `USB does not work here (${reasonOf(error).split('\n')[0] ?? ''})`;
    throw new DeviceFault('absent', cause, `give the device another link than ${link}`);
  });
  const [device, twin] = devices.filter((candidate) => matches(candidate, address));
  if (!device)
    throw new DeviceFault(
      'absent',
      `${link} is not there`,
      'plug it in and switch it on',
      cure`see ${PORTS}`,
    );
  if (twin)
    throw new DeviceFault(
      'absent',
      `more than one device is ${link}`,
      cure`take its full link from ${PORTS}`,
    );
  return device;
}

function matches(device: UsbDevice, { vendor, product, serial, socket }: UsbAddress): boolean {
  if (device.vendorId !== vendor || device.productId !== product) return false;
  if (socket !== undefined) return socketOf(device) === socket;
  return serial === undefined || orUndefined(() => device.serialNumber?.trim()) === serial;
}

/** The package's `configurations` blocks, and throws if the device is slow to give any of its strings. */
async function configurationsOf(device: UsbDevice): Promise<Buffer[]> {
  const describe = (value: number, length: number): Promise<Buffer> =>
    ask(device, standard(GET_DESCRIPTOR, value), length);
  const whole = await describe(DEVICE_DESCRIPTOR.value, DEVICE_DESCRIPTOR.length);
  const { value, length, totalLengthAt } = CONFIGURATION_DESCRIPTOR;
  const configurations: Buffer[] = [];
  for (let index = 0; index < whole.readUInt8(DEVICE_DESCRIPTOR.configurationsAt); index++) {
    const head = await describe(value + index, length);
    configurations.push(await describe(value + index, head.readUInt16LE(totalLengthAt)));
  }
  return configurations;
}

function standard(request: number, value: number): ControlSetup {
  return { requestType: 'standard', recipient: 'device', request, value, index: 0 };
}

function ofClass(request: number, value: number, index: number): ControlSetup {
  return { requestType: 'class', recipient: 'interface', request, value, index };
}

async function ask(device: UsbDevice, setup: ControlSetup, length: number): Promise<Buffer> {
  const { data } = await device.controlTransferIn(setup, length, CONTROL_MS);
  return data ? Buffer.from(data.buffer, data.byteOffset, data.byteLength) : Buffer.alloc(0);
}

function inUse(link: string): DeviceFault {
  const cause = `${link} is in use by another program, or another device in the config`;
  return new DeviceFault('absent', cause, 'stop that one');
}

function cannotOpen(link: string, error: unknown): DeviceFault {
  if (failedWith('permission', error)) {
    const advice = 'add this user to the group that owns it in /dev/bus/usb (usually lp)';
    return new DeviceFault('absent', `no permission to open ${link}`, advice);
  }
  if (failedWith('busy', error)) return inUse(link);
  return new DeviceFault(
    'absent',
    `cannot open ${link} (${reasonOf(error)})`,
    'unplug it, and plug it in again',
  );
}
