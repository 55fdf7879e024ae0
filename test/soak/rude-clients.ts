import { setMaxListeners } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { APPLIANCE_ENV, BUDGETS, milliseconds, report, usageOf } from '../perf/measure.js';
import { CALLERS, linesOf } from './callers.js';
import { DOORS, until } from './room.js';

const SILENT_EACH = 300;
const MAX_CALLS = 5000;

/** What each door takes for a beginning, so that the slow and the flooding get past its front step. */
const OPENINGS = {
  rje: 'USER=nobody\r\nPASS=wrong\r\n',
  mailbox: '\xb3\x3c\x3c\xb9\x0bNETMAIL\x07\x90\x03\xb1',
  lpd: '\x02lp\n\x039000000 dfA001x\n',
  raw: '%PDF-',
  jtm: '\x16\x03\x01\x3f\xff',
};

/** Silent, slow and flooding callers on every door, each kind from a loopback address of its own. */
export function pester({ ports }, random, signal) {
  setMaxListeners(0, signal);
  const noise = Buffer.from(Array.from({ length: 65_536 }, () => random() * 256));
  const call = (door, localAddress) => {
    const socket = connect({ port: ports[door], host: '127.0.0.1', localAddress }).on('error', () => {});
    const hangUp = () => socket.destroy();
    signal.addEventListener('abort', hangUp);
    return socket.on('close', () => signal.removeEventListener('abort', hangUp));
  };
  const slow = async (door) => {
    const socket = call(door, '127.0.0.3');
    for (const byte of Buffer.from(OPENINGS[door].padEnd(999), 'latin1')) {
      if (socket.destroyed) return;
      socket.write(Buffer.of(byte));
      await sleep(200);
    }
  };
  const flood = async (door, bytes) => {
    for (let calls = 0; calls < MAX_CALLS && !signal.aborted; calls++) {
      const socket = call(door, '127.0.0.4');
      socket.write(OPENINGS[door], 'latin1');
      while (!(await new Promise((resolve) => socket.write(bytes, resolve))) && !socket.destroyed)
        await sleep(2);
      await sleep(10);
    }
  };
  for (const door of DOORS) {
    for (let count = 0; count < SILENT_EACH; count++) call(door, '127.0.0.2');
    for (let count = 0; count < 10; count++) void slow(door);
    // Rubbish, and then commands whose answers are never read.
    for (const bytes of [noise, Buffer.from('STATUS\r\n'.repeat(8192))]) void flood(door, bytes);
  }
}

export async function rudeClients(room, { short, random }) {
  await room.furnish();
  await room.serve(APPLIANCE_ENV);
  const print = async (name) => {
    const lines = linesOf(name, short ? 2000 : 8000);
    await CALLERS.print(room, name, lines);
    await until(`${name} is printed`, () => room.printer.paper.lines.at(-1) === lines.at(-1));
  };
  const inPeace = await milliseconds(() => print('QUIET'));

  const rudeness = new AbortController();
  pester(room, random, rudeness.signal);
  try {
    const besieged = await milliseconds(() => print('NOISY'));
    report('time for a listing, against the same in peace', besieged / inPeace, 'x', { atMost: 1.5 });
    for (const [way, call] of Object.entries(CALLERS)) {
      const lines = linesOf(`POLITE ${way.toUpperCase()}`, 2);
      report(`acknowledged meanwhile: ${way}`, await milliseconds(() => call(room, 'POLITE', lines)), 'ms');
      await until(
        `${way}'s work is out`,
        () => room.readPaper().has(lines[1]) || room.punch.cards.includes(lines[1]),
      );
    }
    report('peak memory', usageOf(room.appliance.pid).peakMegabytes, 'MB', { atMost: BUDGETS.flood });
  } finally {
    rudeness.abort();
  }
}
