import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { inflateSync } from 'node:zlib';
import type { Device } from '../../devices/device.js';
import { gather } from '../media/batches.js';
import { textOf } from '../media/code.js';
import { readDeck } from '../media/deck.js';
import { checkDeck, checkJob, deckFor } from './card-trials.js';
import type { DeviceRig } from './device-rig.js';
import { listingFor, printLinesOf } from './printer-trial.js';
import type { Scenario } from './trial.js';
import type { ReadOptions } from '../media/source.js';

/** For a folder, `off-line` means that it cannot be written. */
export function folderScenarios(kind: Device['kind']): Scenario[] {
  return kind === 'reader' ? ['clean', 'restart'] : ['clean', 'off-line', 'restart'];
}

export async function folderTrial(
  scenario: Scenario,
  rig: DeviceRig,
  build: (folder: string) => Device,
  deckFormat: ReadOptions,
): Promise<void> {
  const folder = join(rig.folder, 'files');
  const device = build(folder);
  if (scenario === 'off-line') writeFileSync(folder, '');
  else mkdirSync(folder);
  rig.open(() => build(folder));
  const deck = deckFor(false);
  if (device.kind === 'reader') {
    writeFileSync(join(folder, 'deck.txt'), deck.map((card) => `${textOf(card)}\n`).join(''));
    if (scenario === 'restart') await rig.restart();
    return checkJob(rig, deck);
  }

  const pages = device.kind === 'printer' ? listingFor(device.paper, 0) : undefined;
  const job = await (pages ? rig.send('print', [printLinesOf(pages)]) : rig.send('cards', [deck]));
  if (scenario === 'restart') await rig.restart();
  if (scenario === 'off-line') {
    await rig.until('the fault', () => rig.faulty);
    rmSync(folder);
  }
  await rig.until('the file', () => rig.output(job).state === 'saved');
  const [name = '', ...others] = readdirSync(folder);
  if (others.length > 0) throw new Error(`one output made ${others.length + 1} files`);
  const bytes = readFileSync(join(folder, name));
  if (pages) checkText(extname(name) === '.pdf' ? textOfPdf(bytes) : bytes.toString(), pages.flat(2));
  else checkDeck(await gather(readDeck([bytes], deckFormat)), deck);
}

function checkText(text: string, lines: readonly string[]): void {
  let at = 0;
  for (const line of lines) {
    at = text.indexOf(line, at);
    if (at < 0) throw new Error(`the file lacks the line "${line.slice(0, 12)}"`);
  }
}

function textOfPdf(file: Buffer): string {
  const streams = file.toString('latin1').matchAll(/FlateDecode[^>]*>>\s*stream\r?\n(.*?)endstream/gs);
  return Array.from(streams, ([, stream = '']) =>
    inflateSync(Buffer.from(stream, 'latin1')).toString('latin1'),
  )
    .join('')
    .replace(/\\([()\\])/g, '$1');
}
