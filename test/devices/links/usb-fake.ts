/** A device as the `usb` package shows it, with the package's errors. `log` has the steps that were taken. */
export class FakePrinter {
  vendorId = 0x04b8;
  productId = 0x0046;
  serialNumber = null;
  bus = '001';
  address = 2;
  ports = [1];
  driver = 'usblp';
  active = 1;
  status = 0x18;
  id = Buffer.from('\x00\x17MFG:EPSON;MDL:FX-890;', 'latin1');
  /** Class, subclass and protocol of each alternate setting. */
  alternates = [[7, 1, 2]];
  stalled = false;
  log = [];
  paper = '';
  private waiting;

  constructor(changes = {}) {
    Object.assign(this, changes);
  }

  get descriptors() {
    const body = this.alternates.flatMap((role, at) => [
      ...[9, 4, 0, at, 2, ...role, 0],
      ...[7, 5, 0x82, 2, 64, 0, 0],
      ...[7, 5, 0x01 + at, 2, 64, 0, 0],
    ]);
    return Buffer.from([9, 2, 9 + body.length, 0, 1, 1, 0, 0x80, 50, ...body]);
  }

  open = async () => {};
  close = async () => {};
  clearHalt = async () => this.log.push('clear halt');
  selectConfiguration = async (value) => this.log.push(`configuration ${(this.active = value)}`);
  selectAlternateInterface = async (_, alternate) => this.log.push(`alternate ${alternate}`);
  reset = async () => this.step('reset', 'usblp');
  attachKernelDriver = async () => this.step('attach', 'usblp');
  releaseInterface = async () => this.step('release', this.driver === 'usbfs' ? undefined : this.driver);

  async detachKernelDriver() {
    this.step('detach', undefined);
    this.fail('Cancelled');
  }

  async claimInterface() {
    if (this.driver) throw new Error('claimInterface error: interface is busy (errno 16)');
    this.step('claim', 'usbfs');
  }

  async controlTransferIn({ requestType, request, value }, length) {
    const standard = { 6: value === 0x100 ? Buffer.alloc(18, 1) : this.descriptors, 8: [this.active] };
    const reply = (requestType === 'class' ? [this.id, [this.status]] : standard)[request];
    if (!reply) throw new Error('controlTransferIn error: endpoint stalled');
    return { data: new DataView(Uint8Array.from(reply).slice(0, length).buffer) };
  }

  /** A stalled printer takes the first byte, which a time-out would not tell. */
  async transferOut(endpoint, bytes, timeoutMs = 1000) {
    const text = Buffer.from(bytes).toString();
    this.endpoint = endpoint;
    this.paper += text[0];
    if (this.stalled) {
      await new Promise((resolve, reject) => {
        this.waiting = { resolve, reject, left: timeoutMs };
      });
    }
    this.paper += text.slice(1);
    return { bytesWritten: bytes.length };
  }

  pass(milliseconds) {
    if (this.waiting && (this.waiting.left -= milliseconds) <= 0) this.fail('Cancelled');
  }

  fail(why) {
    this.waiting?.reject(new Error(`transferOut error: ${why}`));
  }

  goOn() {
    this.stalled = false;
    this.waiting?.resolve();
  }

  private step(name, driver) {
    this.log.push(name);
    this.driver = driver;
  }
}

export const busOf = (...devices) => ({
  devices: async () => devices,
  driverOf: (device) => device.driver,
  whenGone(device, gone) {
    device.unplug = gone;
    return () => {};
  },
});
