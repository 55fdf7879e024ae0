import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as z from 'zod';
import { byteMs, lineKeys, type Link } from '../../devices/links/link.js';
import { serialLink } from '../../devices/links/serial.js';
import { altered } from '../../devices/links/tap.js';
import type { Cable } from '../../firmware-sims/cable.js';
import { MODELS, type Model, type Sim, type Switches } from '../../firmware-sims/models.js';
import { startSim } from '../../firmware-sims/start.js';
import type { Layers } from './profiles.js';

const handshake = z.enum(['xon-xoff', 'rts-cts', 'dtr-dsr', 'etx-ack', 'none']).optional();
const count = z.int().min(1).max(1_048_576).optional();
const rate = z.number().positive().optional();

/** A profile's `[sim]` table: the machine as it is, whatever the rest of the profile believes. */
const simKeys = z.strictObject({
  model: z.enum(Object.keys(MODELS) as Model[]),
  flow_control: handshake,
  buffer: count,
  columns: count,
  characters_per_second: rate,
  lines_per_minute: rate,
  cards_per_minute: rate,
});

/** The owner sets the machine's switches to suit the profile, and loads paper to suit it. */
const sharedKeys = z.object({ ...lineKeys, flow_control: handshake, lines: count });

export interface SimPlan {
  readonly model: Model;
  readonly switches: Switches;
  start(cable: string | Cable, speed: number): Promise<Sim>;
}

export function planSim(layers: Layers): SimPlan {
  const sim = layers.within('sim').parse(simKeys);
  const shared = layers.parse(sharedKeys);
  const switches: Switches = {
    lineRate: 1000 / byteMs(shared),
    // A machine's buffer fills whether or not its host listens.
    handshake: sim.flow_control ?? (shared.flow_control === 'none' ? undefined : shared.flow_control),
    lines: shared.lines,
    buffer: sim.buffer,
    columns: sim.columns,
    charactersPerSecond: sim.characters_per_second,
    linesPerMinute: sim.lines_per_minute,
    cardsPerMinute: sim.cards_per_minute,
  };
  return {
    model: sim.model,
    switches,
    start: (cable, speed) => startSim(sim.model, cable, { ...switches, speed }),
  };
}

export interface Emulation {
  readonly sim: Sim;
  readonly link: Link;
  stop(): Promise<void>;
}

/** Starts a sim on a pseudo-terminal of its own, and returns the link to it. */
export async function emulate(plan: SimPlan, speed: number): Promise<Emulation> {
  const folder = mkdtempSync(join(tmpdir(), 'chadbox-sim-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const sim = await plan.start(join(folder, 'tty'), speed).catch((error: unknown) => {
    remove();
    throw error;
  });
  const port = serialLink(sim.path);
  // A pseudo-terminal has no modem lines, so they come from the sim directly.
  const modemLines = (): Promise<{ cts: boolean; dsr: boolean; dcd: boolean }> =>
    Promise.resolve({ cts: sim.signals.rts, dsr: sim.signals.dtr, dcd: !sim.trouble.includes('power-off') });
  return {
    sim,
    link: { open: async (...line) => altered(await port.open(...line), { modemLines }) },
    stop: () => sim.stop().finally(remove),
  };
}
