import type { Command } from 'commander';
import { DemoRoom } from '../appliance/demo-room.js';
import { describeMessage } from '../operator/views.js';
import { show } from './terminal.js';

export function register(program: Command): void {
  program.command('demo').description('run a sample deck through the emulated machine room').action(demo);
}

async function demo(): Promise<void> {
  show('A sample deck goes into the emulated card reader.', '');
  const room = await DemoRoom.open({
    message: (message) => show(`  ${describeMessage(message)}`),
    warn: show,
  });
  try {
    room.feed();
    await room.finished();
    room.pages.forEach((lines, index) => {
      const inked = lines.slice(lines.findIndex((line) => line !== ''));
      show('', `---- Page ${index + 1} on the emulated printer `.padEnd(80, '-'), ...inked);
    });
    show('', `The same listing on green-bar paper: ${room.pdfs.join(' ')}`);
  } finally {
    await room.appliance.stop();
  }
}
