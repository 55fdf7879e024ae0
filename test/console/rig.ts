import { expect, onTestFinished } from 'vitest';
import { site } from '../support/chadbox.js';
import { onScreen } from './screen.js';

const MACHINE_ROOM = `
[devices.rdr]
profile = "text-reader"
link = "emulated"
speed = 50

[devices.lp1]
profile = "generic-printer"
link = "emulated"
speed = 50
separators = false
`;

/** A command on a screen that closes with the test, and the ways to wait for what it shows. */
export function watched(args, options) {
  const screen = onScreen(args, options);
  onTestFinished(() => screen.close());
  return {
    ...screen,
    shows: (wanted) => expect.poll(screen.text).toMatch(wanted),
    lacks: (unwanted) => expect.poll(screen.text).not.toMatch(unwanted),
  };
}

export async function attach({ folder }, options = {}) {
  const screen = watched(['console'], { cwd: folder, ...options });
  await screen.shows(/\d+ jobs? /);
  return screen;
}

/** An appliance in the test's own process. */
export async function room(config = MACHINE_ROOM) {
  const box = site(config);
  const appliance = await box.start();
  return { ...box, appliance, spool: appliance.spool, sim: (name) => appliance.devices.get(name).sim };
}
