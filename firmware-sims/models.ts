import type { Handshake, Intake } from './buffered-machine.js';
import type { Cable } from './cable.js';
import { decwriter2, decwriter3, escp, evfu, proprinter, taught, teletype, type Word } from './dialects.js';
import { DocumationSim } from './documation.js';
import { KeypunchSim } from './keypunch.js';
import { PrinterSim, type PrinterBuild } from './printer.js';
import { TextPunchSim } from './text-punch.js';
import { TextReaderSim } from './text-reader.js';

export type Sim = DocumationSim | TextReaderSim | PrinterSim | TextPunchSim | KeypunchSim;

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
  /** The control sequences of a printer that has no model of its own here. */
  readonly words?: readonly Word[] | undefined;
}

type Build = (cable: Cable, speed: number, switches: Switches) => Sim;

function intake(switches: Switches, buffer: number): Intake {
  const { lineRate = 960, handshake = 'xon-xoff' } = switches;
  return { lineRate, handshake, buffer: switches.buffer ?? buffer };
}

type Factory = Pick<PrinterBuild, 'dialect' | 'columns' | 'buffer'> & Partial<PrinterBuild>;

function printer(factory: Factory): (...parts: Parameters<Build>) => PrinterSim {
  return (cable, speed, switches) => {
    const { charactersPerSecond, linesPerMinute } = switches;
    return new PrinterSim(cable, speed, {
      ...factory,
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
  new DocumationSim(cable, speed, switches.cardsPerMinute ?? rated);

export const MODELS = {
  'documation-m200': documation(285),
  'documation-m600': documation(600),
  'documation-m1000': documation(1000),
  'text-reader': (cable, speed, { cardsPerMinute = 600, handshake = 'xon-xoff' }) =>
    new TextReaderSim(cable, speed, cardsPerMinute, handshake === 'xon-xoff'),
  'text-punch': (cable, speed, switches) =>
    new TextPunchSim(cable, speed, intake(switches, 512), switches.cardsPerMinute ?? 300),
  'ibm-029-kpgolem': (cable, speed, { lineRate = 960 }) => new KeypunchSim(cable, speed, lineRate),
  'generic-printer': (cable, speed, switches) =>
    printer({ dialect: taught(switches.words ?? []), columns: 132, buffer: 2048, linesPerMinute: 600 })(
      cable,
      speed,
      switches,
    ),
  'teletype-33': printer({
    ...UNSTOPPABLE,
    dialect: teletype,
    columns: 72,
    lineRate: 10,
    buffer: 2,
    charactersPerSecond: 10,
    returnMs: 280,
  }),
  'dec-la36': printer({
    ...UNSTOPPABLE,
    dialect: decwriter2,
    columns: 132,
    lineRate: 30,
    buffer: 16,
    charactersPerSecond: 60,
    waitedReturnMs: 400,
  }),
  'dec-la120': printer({
    dialect: decwriter3,
    columns: 132,
    buffer: 1000,
    formLength: 66,
    charactersPerSecond: 180,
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
