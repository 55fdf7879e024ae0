import { onTestFinished } from 'vitest';
import { systemClock } from '../../src/base/clock.js';
import { Dispatcher } from '../../src/dispatch/dispatcher.js';
import { hostType } from '../../src/hosts/builtin/host.js';
import { SINGLE_SPACE } from '../../src/media/print-line.js';
import { Spool } from '../../src/spool/spool.js';
import { scratch } from './scratch.js';

export const TICKET = { name: 'TEST', owner: 'al', origin: 'test', routing: {} };

export const toDevice = (device, action = 'save') => ({ action, to: { kind: 'device', device } });

/** A spool that closes with the test. `close` may also be called sooner. */
export function openSpool(folder = scratch(), time = undefined) {
  const spool = Spool.open(folder, time);
  const close = spool.close.bind(spool);
  spool.close = () => {
    spool.close = () => {};
    close();
  };
  onTestFinished(() => spool.close());
  return spool;
}

/** A dispatcher with the built-in host and nothing else; the test adds its devices and opens it. */
export function dispatcherOn(spool, clock = systemClock) {
  const context = { spool, clock, warn: (text) => console.warn(text) };
  const dispatcher = new Dispatcher(context);
  dispatcher.addHost('local', hostType.create({ code: '029' }, context));
  onTestFinished(() => dispatcher.close());
  return dispatcher;
}

export const identity = (name) => ({ name, profile: 'test', link: 'test', port: undefined });

/** Spools a listing with the given disposition, and returns its output's id. */
export async function spoolListing(spool, lines, disposition, ticket = {}) {
  const document = await spool.documents.store('print', [
    lines.map((text) => ({ motion: SINGLE_SPACE, text })),
  ]);
  const job = spool.jobs.addOutputOnly({ ...TICKET, ...ticket }, [{ name: 'print', document, disposition }]);
  return { job: job.id, name: 'print' };
}

export async function spoolCards(spool, cards, disposition) {
  const document = await spool.documents.store('cards', [cards]);
  return {
    job: spool.jobs.addOutputOnly(TICKET, [{ name: 'punch', document, disposition }]).id,
    name: 'punch',
  };
}

export const logOf = (spool) => spool.messages.list({ limit: 1000 }).map(({ text }) => text);

export const pinnedOf = (spool) => spool.messages.pinned(1000).map(({ text }) => text);
