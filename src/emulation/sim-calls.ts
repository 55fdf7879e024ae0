import { readdirSync, readFileSync } from 'node:fs';
import { counted } from '../base/counted.js';
import { Failure, UsageError } from '../base/problem.js';
import type { Handlers, Result } from '../operator/api/types.js';
import { pushChanges } from '../operator/calls/push-changes.js';
import { cardView } from '../operator/sim-view.js';
import { MAX_PAPER_LINES, type PaperUpdate } from '../operator/views.js';
import type { Sim } from '../../firmware-sims/models.js';
import type { BatchSource } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { exactTextOf } from '../media/code.js';
import { packageFile } from '../base/package-file.js';
import { chunksOf, gatherRows, rowsText } from '../media/tape/rows.js';

type Devices = ReadonlyMap<string, { readonly sim: Sim | undefined }>;

const MAX_CARDS = 100_000;
const LEADER_ROWS = 10;
const EVERY_KIND = ['reader', 'printer', 'punch', 'tape-reader', 'tape-punch'] as const;

/** What an operator would do by hand to the emulated machines. */
export function simCalls(devices: Devices): Handlers {
  return {
    // The appliance opens no file at a client's word: `chadbox op load` reads the file, and sends its cards.
    load: ({ device }, { upload }) => load(devices, device, upload('cards')).then(toReply),
    'load-sample': async ({ reader, deck }) => load(devices, reader, await sampleDeck(deck)),
    'takes-tape': ({ device }) => devices.get(device)?.sim?.kind === 'tape-reader',
    async 'load-tape'({ device }, { upload }) {
      const reader = simNamed(devices, device, 'tape-reader');
      const rows = await gatherRows(chunksOf(upload('bytes')));
      // A text file has no leader, and a reader that is built into a terminal needs one to tell a tape from the keys.
      const needsLeader = reader.drive.builtIn && !/[^\t-~]/.test(rows.toString('latin1'));
      const leader = Buffer.alloc(needsLeader ? LEADER_ROWS : 0);
      reader.loadTape(Buffer.concat([leader, rows, leader]));
      return toReply({ message: `${rowsText(rows.length)} loaded` });
    },
    eof({ reader }) {
      simNamed(devices, reader, 'reader').pressEndOfFile();
      return { message: 'end of file pressed' };
    },
    paper({ device }, exchange) {
      const { paper } = simNamed(devices, device, 'printer');
      let sent = 0;
      const update = (): PaperUpdate => {
        // The line under the head is sent again next time, as it may have grown.
        const first = Math.max(sent, paper.position + 1 - MAX_PAPER_LINES);
        sent = paper.position;
        return { linesPerSheet: paper.linesPerSheet, first, lines: paper.linesBetween(first, sent + 1) };
      };
      return pushChanges(exchange, (changed) => [paper.listen(changed)], update);
    },
    sheets: ({ printer, sheets }) => ({
      sheets: last(simNamed(devices, printer, 'printer').paper.sheets, sheets),
    }),
    stacker({ device, cards }) {
      const sim = simNamed(devices, device, 'reader', 'punch');
      const stacker: readonly (string | Card)[] = 'stacker' in sim ? sim.stacker : sim.cards;
      const hopper = sim.kind === 'reader' ? sim.hopper : null;
      return { cards: last(stacker, cards).map(cardView), stacked: stacker.length, hopper };
    },
    tape({ punch, rows: count }) {
      const { rows } = simNamed(devices, punch, 'tape-punch');
      return { rows: rows.length, hex: Buffer.from(last(rows, count)).toString('hex') };
    },
    thread({ reader, punch }) {
      const sim = simNamed(devices, reader, 'tape-reader');
      const rows = simNamed(devices, punch, 'tape-punch').tearOff();
      if (rows.length === 0)
        throw new Failure('wrong-state', `${punch} has punched nothing since its tape was last torn off`);
      sim.loadTape(rows);
      return { message: `${rowsText(rows.length)} loaded` };
    },
    type({ printer, text }) {
      const keys = text
        .replace(/<RUB>/gi, '\x7f')
        .replace(/\^([CU])/gi, (_, letter: string) => String.fromCharCode(letter.charCodeAt(0) & 31));
      simNamed(devices, printer, 'printer').type(keys.endsWith('\x03') ? keys : `${keys}\r`);
      return { message: 'typed' };
    },
    fault({ device, fault: wanted }) {
      const sim = simNamed(devices, device, ...EVERY_KIND);
      if (sim.faults.length === 0)
        throw new Failure('wrong-device', `${device} has no faults of its own`, 'break its printer');
      const fault = sim.faults.find((candidate) => candidate === wanted);
      if (!fault) {
        const cause =
          wanted === 'paper-out' && sim.kind === 'printer'
            ? 'has no flow control, so it cannot tell its host of paper-out'
            : `cannot have "${wanted}"`;
        throw new UsageError(`${device} ${cause}`, `choose from ${sim.faults.join(', ')}`);
      }
      sim.inject(fault);
      return { message: `${device}: ${fault}; "repair ${device}" puts it right` };
    },
    async repair({ device }) {
      await simNamed(devices, device, ...EVERY_KIND).repair();
      return { message: `${device} repaired` };
    },
  };
}

async function load(
  devices: Devices,
  name: string,
  batches: BatchSource<Card>,
): Promise<Result<'load-sample'>> {
  const reader = simNamed(devices, name, 'reader', 'tape-reader');
  const cards: Card[] = [];
  for await (const batch of batches) {
    for (const card of batch) cards.push(card);
    if (cards.length > MAX_CARDS)
      throw new Failure('too-large', `the hopper holds ${MAX_CARDS} cards`, 'load the deck in parts');
  }
  if (reader.kind === 'reader') reader.load(cards);
  else reader.load(cards.map((card) => exactTextOf(card)));
  return { message: `${counted(cards.length, 'card')} loaded` };
}

function toReply(data: Result<'load-sample'>): Result<'load'> {
  return { lines: [data.message], data };
}

async function sampleDeck(name: string): Promise<BatchSource<Card>> {
  const samples = readdirSync(packageFile('examples'), { withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.name.endsWith('.deck'))
    .map((entry) => entry.name);
  const file = samples.find((sample) => sample === name || sample === `${name}.deck`);
  if (file === undefined) {
    const advice = `the samples are ${samples.join(', ')}`;
    throw new Failure('no-such-sample', `there is no file or sample deck "${name}"`, advice);
  }
  const { readDeck } = await import('../media/deck.js');
  return readDeck([readFileSync(packageFile('examples', file))]);
}

function simNamed<K extends Sim['kind']>(
  devices: Devices,
  name: string,
  ...kinds: K[]
): Extract<Sim, { kind: K }> {
  const suits = (sim: Sim | undefined): sim is Extract<Sim, { kind: K }> =>
    kinds.some((kind) => kind === sim?.kind);
  const sim = devices.get(name)?.sim;
  if (suits(sim)) return sim;
  const names = [...devices].filter(([, device]) => suits(device.sim)).map(([other]) => other);
  const what = kinds.length > 2 ? 'device' : kinds.join(' or ');
  const advice =
    names.length > 0 ? `choose from ${names.join(', ')}` : 'give one link = "emulated" in the config';
  throw new Failure('wrong-device', `there is no emulated ${what} "${name}"`, advice);
}

function last<T>(items: readonly T[], count: number): T[] {
  return items.slice(Math.max(0, items.length - count));
}
