import { Asr33Sim } from './asr-33.js';
import type { Handshake, Intake } from './buffered-machine.js';
import type { Cable } from './cable.js';
import {
  decwriter2,
  decwriter3,
  diablo,
  escp,
  evfu,
  proprinter,
  taught,
  teletype,
  type Word,
} from './dialects.js';
import { DocumationSim } from './documation.js';
import { TypeBasket, type Figures } from './five-level.js';
import { HolesReaderSim, type HolesWire } from './holes-reader.js';
import { KeypunchSim } from './keypunch.js';
import { PrinterSim, type PrinterBuild } from './printer.js';
import { TapePunchSim, TapeReaderSim } from './tape.js';
import { TextPunchSim } from './text-punch.js';
import { TextReaderSim } from './text-reader.js';

export type Sim =
  | DocumationSim
  | TextReaderSim
  | PrinterSim
  | TextPunchSim
  | KeypunchSim
  | HolesReaderSim
  | TapeReaderSim
  | TapePunchSim;

/** How the owner has set a machine up. Each model takes the switches that it has, and ignores the rest. */
export interface Switches {
  /** Bytes a second that the line carries. */
  readonly lineRate?: number | undefined;
  readonly handshake?: Handshake | undefined;
  readonly buffer?: number | undefined;
  readonly columns?: number | undefined;
  readonly lines?: number | undefined;
  readonly charactersPerSecond?: number | undefined;
  readonly linesPerMinute?: number | undefined;
  readonly cardsPerMinute?: number | undefined;
  readonly rowsPerSecond?: number | undefined;
  readonly deviceControl?: boolean | undefined;
  readonly cancelsPick?: boolean | undefined;
  readonly feedsAfterReturn?: boolean | undefined;
  readonly halfDuplex?: boolean | undefined;
  readonly figures?: Figures | undefined;
  readonly holesWire?: HolesWire | undefined;
  /** The control sequences of a printer that has no model of its own here. */
  readonly words?: readonly Word[] | undefined;
}

type Build = (cable: Cable, speed: number, switches: Switches) => Sim;

function intake(switches: Switches, buffer: number): Intake {
  const { lineRate = 960, handshake = 'xon-xoff' } = switches;
  return { lineRate, handshake, buffer: switches.buffer ?? buffer };
}

type Factory = Pick<PrinterBuild, 'dialect' | 'columns' | 'buffer'> & Partial<PrinterBuild>;

function printer(factory: Factory, Machine = PrinterSim): (...parts: Parameters<Build>) => PrinterSim {
  return (cable, speed, switches) => {
    const { charactersPerSecond, linesPerMinute, feedsAfterReturn, halfDuplex } = switches;
    return new Machine(cable, speed, {
      ...factory,
      feedsAfterReturn,
      halfDuplex,
      ...intake({ ...switches, lineRate: switches.lineRate ?? factory.lineRate }, factory.buffer),
      ...(factory.handshake && { handshake: factory.handshake }),
      ...((charactersPerSecond ?? linesPerMinute) && { charactersPerSecond, linesPerMinute }),
      columns: switches.columns ?? factory.columns,
      lines: switches.lines ?? 66,
    });
  };
}

const DOT_MATRIX = { columns: 80, buffer: 2048, formLength: 66 };
const UNSTOPPABLE = { handshake: 'none' } as const;

const documation = (rated: number) => (cable: Cable, speed: number, switches: Switches) =>
  new DocumationSim(cable, speed, switches.cardsPerMinute ?? rated, switches.cancelsPick ?? false);

export const MODELS = {
  'documation-m200': documation(285),
  'documation-m600': documation(600),
  'documation-m1000': documation(1000),
  'text-reader': (cable, speed, { cardsPerMinute = 600, handshake = 'xon-xoff' }) =>
    new TextReaderSim(cable, speed, cardsPerMinute, handshake === 'xon-xoff'),
  'holes-reader': (cable, speed, { cardsPerMinute = 600, handshake = 'xon-xoff', holesWire }) =>
    new HolesReaderSim(cable, speed, cardsPerMinute, handshake === 'xon-xoff', holesWire),
  'tape-reader': (cable, speed, { rowsPerSecond = 300, lineRate = 960, deviceControl = false }) =>
    new TapeReaderSim(cable, speed, { rowsPerSecond: Math.min(rowsPerSecond, lineRate), deviceControl }),
  'tape-punch': (cable, speed, { rowsPerSecond = 75, deviceControl = false, ...switches }) =>
    new TapePunchSim(cable, speed, intake(switches, 64), { rowsPerSecond, deviceControl }),
  'text-punch': (cable, speed, switches) =>
    new TextPunchSim(cable, speed, intake(switches, 512), switches.cardsPerMinute ?? 300),
  'ibm-029-kpgolem': (cable, speed, { lineRate = 960 }) => new KeypunchSim(cable, speed, lineRate),
  'generic-printer': (cable, speed, switches) =>
    printer({
      dialect: taught(switches.words ?? []),
      columns: 132,
      buffer: 2048,
      linesPerMinute: 600,
      keyboard: 'no-parity',
    })(cable, speed, switches),
  'teletype-33': printer(
    {
      ...UNSTOPPABLE,
      dialect: teletype,
      columns: 72,
      lineRate: 10,
      buffer: 2,
      charactersPerSecond: 10,
      returnMs: 280,
      keyboard: 'even-parity',
    },
    Asr33Sim,
  ),
  'teletype-15': (cable, speed, switches) =>
    printer({
      ...UNSTOPPABLE,
      dialect: taught([]),
      columns: 72,
      // Its stop pulse is 1.42 units long.
      lineRate: 45.45 / 7.42,
      buffer: 2,
      returnMs: 450,
      keyboard: 'no-parity',
      basket: new TypeBasket(switches.figures ?? 'us', true),
    })(cable, speed, switches),
  'diablo-630': printer({
    dialect: diablo,
    columns: 132,
    lineRate: 120,
    buffer: 256,
    formLength: 66,
    charactersPerSecond: 40,
    acksWhenDone: true,
  }),
  'dec-la36': printer({
    ...UNSTOPPABLE,
    dialect: decwriter2,
    columns: 132,
    lineRate: 30,
    buffer: 16,
    charactersPerSecond: 60,
    waitedReturnMs: 400,
    keyboard: 'even-parity',
  }),
  'dec-la120': printer({
    dialect: decwriter3,
    columns: 132,
    buffer: 1000,
    formLength: 66,
    charactersPerSecond: 180,
    keyboard: 'no-parity',
  }),
  'epson-escp': printer({ ...DOT_MATRIX, dialect: escp, charactersPerSecond: 160 }),
  'ibm-proprinter': printer({ ...DOT_MATRIX, dialect: proprinter, charactersPerSecond: 200 }),
  'printronix-evfu': printer({
    dialect: evfu,
    columns: 132,
    buffer: 2048,
    formLength: 66,
    linesPerMinute: 300,
  }),
} satisfies Record<string, Build>;

export type Model = keyof typeof MODELS;
