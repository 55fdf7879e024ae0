import { readdirSync, readFileSync } from 'node:fs';
import * as z from 'zod';
import type { Sim } from '../../firmware-sims/models.js';
import { UsageError } from '../base/usage-error.js';
import type { BatchSource } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { exactTextOf } from '../media/code.js';
import { packageFile } from '../base/package-file.js';
import { chunksOf, gatherRows, rowsText } from '../media/tape/rows.js';
import { done, wholeNumber, type OperatorCommand } from '../operator/command.js';
import type { Call } from '../operator/control/server.js';
import type { Reply } from '../operator/views.js';
import { cardView, lineView, PERFORATION, rowView } from './sim-view.js';

export type Devices = ReadonlyMap<string, { readonly sim: Sim | undefined }>;

const MAX_CARDS = 100_000;
const DEFAULT_SHEETS = 3;
const DEFAULT_CARDS = 50;
const DEFAULT_ROWS = 100;
const LEADER_ROWS = 10;
const EVERY_KIND = ['reader', 'printer', 'punch', 'tape-reader', 'tape-punch'] as const;

/** An operator's hands on the emulated machines. */
export function simCommands(devices: Devices): OperatorCommand[] {
  return [
    {
      name: 'load',
      operands: 'READER DECK',
      summary: "put a deck in an emulated reader's hopper, or a tape in an emulated tape reader",
      // The appliance opens no file at a client's word: `chadbox op load` reads the file, and sends its cards.
      run: async ([name = '', deck = '']) => load(devices, name, await sampleDeck(deck)),
    },
    {
      name: 'eof',
      operands: 'READER',
      summary: "press an emulated reader's end-of-file button",
      run([name = '']) {
        simNamed(devices, name, 'reader').pressEndOfFile();
        return done('end of file pressed');
      },
    },
    {
      name: 'paper',
      operands: 'PRINTER [SHEETS]',
      summary: "show the last sheets of an emulated printer's paper",
      run([name = '', count]) {
        const sheets = last(simNamed(devices, name, 'printer').paper.sheets, count, 'SHEETS', DEFAULT_SHEETS);
        const lines = sheets.flatMap((sheet) => [...sheet.flatMap(lineView), PERFORATION]);
        return { lines: lines.length > 0 ? lines : ['nothing has been printed'], data: { sheets } };
      },
    },
    {
      name: 'stacker',
      operands: 'DEVICE [CARDS]',
      summary: "show the last cards in an emulated reader's or punch's stacker",
      run([name = '', count]) {
        const sim = simNamed(devices, name, 'reader', 'punch');
        const stacker: readonly (string | Card)[] = 'stacker' in sim ? sim.stacker : sim.cards;
        const cards = last(stacker, count, 'CARDS', DEFAULT_CARDS).map(cardView);
        const hopper = sim.kind === 'reader' ? sim.hopper : null;
        const sum = `${stacker.length} in the stacker${hopper === null ? '' : `, ${hopper} in the hopper`}`;
        return { lines: [...cards, sum], data: { cards, stacked: stacker.length, hopper } };
      },
    },
    {
      name: 'tape',
      operands: 'PUNCH [ROWS]',
      summary: "show the last rows of an emulated tape punch's tape",
      run([name = '', count]) {
        const { rows } = simNamed(devices, name, 'tape-punch');
        const shown = last(rows, count, 'ROWS', DEFAULT_ROWS);
        const data = { rows: rows.length, hex: Buffer.from(shown).toString('hex') };
        return { lines: [...shown.map(rowView), `${rowsText(rows.length)} punched`], data };
      },
    },
    {
      name: 'thread',
      operands: 'READER PUNCH',
      summary: "tear off an emulated punch's tape, and put it in an emulated tape reader",
      run([reader = '', punch = '']) {
        const sim = simNamed(devices, reader, 'tape-reader');
        const rows = simNamed(devices, punch, 'tape-punch').tearOff();
        if (rows.length === 0)
          throw new Error(`${punch} has punched nothing since its tape was last torn off`);
        sim.loadTape(rows);
        return done(`${rowsText(rows.length)} loaded`);
      },
    },
    {
      name: 'type',
      operands: 'PRINTER [TEXT...]',
      summary: 'type a line on the keyboard of an emulated terminal; <RUB> is RUB OUT, and ^C is CTRL-C',
      run([name = '', ...words]) {
        const keys = words
          .join(' ')
          .replace(/<RUB>/gi, '\x7f')
          .replace(/\^([CU])/gi, (_, letter: string) => String.fromCharCode(letter.charCodeAt(0) & 31));
        simNamed(devices, name, 'printer').type(keys.endsWith('\x03') ? keys : `${keys}\r`);
        return done('typed');
      },
    },
    {
      name: 'fault',
      operands: 'DEVICE FAULT',
      summary: 'break an emulated device: paper-out, off-line, jam, misread, noise, power-off or unplug',
      run([name = '', word = '']) {
        const sim = simNamed(devices, name, ...EVERY_KIND);
        const fault = sim.faults.find((candidate) => candidate === word.toLowerCase());
        if (sim.faults.length === 0) throw new Error(`${name} has no faults of its own; break its printer`);
        if (!fault && word.toLowerCase() === 'paper-out' && sim.kind === 'printer')
          throw new UsageError(
            `${name} has no flow control, so it cannot tell its host of paper-out; choose from ${sim.faults.join(', ')}`,
          );
        if (!fault)
          throw new UsageError(`${name} cannot have "${word}"; choose from ${sim.faults.join(', ')}`);
        sim.inject(fault);
        return done(`${name}: ${fault}; "repair ${name}" puts it right`);
      },
    },
    {
      name: 'repair',
      operands: 'DEVICE',
      summary: 'put right every fault of an emulated device',
      async run([name = '']) {
        await simNamed(devices, name, ...EVERY_KIND).repair();
        return done(`${name} repaired`);
      },
    },
  ];
}

const nameIn = (request: unknown): string => z.object({ device: z.string() }).parse(request).device;

/** The call behind `chadbox op load READER FILE`. */
export function loadCall(devices: Devices): Call {
  return (request, exchange) => load(devices, nameIn(request), exchange.upload('cards'));
}

/** The same for a tape reader, which takes the file as it is, a byte a row. */
export function tapeLoadCalls(devices: Devices): Record<string, Call> {
  return {
    'takes-tape': (request) => devices.get(nameIn(request))?.sim?.kind === 'tape-reader',
    async 'load-tape'(request, exchange) {
      const reader = simNamed(devices, nameIn(request), 'tape-reader');
      const rows = await gatherRows(chunksOf(exchange.upload('bytes')));
      // A text file has no leader, by which a tape is told from the keys of the same machine.
      const leader = Buffer.alloc(
        reader.drive.builtIn && !/[^\t-~]/.test(rows.toString('latin1')) ? LEADER_ROWS : 0,
      );
      reader.loadTape(Buffer.concat([leader, rows, leader]));
      return done(`${rowsText(rows.length)} loaded`);
    },
  };
}

async function load(devices: Devices, name: string, batches: BatchSource<Card>): Promise<Reply> {
  const reader = simNamed(devices, name, 'reader', 'tape-reader');
  const cards: Card[] = [];
  for await (const batch of batches) {
    for (const card of batch) cards.push(card);
    if (cards.length > MAX_CARDS)
      throw new Error(`the hopper holds ${MAX_CARDS} cards; load the deck in parts`);
  }
  if (reader.kind === 'reader') reader.load(cards);
  else reader.load(cards.map((card) => exactTextOf(card)));
  return done(`${cards.length} ${cards.length === 1 ? 'card' : 'cards'} loaded`);
}

async function sampleDeck(name: string): Promise<BatchSource<Card>> {
  const samples = readdirSync(packageFile('examples'), { withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.name.endsWith('.deck'))
    .map((entry) => entry.name);
  const file = samples.find((sample) => sample === name || sample === `${name}.deck`);
  if (file === undefined) {
    throw new Error(
      `there is no sample deck "${name}"; choose from ${samples.join(', ')}, or load a file with "chadbox op load"`,
    );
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
  const cure =
    names.length > 0 ? `choose from ${names.join(', ')}` : 'give one link = "emulated" in the config';
  throw new Error(
    `there is no emulated ${kinds.length > 2 ? 'device' : kinds.join(' or ')} "${name}"; ${cure}`,
  );
}

function last<T>(items: readonly T[], word: string | undefined, what: string, usual: number): T[] {
  return items.slice(Math.max(0, items.length - (word === undefined ? usual : wholeNumber(word, what))));
}
