import { rmSync } from 'node:fs';
import type { Command } from 'commander';
import { describeMessage } from '../../operator/views.js';
import { DemoAppliance } from '../demo-appliance.js';
import { show } from '../show.js';
import { hasScreen } from './console.js';

export function register(program: Command): void {
  program
    .command('demo')
    .description('run a sample deck through the emulated machine room; on a terminal, open its console')
    .option('--web', 'open no console, and serve the web page until Ctrl-C')
    .action(({ web }: { web?: boolean }) => {
      if (web) return demoInBrowser();
      return hasScreen() ? demoOnConsole() : demoAsText();
    });
}

async function demoInBrowser(): Promise<void> {
  const signalled = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const room = await DemoAppliance.open({ message: () => undefined, warn: show });
  try {
    show(`In a browser: ${await room.webAddress()}`, 'Ctrl-C ends the demo.');
    room.feed();
    await Promise.race([signalled, room.appliance.shutDownAsked]);
  } finally {
    await room.appliance.stop();
    rmSync(room.folder, { recursive: true, force: true });
  }
}

async function demoOnConsole(): Promise<void> {
  const { OperatorConsole } = await import('../../console/console.js');
  const warnings: string[] = [];
  const room = await DemoAppliance.open({ message: () => undefined, warn: (text) => warnings.push(text) });
  const feed = (): string => {
    room.feed();
    return 'The sample deck is in the hopper.';
  };
  let pdfs: string[];
  try {
    const address = await room.webAddress();
    show(`In a browser: ${address}`);
    room.feed();
    const screen = new OperatorConsole(room.client, { place: 'the emulated machine room', feed, address });
    void room.appliance.shutDownAsked.then(() => screen.close());
    await screen.closed;
    pdfs = await room.pdfs();
  } finally {
    await room.appliance.stop();
  }
  if (pdfs.length === 0) rmSync(room.folder, { recursive: true, force: true });
  show(...warnings, ...pdfs.map((pdf) => `On green-bar paper: ${pdf}`));
  show('The demo is over. The tutorial, in docs/tutorial.md, makes a machine room of your own.');
}

async function demoAsText(): Promise<void> {
  show('A sample deck goes into the emulated card reader.', '');
  const room = await DemoAppliance.open({
    message: (message) => show(`  ${describeMessage(message)}`),
    warn: show,
  });
  try {
    show(
      `In a browser, while this runs: ${await room.webAddress()}`,
      '"chadbox demo --web" keeps it open.',
      '',
    );
    room.feed();
    await room.finished();
    room.pages.forEach((lines, index) => {
      const inked = lines.slice(lines.findIndex((line) => line !== ''));
      show('', `---- Page ${index + 1} on the emulated printer `.padEnd(80, '-'), ...inked);
    });
    show('', `The same listing on green-bar paper: ${(await room.pdfs()).join(' ')}`);
  } finally {
    await room.appliance.stop();
  }
}
