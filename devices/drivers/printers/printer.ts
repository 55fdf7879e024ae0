// Any printer that takes a stream of characters. What differs from one model to the next is in its profile.
import * as z from 'zod';
import type { Batches } from '../../../src/media/batches.js';
import type { Page } from '../../../src/media/paper.js';
import type { Label, PrinterSession, PrintProgress } from '../../device.js';
import { PacedWriter, pacingKeys } from '../../flow/paced-writer.js';
import type { WireDriver } from '../driver.js';
import { motionKeys, PageBytes, piecesOf, type Piece } from './page-bytes.js';
import { paperKeys, paperOf } from './paper-keys.js';

const rating = z.union([z.number().positive(), z.literal(false)]).default(false);

const settings = z.strictObject({
  ...pacingKeys,
  ...paperKeys,
  ...motionKeys,
  characters_per_second: rating,
  lines_per_minute: rating,
});
type Settings = z.infer<typeof settings>;

/** Where the paper stands. It outlives sessions, but not the process. */
interface Carriage {
  line: number | undefined;
}

export const driver: WireDriver<Settings> = {
  kind: 'printer',
  medium: 'wire',
  settings,
  create(settings, link, speed) {
    const open = PacedWriter.opener(settings, link, speed);
    const carriage: Carriage = { line: undefined };
    return {
      kind: 'printer',
      paper: paperOf(settings),
      separators: settings.separators,
      connect: async (panel, signal) => new WirePrinterSession(await open(panel, signal), settings, carriage),
    };
  },
};

class WirePrinterSession implements PrinterSession {
  readonly lost: AbortSignal;
  private readonly bytes: PageBytes;
  /** Known only within a session, and only while nothing that was sent has been taken back. */
  private atTopOfForm = false;

  constructor(
    private readonly writer: PacedWriter,
    private readonly settings: Settings,
    private readonly carriage: Carriage,
  ) {
    this.lost = writer.connection.lost;
    this.bytes = new PageBytes(settings);
  }

  async print(_: Label, pages: Batches<Page>, progress: PrintProgress, signal: AbortSignal): Promise<void> {
    const { writer } = this;
    /** Where each unfinished page ends in the stream of bytes. */
    const ends: number[] = [];
    let begun = 0;
    let finished = 0;
    try {
      for await (const batch of pages) {
        for (const page of batch) {
          // A printer that was switched off since the last job has forgotten its set-up.
          if (begun === 0) await this.sendAll([this.bytes.start], signal);
          for (const piece of piecesOf(this.bytes.page(page), writer.pieceSize)) {
            await writer.ready(piece.bytes.length, this.workMs(piece), signal);
            for (; (ends[0] ?? Infinity) <= writer.done; ends.shift()) progress.finished(++finished);
            if (begun === finished + ends.length) {
              progress.begun(++begun);
              this.atTopOfForm = false;
              this.carriage.line = 1;
            }
            await this.send(piece, signal);
          }
          ends.push(writer.sent);
          this.atTopOfForm = true;
          this.carriage.line = 1;
        }
      }
      if (begun === 0) return;
      await this.sendAll([this.bytes.end], signal);
      await writer.drain(signal);
      progress.finished(begun);
    } catch (error) {
      if (await writer.abandon()) this.atTopOfForm = false;
      throw error;
    }
  }

  async eject(signal: AbortSignal): Promise<void> {
    if (this.atTopOfForm) return;
    const { line } = this.carriage;
    // Only a printer with no form feed has to go by our count, which is off by any lines that it never got.
    await this.sendAll(this.bytes.eject(this.settings.form_feed === false ? line : undefined), signal);
    this.carriage.line = 1;
    this.atTopOfForm = true;
    await this.writer.drain(signal);
  }

  close(): Promise<void> {
    return this.writer.connection.close();
  }

  private async sendAll(parts: Parameters<typeof piecesOf>[0], signal: AbortSignal): Promise<void> {
    for (const piece of piecesOf(parts, this.writer.pieceSize)) {
      await this.writer.ready(piece.bytes.length, this.workMs(piece), signal);
      await this.send(piece, signal);
    }
  }

  private async send(piece: Piece, signal: AbortSignal): Promise<void> {
    await this.writer.send(piece.bytes, this.workMs(piece), signal);
    if (this.carriage.line !== undefined) this.carriage.line += piece.lines;
  }

  private workMs({ bytes, lines }: Piece): number {
    const { characters_per_second, lines_per_minute } = this.settings;
    return Math.max(
      (bytes.length * 1000) / (characters_per_second || Infinity),
      (lines * 60_000) / (lines_per_minute || Infinity),
    );
  }
}
