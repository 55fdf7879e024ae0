import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { textOf } from '../../src/media/code.js';
import { deckOf } from '../support/cards.js';

export async function listen(accept, port = 0) {
  const sockets = new Set();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on('error', () => {}));
    accept(socket);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(close);
  return { port: server.address().port, address: `127.0.0.1:${server.address().port}`, close };
}

export async function freePort() {
  const { port, close } = await listen(() => {});
  await close();
  return port;
}

/** A socket reader. `behave` may deal with a connection in its own way, and then returns true. */
export async function socketReader(behave = () => false, port = 0) {
  const decks = [];
  let calls = 0;
  const server = await listen((socket) => {
    if (behave(socket, ++calls)) return;
    const chunks = [];
    socket.on('data', (chunk) => chunks.push(chunk));
    socket.on('end', () => {
      decks.push(Buffer.concat(chunks).toString('latin1'));
      socket.end();
    });
  }, port);
  return { ...server, decks, calls: () => calls };
}

/** A socket printer or punch. What it is to send waits for a client. `lastWords` go out as it notices a close. */
export async function socketPrinter(port = 0, lastWords = '') {
  let client;
  let backlog = '';
  const send = (text) => {
    backlog += text;
    if (client?.writable && !client.readableEnded) client.write(backlog, 'latin1');
    if (client?.writable && !client.readableEnded) backlog = '';
  };
  const server = await listen((socket) => {
    client = socket.resume().on('end', () => socket.end(lastWords));
    send('');
  }, port);
  return { ...server, send, drop: () => client.end() };
}

export function separator(edge, name, number, outputClass = 'A') {
  const job = `JOB ${String(number).padStart(4)}`;
  const word = edge === 'END' ? ' END ' : edge;
  const stamp = ' 9.05.10 AM 02 MAR 75  PRINTER1  SYS TK4-';
  return `****${outputClass}  ${word}  ${job}  ${name.padEnd(32)}ROOM       ${stamp}  ${job}  ${word}  ${outputClass}****`;
}

export const opening = (...job) => `${`${separator('START', ...job)}\n`.repeat(4)}\f`;
export const trailer = (...job) => `\f${`${separator('END', ...job)}\n`.repeat(4)}`;
export const listing = (body, ...job) => `${opening(...job)}${body}\n${trailer(...job)}\f`;

/** What a test asks of a running appliance. With no devices in the config, outputs stay held in the spool. */
export function hostRig({ spool, dispatcher }, host) {
  const read = async (job, name) => {
    const output = spool.outputs.find({ job, name });
    return output && gather(spool.documents.read(output.document));
  };
  return {
    spool,
    submit: (lines, entry = {}) =>
      dispatcher.intake.submit({ host, owner: 'al', origin: 'test', ...entry }, [
        lines.map((line) => (typeof line === 'string' ? deckOf(line)[0] : line)),
      ]),
    jobs: () => spool.jobs.list({ limit: 100 }).map(({ name, state }) => `${name} ${state}`),
    /** The lines with any text, less JES2's own. */
    printed: async (job, name = 'print') =>
      (await read(job, name))?.map(({ text }) => text).filter((text) => text && !/ROOM/.test(text)),
    punched: async (job) => (await read(job, 'punch'))?.map((card) => textOf(card)),
    cards: (job) => read(job, 'punch'),
    lines: (job) => read(job, 'print'),
    output: (job, name = 'print') => spool.outputs.find({ job, name }),
  };
}
