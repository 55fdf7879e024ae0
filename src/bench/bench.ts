import { setMaxListeners } from 'node:events';
import * as z from 'zod';
import type { Device } from '../../devices/device.js';
import type { WireDriver } from '../../devices/drivers/driver.js';
import type { Link } from '../../devices/links/link.js';
import { Tap } from '../../devices/links/tap.js';
import type { Sim } from '../../firmware-sims/models.js';
import { readProfile } from '../config/device-profile.js';
import { ProfileLayers } from '../config/profiles.js';
import { emulate, planSim } from '../emulation/emulate.js';
import { CODE_NAMES } from '../media/code.js';
import { reasonOf } from '../base/problem.js';
import { DECK_FORMATS } from '../media/formats.js';
import { DECK_CARDS, punchTrial, readerTrial } from './card-trials.js';
import { DeviceRig } from './device-rig.js';
import { folderScenarios, folderTrial } from './folder-trial.js';
import { printerSpeed, printerTrial } from './printer-trial.js';
import { TAPE_ROWS, tapePunchTrial, tapeReaderTrial } from './tape-trials.js';
import { faultOf, SCENARIOS, type Scenario } from './trial.js';

export interface Result {
  readonly profile: string;
  readonly scenario: Scenario;
  readonly passed: boolean;
  /** What was lost. */
  readonly problem: string | null;
}

interface Run {
  readonly profile: string;
  readonly scenario: Scenario;
  run(rig: DeviceRig): Promise<void>;
}

/** Most of a run is waiting, so many go at once. */
const MAX_PARALLEL_RUNS = 12;
const RUN_SECONDS = 1;
const KEYPUNCH_CARDS_PER_MINUTE = 7;
/** Keys that change nothing on the wire, and would only blur what is checked. */
const QUIET = { separators: false, end_of_deck_seconds: false, console: false };
const UNUSED_LINK: Link = { open: () => Promise.reject(new Error('not to be opened')) };

const traits = z.object({
  flow_control: z.string().default('xon-xoff'),
  power_line: z.string().default('dsr'),
  request: z.string().optional(),
  form_feed: z.unknown().optional(),
  verify: z.union([z.boolean(), z.literal('read')]).default(false),
  format: z.enum(DECK_FORMATS).optional().catch(undefined),
  code: z.enum(CODE_NAMES).optional().catch(undefined),
});

/** Runs each profile's driver through every scenario that its machine can have. A bad profile throws first. */
export async function bench(
  profiles: readonly string[],
  signal: AbortSignal,
  onProgress: (done: number, total: number) => void = () => undefined,
): Promise<Result[]> {
  setMaxListeners(2 * MAX_PARALLEL_RUNS, signal);
  const runs: Run[] = [];
  for (const profile of profiles) runs.push(...(await runsOf(profile)));
  const results: Result[] = [];
  const queue = runs.entries();
  let done = 0;
  const work = async (): Promise<void> => {
    for (const [index, run] of queue) {
      if (signal.aborted) return;
      const rig = new DeviceRig(signal);
      const problem = await run.run(rig).then(() => null, reasonOf);
      await rig.close();
      results[index] = { profile: run.profile, scenario: run.scenario, passed: problem === null, problem };
      onProgress(++done, runs.length);
    }
  };
  await Promise.all(Array.from({ length: MAX_PARALLEL_RUNS }, work));
  signal.throwIfAborted();
  return results;
}

async function runsOf(profile: string): Promise<Run[]> {
  const layers = ProfileLayers.named(profile);
  const { driver, settings: given } = await readProfile(layers);
  const settings = { ...(given as object), ...QUIET };
  const { format, code, flow_control, power_line, request } = traits.parse(settings);
  if (driver.medium === 'folder') {
    const build = (folder: string): Device => driver.create(settings, folder, folder);
    return folderScenarios(driver.kind).map((scenario) => ({
      profile,
      scenario,
      run: (rig) => folderTrial(scenario, rig, build, { from: format, code }),
    }));
  }
  const probe = await emulate(planSim(layers), 1);
  await probe.stop();
  const { sim } = probe;
  const kind = 'tape' in driver.create(settings, UNUSED_LINK, 1) ? `tape-${driver.kind}` : driver.kind;
  if (sim.kind !== kind)
    throw new Error(`${profile}: sim.model is a ${sim.kind}, and the driver is for a ${kind}`);
  // Where DSR and CTS carry "busy", only DCD is left to show that the power went.
  const powerHidden =
    power_line === 'none' || (power_line !== 'dcd' && ['rts-cts', 'dtr-dsr'].includes(flow_control));
  // Its cards are lost while nobody listens.
  const cannotBeStopped = sim.kind === 'reader' && flow_control === 'none' && !request;
  const possible = (scenario: Scenario): boolean => {
    const fault = faultOf(scenario);
    if (cannotBeStopped && ['unplug', 'restart'].includes(scenario)) return false;
    if (scenario === 'reload') return sim.kind === 'reader';
    if (fault) return sim.faults.includes(fault) && !(fault === 'power-off' && powerHidden);
    return scenario !== 'cancel' || driver.kind !== 'reader';
  };
  return SCENARIOS.filter(possible).map((scenario) => {
    // Only reading each card back lets a punch find any wrong hole.
    const tried = scenario === 'misread' ? { ...settings, verify: 'read' } : settings;
    return {
      profile,
      scenario,
      run: (rig) => wireTrial(scenario, rig, { driver, settings: tried, layers, sim }),
    };
  });
}

interface Subject {
  readonly driver: WireDriver;
  readonly settings: object;
  readonly layers: ProfileLayers;
  /** A machine like the one to be used, switched off. */
  readonly sim: Sim;
}

async function wireTrial(scenario: Scenario, rig: DeviceRig, subject: Subject): Promise<void> {
  const { driver, settings, layers } = subject;
  const device = driver.create(settings, UNUSED_LINK, 1);
  const speed = Math.max(2, speedFor(subject.sim, device, scenario));
  const emulation = await emulate(planSim(layers), speed);
  try {
    const { sim } = emulation;
    const tap = new Tap(emulation.link);
    const { form_feed, verify } = traits.parse(settings);
    rig.open(() => driver.create(settings, tap, speed));
    const parts = { scenario, rig, tap };
    if (sim.kind === 'reader') await readerTrial({ ...parts, sim });
    else if (sim.kind === 'punch') await punchTrial({ ...parts, sim }, verify);
    else if (sim.kind === 'tape-reader') await tapeReaderTrial({ ...parts, sim });
    else if (sim.kind === 'tape-punch') await tapePunchTrial({ ...parts, sim });
    else if (device.kind === 'printer')
      await printerTrial({ ...parts, sim }, device.paper, form_feed !== false);
  } finally {
    await rig.close();
    await emulation.stop();
  }
}

function speedFor(sim: Sim, device: Device, scenario: Scenario): number {
  if (sim.kind === 'printer')
    return device.kind === 'printer' ? printerSpeed(sim.build, device.paper, scenario) : 1;
  if ('drive' in sim) return TAPE_ROWS / sim.drive.rowsPerSecond / RUN_SECONDS;
  const rate = 'cardsPerMinute' in sim ? sim.cardsPerMinute : KEYPUNCH_CARDS_PER_MINUTE;
  return (DECK_CARDS * 60) / rate / RUN_SECONDS;
}
