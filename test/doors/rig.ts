import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { site } from '../support/chadbox.js';

export const PATIENTLY = { timeout: 20_000, interval: 20 };

export const textPrinter = (name, more = '') =>
  `[devices.${name}]\nprofile = "text-file"\nlink = "folder:${name}"\nseparators = false\n${more}\n`;

/** The port of a listener, from the `ready` line or from `appliance.listening`. */
export const portOf = (listening, name) =>
  Number(new RegExp(`${name} [\\d.]+:(\\d+)`).exec(String(listening))[1]);

/** A running appliance with these doors, and ways to see what it printed. */
export async function doorRig(doors, printers = textPrinter('lp1')) {
  const box = site(`${doors}\n${printers}`);
  const appliance = await box.start();
  return {
    ...box,
    appliance,
    port: (name) => portOf(appliance.listening, name),
    printed: (count, printer) => printedIn(box.folder, count, printer),
    log: async () => (await box.op('log', 200)).map(({ text }) => text).join('\n'),
    documents: () => readdirSync(join(box.folder, 'spool/documents')),
  };
}

/** Waits for a text-file printer to have made this many files, and gives their text in the order of the jobs. */
export async function printedIn(folder, count = 1, printer = 'lp1') {
  const tray = join(folder, printer);
  const names = () =>
    (existsSync(tray) ? readdirSync(tray) : []).filter((name) => /^[^.].*\.txt$/.test(name));
  await expect.poll(names, PATIENTLY).toHaveLength(count);
  return names()
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
    .map((name) => readFileSync(join(tray, name), 'utf8'));
}

/** A connection whose bytes are Latin-1 text in both directions. */
export async function call(port, localAddress = undefined) {
  const socket = connect({ port, host: '127.0.0.1', localAddress, noDelay: true });
  onTestFinished(() => socket.destroy());
  const closed = new Promise((resolve) => socket.on('error', () => {}).once('close', resolve));
  const line = {
    socket,
    heard: '',
    say: (text) => new Promise((resolve) => socket.write(text, 'latin1', resolve)),
    hear: (text) => expect.poll(() => line.heard, PATIENTLY).toBe(text),
    /** All that was said before the server hung up. */
    all: () => closed.then(() => line.heard),
  };
  socket.setEncoding('latin1').on('data', (text) => (line.heard += text));
  await once(socket, 'connect');
  return line;
}

/** Says it all, closes, and gives the answer. */
export async function exchange(port, text, localAddress = undefined) {
  const line = await call(port, localAddress);
  line.socket.end(text, 'latin1');
  return line.all();
}
