import type { Tap } from '../../devices/links/tap.js';
import type { Fault } from '../../firmware-sims/machine.js';
import type { Sim } from '../../firmware-sims/models.js';
import type { DeviceRig } from './device-rig.js';

export const SCENARIOS = [
  'clean',
  'paper-out',
  'off-line',
  'jam',
  'misread',
  'noise',
  'power-cycle',
  'unplug',
  'reload',
  'cancel',
  'restart',
] as const;
export type Scenario = (typeof SCENARIOS)[number];

/** One run of one device. It throws on any loss. */
export interface Trial<S extends Sim = Sim> {
  readonly scenario: Scenario;
  readonly rig: DeviceRig;
  readonly sim: S;
  readonly tap: Tap;
}

/** How long the operator takes to come, if the appliance does not call. */
const OPERATOR_MS = 3000;

export function faultOf(scenario: Scenario): Fault | undefined {
  if (scenario === 'clean' || scenario === 'reload' || scenario === 'cancel' || scenario === 'restart')
    return undefined;
  return scenario === 'power-cycle' ? 'power-off' : scenario;
}

/**
 * Brings the scenario about at the first traffic for which `due` holds, and then puts right what a person would.
 * It listens from the moment that it is called. `over` says that the work is done, fault or no fault.
 */
export async function injectFault(
  { scenario, rig, sim, tap }: Trial,
  due: (direction: 'sent' | 'received', bytes: Uint8Array) => boolean,
  { over, cancel }: { over: () => boolean; cancel?: () => void },
): Promise<void> {
  if (scenario === 'clean' || scenario === 'reload') return;
  const fault = faultOf(scenario);
  let struck = false;
  const stop = tap.listen((direction, bytes) => {
    if (!due(direction, bytes)) return;
    stop();
    struck = true;
    if (fault) sim.inject(fault);
    if (scenario === 'cancel') cancel?.();
  });
  await rig.until('the work to start', () => struck);
  if (scenario === 'restart') await rig.restart();
  if (!fault) return;
  await rig.upTo(OPERATOR_MS, () => rig.faulty || over());
  await sim.repair();
}

/** Text that no other line of the run has, in the characters that every machine has. */
export function taggedText(tag: string, width: number): string {
  return `${tag} `.padEnd(width, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-/(),.:?').slice(0, width).trimEnd();
}

/** For a failure's report. */
export function mismatch(expected: string | undefined, actual: string | undefined): string {
  const shown = (text: string | undefined): string => (text === undefined ? 'nothing' : JSON.stringify(text));
  return `expected ${shown(expected)}, got ${shown(actual)}`;
}
