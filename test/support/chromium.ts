import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

export const CHROMIUM = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find((file) => existsSync(file));

/** Headless, and with nothing of its own to say to the network. */
export function launchChromium() {
  if (!CHROMIUM) throw new Error('there is no chromium on PATH; install it');
  const off = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'];
  return chromium.launch({
    executablePath: CHROMIUM,
    args: ['--no-first-run', ...off.map((each) => `--disable-${each}`)],
  });
}
