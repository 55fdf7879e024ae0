import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Users } from '../../../src/spool/users.js';
import { site } from '../../support/chadbox.js';
import { dial } from './caller.js';

export const crlf = (lines) => lines.map((line) => `${line}\r\n`).join('');

export const portIn = (text) => Number(/rje 127\.0\.0\.1:(\d+)/.exec(text)[1]);

export const addUsers = (box, users) =>
  Users.inFolder(join(box.folder, 'spool'), async (table) => {
    for (const [name, password] of Object.entries(users)) await table.add(name, password);
  });

/** A listener of the test's own, which ends with it. One that is `stopped` reads nothing until a socket is resumed. */
export async function listen(serve, { host = '127.0.0.1', port = 0, stopped = false } = {}) {
  const sockets = [];
  const server = createServer({ pauseOnConnect: stopped }, (socket) => {
    sockets.push(socket.on('error', () => {}));
    serve(socket, sockets.length);
  });
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  await once(server.listen(port, host), 'listening');
  return { port: server.address().port, sockets, close };
}

/** A port that was ours a moment ago, and now refuses. */
export async function deadPort() {
  const { port, close } = await listen(() => {});
  close();
  return port;
}

export const cardSocket = (deck) => listen((socket) => socket.end(Array.isArray(deck) ? crlf(deck) : deck));

/** `jobs` has what came on each connection that has closed. `first` may meddle with the first connection. */
export async function printSocket({ first, ...at } = {}) {
  const jobs = [];
  const listener = await listen((socket, count) => {
    const chunks = [];
    socket.on('data', (chunk) => chunks.push(chunk));
    socket.on('close', () => (jobs[count - 1] = Buffer.concat(chunks).toString('latin1')));
    if (count === 1) first?.(socket);
    else socket.resume();
  }, at);
  return { ...listener, jobs };
}

/** An appliance with an RJE door. `more` goes on from the `[rje]` table. */
export async function rjeSite(more = '', users = { al: 'sesame' }) {
  const box = site(`[rje]\nlisten = "127.0.0.1:0"\n${more}`);
  await addUsers(box, users);
  const rig = {
    box,
    async start() {
      rig.appliance = await box.start();
      rig.spool = rig.appliance.spool;
      rig.port = portIn(rig.appliance.listening.join());
    },
    async dial(options) {
      const caller = await dial(rig.port, options);
      onTestFinished(() => caller.socket.destroy());
      return caller;
    },
    logOn: async (...who) => (await rig.dial()).logOn(...who),
    state: (job, name = 'print') => rig.spool.outputs.find({ job, name })?.state,
    /** A finished job of al's with a held listing of this many pages, each of 60 lines that name their place. */
    async listing(pages, width = 20) {
      const lines = pageLines(pages, width).map((text, at) => {
        return { motion: at % 60 ? { kind: 'advance', lines: 1 } : { kind: 'skip', channel: 1 }, text };
      });
      const document = await rig.spool.documents.store('print', [lines]);
      const ticket = { name: 'LONG', owner: 'al', origin: 'rje', routing: {} };
      return rig.spool.jobs.addOutputOnly(ticket, [{ name: 'print', document }]).id;
    },
  };
  await rig.start();
  return rig;
}

export const pageLines = (pages, width = 20) =>
  Array.from({ length: pages * 60 }, (_, at) =>
    `P${Math.floor(at / 60) + 1} L${(at % 60) + 1} `.padEnd(width, '.'),
  );

/** Sends a deck from a socket, and returns its job's number. */
export async function submit(user, deck) {
  expect(await user.say(`INPUT=${(await cardSocket(deck)).port}`)).toMatch(/^240 /);
  return Number(/^260 Job (\d+) /.exec(await user.hear(260))[1]);
}
