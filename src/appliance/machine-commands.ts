import type { OperatorCommand } from '../operator/command.js';
import type { StartedDevice } from './devices.js';

// Not built yet.
export const machineCommands: (devices: ReadonlyMap<string, StartedDevice>) => OperatorCommand[] = () => [];
