// Any printer that takes a stream of characters. What differs from one model to the next is in its profile.
import * as z from 'zod';
import { systemClock } from '../../../src/base/clock.js';
import { Publisher } from '../../../src/base/publisher.js';
import type { Batches } from '../../../src/media/batches.js';
import { inGlyphsOf } from '../../../src/media/glyphs.js';
import type { Page } from '../../../src/media/paper.js';
import type { Label, PrinterSession, PrintProgress, PrintingTerminal, TerminalWriter } from '../../device.js';
import { PacedWriter, pacingKeys } from '../../flow/paced-writer.js';
import { Mutex } from '../../../src/base/mutex.js';
import { WireSession, type WireDriver } from '../driver.js';
import { LoopEcho } from './loop-echo.js';
import { canReturn, motionKeys, PageBytes, piecesOf, type Piece } from './page-bytes.js';
import { paperKeys, paperOf } from './paper-keys.js';

const rating = z.union([z.number().positive(), z.literal(false)]).default(false);

const settings = z
  .strictObject({
    ...pacingKeys,
    ...paperKeys,
    ...motionKeys,
    characters_per_second: rating,
    lines_per_minute: rating,
    underline: z.enum(['overprint', 'dashes']).default('overprint'),
    console: z.boolean().default(false),
    duplex: z.enum(['full', 'half']).default('full'),
  })
  .refine(({ code, flow_control }) => code !== 'baudot' || !['xon-xoff', 'etx-ack'].includes(flow_control), {
    path: ['flow_control'],
    error: 'needs control codes, which Baudot does not have; choose "none"',
  })
  .refine(({ code, figures }) => code === 'baudot' || figures === 'us', {
    path: ['figures'],
    error: 'is only for code = "baudot"',
  })
  .refine(({ code, data_bits }) => code === 'baudot' || data_bits > 5, {
    path: ['data_bits'],
    error: 'is too few for ASCII; set code = "baudot"',
  });
type Settings = z.infer<typeof settings>;

/** Where the paper stands. It outlives sessions, but not the process. */
interface Carriage {
  line: number | undefined;
  /** The console or a tape punch has used the sheet, so a listing must start on the next. */
  typedOn: boolean;
}

export const driver: WireDriver<Settings> = {
  kind: 'printer',
  medium: 'wire',
  settings,
  create(settings, link, speed) {
    const open = PacedWriter.opener(settings, link, speed);
    const carriage: Carriage = { line: undefined, typedOn: false };
    return {
      kind: 'printer',
      paper: { ...paperOf(settings), overprint: settings.overprint && canReturn(settings) },
      separators: settings.separators,
      dashesForUnderline: settings.underline === 'dashes',
      console: settings.console,
      async connect(panel, signal) {
        const opened: { session?: WirePrinterSession } = {};
        const writer = await open(panel, signal, (bytes) => opened.session?.hear(bytes));
        return (opened.session = new WirePrinterSession(writer, settings, carriage));
      },
    };
  },
};

class WirePrinterSession extends WireSession implements PrinterSession {
  readonly terminal: PrintingTerminal | undefined;
  private readonly bytes: PageBytes;
  private readonly loopEcho: LoopEcho | undefined;
  private readonly paper = new Mutex();
  private readonly keys = new Publisher<string>();
  /** The top of form is known only within a session, and only while nothing that was sent has been taken back. */
  private atTopOfForm = false;
  private atMargin = true;

  constructor(
    private readonly writer: PacedWriter,
    private readonly settings: Settings,
    private readonly carriage: Carriage,
  ) {
    super(writer.connection);
    this.bytes = new PageBytes(settings);
    if (!settings.console) return;
    if (settings.duplex === 'half')
      this.loopEcho = new LoopEcho(systemClock, settings.code === 'baudot' ? 0x1f : 0x7f);
    this.terminal = {
      listen: (listener) => this.keys.listen(listener),
      use: (signal, work) => this.withPaper(signal, () => work(this.terminalWriter(signal))),
    };
  }

  hear(bytes: Buffer): void {
    const { writer, loopEcho } = this;
    if (!this.terminal) return;
    const keyed = loopEcho?.keysIn(bytes, writer.clock.now() < writer.idleAt) ?? bytes;
    for (const key of this.bytes.keysOf(keyed)) this.keys.publish(key);
  }

  print(_: Label, pages: Batches<Page>, progress: PrintProgress, signal: AbortSignal): Promise<void> {
    return this.withPaper(signal, () => this.printPages(pages, progress, signal));
  }

  eject(signal: AbortSignal): Promise<void> {
    return this.withPaper(signal, () => this.feedToTop(signal));
  }

  setTopOfForm(): void {
    Object.assign(this.carriage, { line: 1, typedOn: false });
    this.atTopOfForm = true;
  }

  private async withPaper(signal: AbortSignal, work: () => Promise<void>): Promise<void> {
    const { reserve } = this.writer.connection;
    const turn = reserve ? await reserve(signal) : { release: await this.paper.acquire(signal, this.lost) };
    try {
      if (turn.linesFed !== undefined) {
        this.leaveTopOfForm();
        this.advance(turn.linesFed);
        this.atMargin = false;
      }
      await work();
    } finally {
      turn.release();
    }
  }

  private async printPages(
    pages: Batches<Page>,
    progress: PrintProgress,
    signal: AbortSignal,
  ): Promise<void> {
    const { writer } = this;
    /** Where each unfinished page ends in the stream of bytes. */
    const ends: number[] = [];
    let begun = 0;
    let finished = 0;
    try {
      for await (const batch of pages) {
        for (const page of batch) {
          if (this.carriage.typedOn) await this.feedToTop(signal);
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
          this.setTopOfForm();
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

  private async feedToTop(signal: AbortSignal): Promise<void> {
    if (this.atTopOfForm) return;
    const { line, typedOn } = this.carriage;
    // Only a printer with no form feed has to go by our count, which is off by any lines that it never got.
    const parts = this.bytes.eject(this.settings.form_feed === false ? line : undefined);
    const typedToFoot = typedOn && this.atMargin && line === 1;
    if (!typedToFoot) await this.sendAll(parts, signal);
    this.setTopOfForm();
    this.atMargin = true;
    await this.writer.drain(signal);
  }

  private terminalWriter(signal: AbortSignal): TerminalWriter {
    const paper = paperOf(this.settings);
    let fresh = true;
    const type = async (text: string): Promise<void> => {
      const shown = `${fresh && !this.atMargin ? '\n' : ''}${text.replace(/[^\n\x07]+/g, (run) => inGlyphsOf(paper, run))}`;
      if (shown === '') return;
      this.leaveTopOfForm();
      [fresh, this.atMargin] = [false, false];
      await this.sendAll(this.bytes.typing(shown), signal);
      this.atMargin = shown.endsWith('\n');
    };
    return {
      type,
      echo: (text) => type(this.settings.duplex === 'full' ? text : ''),
      drain: () => this.writer.drain(signal),
      eject: () => this.feedToTop(signal),
    };
  }

  private leaveTopOfForm(): void {
    // The operator loads the paper at a perforation.
    this.carriage.line ??= 1;
    this.carriage.typedOn = true;
    this.atTopOfForm = false;
  }

  private advance(lines: number): void {
    const { carriage } = this;
    if (carriage.line === undefined) return;
    carriage.line += lines;
    if (carriage.typedOn) carriage.line = ((carriage.line - 1) % this.settings.lines) + 1;
  }

  private async sendAll(parts: Parameters<typeof piecesOf>[0], signal: AbortSignal): Promise<void> {
    for (const piece of piecesOf(parts, this.writer.pieceSize)) {
      await this.writer.ready(piece.bytes.length, this.workMs(piece), signal);
      await this.send(piece, signal);
    }
  }

  private async send(piece: Piece, signal: AbortSignal): Promise<void> {
    const { writer } = this;
    this.loopEcho?.expect(piece.bytes);
    await writer.send(piece.bytes, this.workMs(piece), signal);
    this.loopEcho?.busyFor(writer.idleAt - writer.clock.now());
    this.advance(piece.lines);
  }

  private workMs({ bytes, lines }: Piece): number {
    const { characters_per_second, lines_per_minute } = this.settings;
    return Math.max(
      (bytes.length * 1000) / (characters_per_second || Infinity),
      (lines * 60_000) / (lines_per_minute || Infinity),
    );
  }
}
