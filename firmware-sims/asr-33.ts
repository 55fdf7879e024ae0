import type { Cable } from './cable.js';
import { PrinterSim, type PrinterBuild } from './printer.js';
import { TapePunchSim, TapeReaderSim } from './tape.js';

/** A Model 33 with a tape reader and punch, and the option that lets DC1 to DC4 work them. */
export class Asr33Sim extends PrinterSim {
  readonly reader: TapeReaderSim;
  readonly punch: TapePunchSim;

  constructor(cable: Cable, speed: number, build: PrinterBuild) {
    super(cable, speed, build);
    const inside: Cable = {
      path: cable.path,
      plug: () => Promise.resolve(),
      unplug: () => undefined,
      send: (bytes) => this.send(bytes),
    };
    const drive = { rowsPerSecond: build.lineRate, deviceControl: true, builtIn: true };
    this.reader = new TapeReaderSim(inside, speed, drive);
    this.punch = new TapePunchSim(inside, speed, build, drive);
  }

  override async stop(): Promise<void> {
    await Promise.all([super.stop(), this.reader.stop()]);
  }

  protected override act(byte: number, time: number): number {
    this.reader.obey(byte);
    this.punch.obey(byte);
    return super.act(byte, time);
  }
}
