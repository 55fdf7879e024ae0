import { done, type OperatorCommand } from '../command.js';
import { table } from '../table.js';
import { describeWork } from '../views.js';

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
