// Runs inside the guest. It plugs in a USB gadget with a printer and two serial ports, plays the machines behind
// them, and runs the built command, all as the test outside asks.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { framesOf } from '../../../src/operator/api/client.js';
import { ControlClient } from '../../../src/operator/control/client.js';

const CHADBOX = process.argv[2];
const WORK = '/dev/shm';
const GADGET = '/sys/kernel/config/usb_gadget/g';
const GADGET_SET_PRINTER_STATUS = '0xc0016722';
const { O_RDWR, O_NONBLOCK, O_NOCTTY } = fs.constants;

const set = (path, value) => fs.writeFileSync(`${GADGET}/${path}`, `${value}\n`);
const FUNCTIONS = ['printer.0', 'acm.0', 'acm.1'];
for (const folder of ['strings/0x409', 'configs/c.1', ...FUNCTIONS.map((name) => `functions/${name}`)]) {
  fs.mkdirSync(`${GADGET}/${folder}`, { recursive: true });
}
set('strings/0x409/manufacturer', 'Linux');
set('strings/0x409/product', 'Gadget');
set('strings/0x409/serialnumber', 'LP-42');
set('functions/printer.0/q_len', 2);
set('functions/printer.0/pnp_string', 'MFG:EPSON;CMD:ESCPL2,BDC;MDL:FX-890;CLS:PRINTER;');
for (const name of FUNCTIONS) fs.symlinkSync(`${GADGET}/functions/${name}`, `${GADGET}/configs/c.1/${name}`);
for (const port of ['ttyGS0', 'ttyGS1']) execFileSync('stty', ['-F', `/dev/${port}`, 'raw', '-echo']);

/** By the name of its file in /dev. A machine takes bytes until it has `limit` of them. */
const machines = {};
const buffer = Buffer.alloc(8192);
setInterval(() => {
  for (const machine of Object.values(machines)) {
    try {
      while (machine.fd !== undefined && machine.got.length < machine.limit) {
        const count = fs.readSync(machine.fd, buffer);
        if (count === 0) break;
        machine.got += buffer.toString('latin1', 0, count);
      }
    } catch {
      // Nothing has come, or the cable is out.
    }
  }
}, 10);

const client = new ControlClient(`${WORK}/spool`);
let appliance;

const actions = {
  plug(vendor, product) {
    set('idVendor', `0x${vendor}`);
    set('idProduct', `0x${product}`);
    set('UDC', 'dummy_udc.0');
  },
  unplug() {
    Object.keys(machines).forEach(actions.switchOff);
    set('UDC', '');
  },
  /** A serial gadget raises DSR and DCD for as long as its far end is open. */
  async switchOn(name, limit) {
    try {
      const fd = fs.openSync(`/dev/${name}`, O_RDWR | O_NONBLOCK | O_NOCTTY);
      machines[name] = { fd, got: '', limit: limit ?? Infinity };
    } catch (error) {
      // The printer cannot be opened until the host has configured it.
      if (error.code !== 'ENODEV') throw error;
      await sleep(50).then(() => actions.switchOn(name, limit));
    }
  },
  switchOff(name) {
    if (machines[name].fd !== undefined) fs.closeSync(machines[name].fd);
    machines[name].fd = undefined;
  },
  expect: (name, limit) => void Object.assign(machines[name], { got: '', limit: limit ?? Infinity }),
  goOn: (name) => void (machines[name].limit = Infinity),
  got: (name) => machines[name].got,
  say: (name, text) => fs.writeSync(machines[name].fd, text),
  portStatus(byte) {
    const script = `open(my $port, '<&=3'); ioctl($port, ${GADGET_SET_PRINTER_STATUS}, ${byte}) or die $!`;
    // As one of the first three descriptors, it would be made blocking for us too.
    execFileSync('perl', ['-e', script], { stdio: ['pipe', 'pipe', 'pipe', machines.g_printer0.fd] });
  },
  printerDriver() {
    const link = '/sys/bus/usb/devices/1-1:1.0/driver';
    return fs.existsSync(link) ? basename(fs.readlinkSync(link)) : 'none';
  },
  kernelLog: () => String(execFileSync('busybox', ['dmesg'])),
  run: async (...args) => (await promisify(execFile)(process.execPath, [CHADBOX, ...args])).stdout,
  async serve(config) {
    fs.writeFileSync(`${WORK}/chadbox.toml`, config);
    appliance = spawn(process.execPath, [CHADBOX, 'serve'], { cwd: WORK });
    let complaints = '';
    appliance.stderr.on('data', (text) => (complaints += text));
    await Promise.race([once(appliance.stdout, 'data'), once(appliance, 'close')]);
    if (!appliance.stdout.readable) throw new Error(`it ended (${appliance.signalCode}): ${complaints}`);
  },
  async shutDown() {
    appliance.kill('SIGTERM');
    return (await once(appliance, 'exit'))[0];
  },
  op: async (...words) => (await client.call({ call: 'op', words: words.map(String) })).data,
  async print(device, texts) {
    const upload = framesOf('print', [
      texts.map((text) => ({ motion: { kind: 'advance', lines: 1 }, text })),
    ]);
    return (await client.call({ call: 'print', device, name: 'TEST', owner: 'test' }, { upload }))[0].id;
  },
};

const calls = fs.openSync(`/dev/${fs.readdirSync('/dev').find((name) => name.startsWith('vport'))}`, 'r+');
const answer = (reply) => fs.writeFileSync(calls, `${JSON.stringify(reply)}\n`);
answer({ result: 'up' });
for await (const line of createInterface({ input: fs.createReadStream('', { fd: calls }) })) {
  const [name, ...args] = JSON.parse(line);
  try {
    answer({ result: await actions[name](...args) });
  } catch (error) {
    answer({ error: `${name}: ${error.message}` });
  }
}
