import type { OperatorCommand } from '../operator/command.js';
import type { Call } from '../operator/control/server.js';
import type { StartedDevice } from './devices.js';
import { loadCall, simCommands } from './sim-commands.js';
import { tryOutCommands } from './try-out-commands.js';

/** The operator commands that reach past the dispatcher, to a device's wire or its emulated machine. */
export function machineCommands(devices: ReadonlyMap<string, StartedDevice>): OperatorCommand[] {
  return [...tryOutCommands(devices), ...simCommands(devices)];
}

export function machineCalls(devices: ReadonlyMap<string, StartedDevice>): Record<string, Call> {
  return { load: loadCall(devices) };
}
