import type { Handshake, Intake } from './buffered-machine.js';
import type { Cable } from './cable.js';
import { plain } from './dialects.js';
import { DocumationSim } from './documation.js';
import { PrinterSim } from './printer.js';
import { TextPunchSim } from './text-punch.js';
import { TextReaderSim } from './text-reader.js';

export type Sim = DocumationSim | TextReaderSim | PrinterSim | TextPunchSim;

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
}

type Build = (cable: Cable, speed: number, switches: Switches) => Sim;

function intake(switches: Switches, buffer: number): Intake {
  const { lineRate = 960, handshake = 'xon-xoff' } = switches;
  return { lineRate, handshake, buffer: switches.buffer ?? buffer };
}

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
  'generic-printer': (cable, speed, switches) => {
    const { columns = 132, lines = 66, charactersPerSecond } = switches;
    const { linesPerMinute = charactersPerSecond ? undefined : 600 } = switches;
    const build = { dialect: plain, columns, lines, charactersPerSecond, linesPerMinute };
    return new PrinterSim(cable, speed, { ...intake(switches, 2048), ...build });
  },
} satisfies Record<string, Build>;

export type Model = keyof typeof MODELS;
