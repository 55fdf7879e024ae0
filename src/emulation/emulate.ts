import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as z from 'zod';
import { bytesOf } from '../../devices/drivers/control-sequence.js';
import { byteMs, lineKeys, type Link, type ModemLines } from '../../devices/links/link.js';
import { altered } from '../../devices/links/tap.js';
import type { Cable } from '../../firmware-sims/cable.js';
import type { Word } from '../../firmware-sims/dialects.js';
import { MODELS, type Model, type Sim, type Switches } from '../../firmware-sims/models.js';
import { startSim } from '../../firmware-sims/start.js';
import type { ProfileLayers } from '../config/profiles.js';
import { MemoryCable } from './memory-cable.js';

const handshake = z.enum(['xon-xoff', 'rts-cts', 'dtr-dsr', 'etx-ack', 'none']).optional();
const count = z.int().min(1).max(1_048_576).optional();
const rate = z.number().positive().optional();

/** A profile's `[sim]` table: the machine as it is, whatever the rest of the profile believes. */
export const simKeys = z.strictObject({
  model: z.enum(Object.keys(MODELS) as Model[]),
  flow_control: handshake,
  buffer: count,
  columns: count,
  characters_per_second: rate,
  lines_per_minute: rate,
  cards_per_minute: rate,
  rows_per_second: rate,
});

/** The owner sets the machine's switches to suit the profile, and loads paper to suit it. */
const sharedKeys = z.object({
  ...lineKeys,
  flow_control: handshake,
  lines: count,
  newline: z.string().optional(),
  duplex: z.string().optional(),
  figures: z.enum(['us', 'ita2']).optional(),
  cancel_pick: z.boolean().optional(),
  device_control: z.boolean().optional(),
});

const wire = z
  .string()
  .default('')
  .transform((text) => [...bytesOf(text, { lines: 1, columns: 80 })]);
const holesKeys = z
  .object({
    format: z.enum(['hex', 'packed', 'little-endian', 'big-endian']).default('hex'),
    rows: z.string().default('12 11 0 1 2 3 4 5 6 7 8 9'),
    request: wire,
    header: wire,
    trailer: wire,
    status_bytes: z.int().default(0),
    empty_bits: z.int().default(0),
  })
  .transform(({ rows, status_bytes, empty_bits, ...rest }) => ({
    ...rest,
    rows: rows.trim().split(/\s+/),
    statusBytes: status_bytes,
    emptyBits: empty_bits,
  }));

/** These models are no machine in particular, so they are built to the profile's description. */
const GENERIC_MODELS: readonly Model[] = ['generic-printer', 'text-punch', 'tape-punch'];
const rating = z.union([rate, z.literal(false).transform(() => undefined)]).optional();
const bytes = z.union([z.string(), z.literal(false)]).optional();
const describedKeys = z.object({
  buffer: z.int().optional(),
  columns: count,
  characters_per_second: rating,
  lines_per_minute: rating,
  cards_per_minute: rating,
  rows_per_second: rating,
  start: bytes,
  condense: bytes,
  end: bytes,
  newline: bytes,
  return: bytes,
  line_feed: bytes,
  form_feed: bytes,
});

const MEANINGS = {
  start: 'set-up',
  condense: 'set-up',
  end: 'set-up',
  newline: 'newline',
  return: 'return',
  line_feed: 'line-feed',
  form_feed: 'form-feed',
} as const;
const COMMON_WORDS = ['CR LF', 'CR', 'FF'];

function wordsOf(described: z.infer<typeof describedKeys>, lines: number): Word[] {
  return Object.entries(MEANINGS).flatMap(([key, means]) => {
    const text = described[key as keyof typeof MEANINGS];
    if (!text || COMMON_WORDS.includes(text)) return [];
    return { means, bytes: [...bytesOf(text, { lines, columns: described.columns ?? 132 })] };
  });
}

interface SimPlan {
  readonly model: Model;
  readonly switches: Switches;
  start(cable: string | Cable, speed: number): Promise<Sim>;
}

export function planSim(layers: ProfileLayers): SimPlan {
  const own = layers.within('sim').parse(simKeys);
  const shared = layers.parse(sharedKeys);
  const described = GENERIC_MODELS.includes(own.model) ? layers.parse(describedKeys) : {};
  const sim = { ...described, ...own };
  const switches: Switches = {
    lineRate: 1000 / byteMs(shared),
    // A machine's buffer fills whether or not its host listens. A reader has none, and waits for XON only if set to.
    handshake:
      sim.flow_control ??
      (shared.flow_control === 'none' && !own.model.endsWith('-reader') ? undefined : shared.flow_control),
    lines: shared.lines,
    buffer: sim.buffer === undefined ? undefined : Math.max(2, sim.buffer),
    columns: sim.columns,
    charactersPerSecond: sim.characters_per_second,
    linesPerMinute: sim.lines_per_minute,
    cardsPerMinute: sim.cards_per_minute,
    rowsPerSecond: sim.rows_per_second,
    deviceControl: shared.device_control,
    cancelsPick: shared.cancel_pick,
    feedsAfterReturn: shared.newline?.trim() === 'CR',
    halfDuplex: shared.duplex === 'half',
    figures: shared.figures,
    holesWire: own.model === 'holes-reader' ? layers.parse(holesKeys) : undefined,
    words: wordsOf(described, shared.lines ?? 66),
  };
  return {
    model: sim.model,
    switches,
    start: (cable, speed) => startSim(sim.model, cable, { ...switches, speed }),
  };
}

interface Emulation {
  readonly sim: Sim;
  readonly link: Link;
  readonly stop: () => Promise<void>;
}

/** Starts a sim on a pseudo-terminal of its own, or failing that in memory, and returns the link to it. */
export async function emulate(plan: SimPlan, speed: number): Promise<Emulation> {
  const { sim, link, stop } = await onPty(plan, speed).catch(async (): Promise<Emulation> => {
    const wire = new MemoryCable();
    const started = await plan.start(wire, speed);
    return { sim: started, link: wire, stop: () => started.stop() };
  });
  // Neither kind of cable has modem lines, so those come from the sim directly.
  const modemLines = (): Promise<ModemLines> =>
    Promise.resolve({ cts: sim.signals.rts, dsr: sim.signals.dtr, dcd: !sim.trouble.includes('power-off') });
  return { sim, stop, link: { open: async (...line) => altered(await link.open(...line), { modemLines }) } };
}

export async function onPty(plan: SimPlan, speed: number): Promise<Emulation> {
  const { serialLink } = await import('../../devices/links/serial.js');
  const folder = mkdtempSync(join(tmpdir(), 'chadbox-sim-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const sim = await plan.start(join(folder, 'tty'), speed).catch((error: unknown) => {
    remove();
    throw error;
  });
  return { sim, link: serialLink(sim.path, { unshared: true }), stop: () => sim.stop().finally(remove) };
}
