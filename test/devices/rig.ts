import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { Xoff } from '../../devices/flow/xoff.js';
import { PtyCable } from '../../firmware-sims/pty.js';
import { planDevice } from '../../src/appliance/device-plan.js';
import { Section } from '../../src/config/section.js';
import { textOf } from '../../src/media/code.js';
import { scratch } from '../support/scratch.js';

export const LABEL = { job: 1, name: 'TEST' };
export const never = new AbortController().signal;

export const plan = (table, folder = scratch()) =>
  planDevice('it', new Section(join(folder, 'chadbox.toml'), ['devices', 'it'], table));

/** A device from its config table, with a panel that remembers what it was shown. */
export async function rig(table, folder = undefined) {
  const started = await (await plan({ link: 'emulated', ...table }, folder)).start();
  onTestFinished(() => started.stop());
  const panel = {
    shown: undefined,
    notes: [],
    note: (text) => panel.notes.push(text),
    fault: (fault) => (panel.shown = fault),
    clear: () => (panel.shown = undefined),
  };
  const connect = async () => {
    const session = await started.device.connect(panel, never);
    onTestFinished(() => session.close());
    return session;
  };
  return { ...started, panel, connect };
}

/** A pseudo-terminal whose far end is the test itself. */
export async function bareWire(answer = undefined) {
  const cable = new PtyCable(join(scratch(), 'tty'));
  const wire = {
    cable,
    link: `serial:${cable.path}`,
    heard: '',
    say: (text) => cable.send(Buffer.from(text, 'latin1')),
  };
  await cable.plug((bytes) => {
    wire.heard += bytes.toString('latin1');
    answer?.(bytes.toString('latin1'), wire);
  });
  onTestFinished(() => cable.unplug());
  return wire;
}

export async function* batches(records) {
  yield records;
}

export const pageOf = (lines) => ({ strikes: lines.map((text, at) => ({ line: at + 1, text })) });

export const numbered = (pages, lines, width = 60) =>
  Array.from({ length: pages }, (_, page) =>
    Array.from({ length: lines }, (_, line) => `PAGE ${page + 1} LINE ${line + 1} `.padEnd(width, '*')),
  );

export function tally() {
  const counts = { begun: 0, finished: 0 };
  return { counts, begun: (n) => (counts.begun = n), finished: (n) => (counts.finished = n) };
}

/** Reads in the background. `log` holds each card's text, and each other event in angle brackets. */
export function reading(session) {
  const stop = new AbortController();
  const log = [];
  const cards = [];
  const flaws = [];
  const ended = (async () => {
    for await (const event of session.read(stop.signal)) {
      if (event.flaw) flaws.push(event.flaw);
      cards.push(...(event.cards ?? []));
      log.push(...(event.cards?.map((card) => textOf(card)) ?? [`<${event.kind}>`]));
    }
  })().catch((error) => error);
  onTestFinished(() => stop.abort());
  const deck = () => log.filter((entry) => entry !== '<hopper-empty>');
  return { log, cards, flaws, deck, ended, stop: () => stop.abort() };
}

/** Spies on a method until the test ends. */
export function spyOn(object, method) {
  const spy = vi.spyOn(object, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

/** Waits until a driver has looked at its XOFF twice more, and has found each time that it must not send. */
export async function expectStillStopped() {
  const stopped = spyOn(Xoff.prototype, 'stopped');
  await expect.poll(() => stopped.mock.results.length).toBeGreaterThanOrEqual(2);
  expect(stopped.mock.results.map(({ value }) => value)).not.toContain(false);
}
