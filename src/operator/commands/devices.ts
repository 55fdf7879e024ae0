import { done, type OperatorCommand } from '../command.js';
import { table } from '../table.js';
import { describeWork } from '../views.js';

function switchCommand(name: 'start' | 'stop' | 'drain', result: string, summary: string): OperatorCommand {
  return {
    name,
    operands: 'DEVICE',
    summary,
    run([device = ''], { dispatcher }) {
      dispatcher.device(device)[name]();
      return done(`${device} ${result}`);
    },
  };
}

export const deviceCommands: readonly OperatorCommand[] = [
  {
    name: 'devices',
    operands: '',
    summary: 'show the devices and what each is doing',
    run(_, { dispatcher }) {
      const devices = dispatcher.devices.map((station) => station.status());
      const rows = devices.map((device) => {
        const detail = [device.fault?.message ?? '', describeWork(device)]
          .filter((part) => part !== '')
          .join('; ');
        return [device.name, device.kind, device.profile, device.state, detail];
      });
      return { lines: table(['DEVICE', 'KIND', 'PROFILE', 'STATE', 'DETAIL'], rows), data: devices };
    },
  },
  switchCommand('start', 'started', 'set a stopped device to work again'),
  switchCommand('stop', 'stopped', 'stop a device at once; it resumes on start'),
  switchCommand('drain', 'draining', 'stop a device once it has finished what it is doing'),
  {
    name: 'end',
    operands: '[READER]',
    summary: 'end the deck being read, as the end-of-file button does',
    async run([name], { dispatcher }) {
      const reader = dispatcher.find('reader', name);
      const cards = await reader.endDeck();
      if (cards === 0) throw new Error(`${reader.name} has read no cards since its last deck`);
      return done(`deck of ${cards} cards ended`);
    },
  },
];
