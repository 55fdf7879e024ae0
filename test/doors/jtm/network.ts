import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect as dial, createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { connect } from '../../../src/doors/jtm/index.js';
import { Association } from '../../../src/doors/jtm/wire/association.js';
import { encodePdu, PduReader } from '../../../src/doors/jtm/wire/module.js';
import { answerCalls, callOut, identityOf } from '../../../src/doors/jtm/wire/tls.js';
import { site } from '../../support/chadbox.js';

export const secretOf = (...names) => `a secret, for tests alone, of ${names.sort().join(' and ')}`;

const NEVER = new AbortController().signal;
const loopback = (port) => ({ host: '127.0.0.1', port });

/**
 * An address that stays the same while the appliance behind it comes and goes. Given a `tap`, it uses the peers' secret
 * to read their PDUs, and passes each one on if `tap(pdu, caller)` resolves to anything but false.
 */
async function front(name) {
  const sockets = new Set();
  const keep = (socket) => {
    sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
    return socket;
  };
  const self = { port: 0, behind: undefined, tap: undefined };
  const relay = async (from, to, caller) => {
    const reader = new PduReader();
    for await (const chunk of from.iterator({ destroyOnReturn: false })) {
      for (const pdu of reader.push(chunk)) {
        if ((await self.tap?.(pdu, caller)) === false) return;
        await new Promise((resolve) => to.write(encodePdu(pdu), resolve));
      }
    }
  };
  const listenIn = (near, caller) => {
    const far = keep(callOut(loopback(self.behind), caller, secretOf(name, caller)));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      relay(from, to, caller)
        .catch(() => {})
        .then(() => to.end());
    }
  };
  const acceptTls = answerCalls(
    (identity) => secretOf(name, identity),
    () => {},
  );
  const server = createServer({ noDelay: true }, (socket) => {
    keep(socket);
    if (self.behind === undefined) return socket.destroy();
    if (self.tap) return acceptTls(socket).then((near) => near && listenIn(keep(near), identityOf(near)));
    const far = keep(dial({ ...loopback(self.behind), noDelay: true }));
    socket.pipe(far).pipe(socket);
    far.on('error', () => socket.destroy());
    socket.on('error', () => far.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  self.port = server.address().port;
  return self;
}

export const PRINTER = `
[devices.lp]
profile = "text-file"
link = "folder:paper"
separators = false
`;
export const PUNCH = `
[devices.pun]
profile = "deck-file"
link = "folder:cards"
`;

/** What the tests ask of any appliance, with peers or without. */
export function appliance(toml, folder?) {
  const box = site(toml, folder);
  const filesIn = (name) => {
    const tray = join(box.folder, name);
    const files = readdirSync(box.folder).includes(name) ? readdirSync(tray) : [];
    return files
      .filter((file) => !file.startsWith('.'))
      .map((file) => readFileSync(join(tray, file), 'utf8'));
  };
  return {
    ...box,
    jtm: connect({ config: box.file }),
    printed: () => filesIn('paper').sort(),
    punched: () => filesIn('cards').sort(),
    log: async () => (await box.op('log', 1000)).map(({ text }) => text),
    jobs: () => box.op('jobs', 1000),
  };
}

/**
 * Appliances that are all each other's peers. A plan has `jtm` (keys for that table), `peers` (keys for a peer's table,
 * or false to leave the peer out) and `rest` (other tables; left out, a printer).
 */
export async function network(plans) {
  const names = Object.keys(plans);
  const fronts = Object.fromEntries(await Promise.all(names.map(async (name) => [name, await front(name)])));
  const member = (name) => {
    const { jtm = '', peers = {}, rest = PRINTER, secrets = {} } = plans[name];
    const tables = names
      .filter((other) => other !== name && peers[other] !== false)
      .map(
        (other) => `[jtm.peers.${other}]
          address = "127.0.0.1:${fronts[other].port}"
          secret = "${secrets[other] ?? secretOf(name, other)}"
          ${peers[other] ?? ''}`,
      );
    const box = appliance(
      `[jtm]\nname = "${name}"\nlisten = "127.0.0.1:0"\n${jtm}\n${tables.join('\n')}\n${rest}`,
    );
    const announce = (words) => (fronts[name].behind = Number(/jtm [\d.]+:(\d+)/.exec(words)[1]));
    return {
      ...box,
      front: fronts[name],
      async start() {
        const running = await box.start();
        announce(running.listening.join(' '));
        return running;
      },
      async serve() {
        const running = await box.serve();
        announce(running.said.stdout);
        return running;
      },
      /** A connection to this appliance, on which the test plays one of its peers. */
      callAs(caller, secret = secretOf(name, caller)) {
        const socket = callOut(loopback(fronts[name].behind), caller, secret);
        onTestFinished(() => void socket.destroy());
        return Object.assign(new Association(socket, 60_000, NEVER), { raw: socket });
      },
    };
  };
  return Object.fromEntries(names.map((name) => [name, member(name)]));
}

export const deck = (...lines) => ({ type: 'text', lines });

/** Reports in brief, in an order that does not depend on which came first. */
export const eventsOf = ({ reports }) =>
  reports.map(({ subjob, reporter, event }) => `${['job', ...subjob].join('/')} ${reporter} ${event}`).sort();

export const codeOf = (promise) =>
  promise.then(
    () => 'accepted',
    (error) => error.diagnostic?.code ?? error.message,
  );
