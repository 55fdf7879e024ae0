import { tryToRecord, type DispatchContext } from '../../dispatch/context.js';
import type { CodePage } from '../../media/code-page.js';
import type { Job } from '../../spool/model.js';
import type { FloodLimiter } from '../flood-limiter.js';
import { IncomingBytes } from '../incoming-bytes.js';
import { MAIL_ORIGIN, type MailIntake } from '../mail-intake.js';
import { CutOff, type Connection } from '../connection.js';
import { PublicFailure } from '../public-failure.js';
import {
  decodeControl,
  errorControl,
  FTP_ERROR,
  NETWORK_ASCII,
  PRINTER_CODES,
  type Control,
} from './control-transactions.js';
import type { Dialect } from './dialect.js';
import { DtpDecoder, type DtpEvent } from './dtp-decoder.js';
import { ALL_MODES, COUNTED_MODES, DtpEncoder, framingFor, type Framing } from './dtp.js';
import { Item, type Format } from './incoming-item.js';

/** What every connection to the mail box shares. */
export interface MailboxContext extends DispatchContext {
  readonly dialect: Dialect;
  readonly codePage: CodePage;
  readonly limiter: FloodLimiter;
  readonly mailIntake: MailIntake;
}

const PRINTER_SETTINGS: Readonly<Record<number, Partial<Format>>> = {
  [PRINTER_CODES.narrow]: { fullWidth: false },
  [PRINTER_CODES.fullWidth]: { fullWidth: true },
  [PRINTER_CODES.paged]: { infinite: false },
  [PRINTER_CODES.infinite]: { infinite: true },
};

/** All that is said to a caller who is turned away. */
export function turnAway(dialect: Dialect, text: string, why: 'not-allowed' | 'busy'): Buffer {
  const code = why === 'busy' ? dialect.seeText : FTP_ERROR.accessRefused;
  const encoder = new DtpEncoder(dialect.dtp);
  const error = encoder.transaction('control', 'counted', errorControl(dialect, code, text));
  return Buffer.concat([encoder.modes(COUNTED_MODES, ALL_MODES), error]);
}

/** The serving side of one connection. Each request gets one answer. */
export class MailSession {
  private readonly decoder: DtpDecoder;
  private readonly encoder: DtpEncoder;
  /** Undefined for a sender that receives no control, as on a simplex connection. */
  private framing: Framing | undefined = 'counted';
  private format: Format = { type: NETWORK_ASCII, fullWidth: false, infinite: false };
  private item: Item | undefined;
  /** There is no go-ahead, so the rest of a refused item is on its way already, and gets no more errors. */
  private skipping = false;

  constructor(
    private readonly mailbox: MailboxContext,
    private readonly connection: Connection,
    private readonly address: string,
  ) {
    this.decoder = new DtpDecoder(mailbox.dialect.dtp);
    this.encoder = new DtpEncoder(mailbox.dialect.dtp);
  }

  async serve(): Promise<void> {
    try {
      await this.connection.write(this.encoder.modes(COUNTED_MODES, ALL_MODES));
      for (let chunk; (chunk = await this.connection.read());) {
        for (const event of this.decoder.push(chunk)) {
          await this.orRefuse(() => this.handle(event));
          if (event.kind === 'fault' && event.fatal) return;
          await this.connection.takeTurns();
        }
        this.connection.keep(this.item?.inMemory ?? 0);
      }
      for (const event of this.decoder.end()) await this.orRefuse(() => this.handle(event));
      await this.orRefuse(() => this.endByClose(false));
    } catch (error) {
      if (!(error instanceof CutOff)) throw error;
      if (error.code === 'broken') await this.orRefuse(() => this.endByClose(true));
      else if (this.item || error.code === 'busy') await this.refuse(error);
    } finally {
      await this.dropItem();
    }
  }

  private async orRefuse(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      if (error instanceof CutOff) throw error;
      await this.refuse(error);
    }
  }

  private refuse(error: unknown): Promise<void> {
    const { dialect, limiter } = this.mailbox;
    const text = limiter.describe(error);
    const tooLarge = error instanceof PublicFailure && error.code === 'too-large';
    return this.fail(text, tooLarge ? FTP_ERROR.tooLarge : dialect.seeText, text);
  }

  private async handle(event: DtpEvent): Promise<void> {
    switch (event.kind) {
      case 'modes':
        this.framing = framingFor('control', event.receives);
        return;
      case 'control':
        return this.obey(decodeControl(this.mailbox.dialect, event.info));
      case 'data-start':
        if (!this.item) return this.outOfOrder();
        this.item.beginTransaction();
        return;
      case 'data':
        if (!this.item) return;
        this.mailbox.limiter.admitBytes(this.address, event.bytes.length, this.item.incoming.length);
        return this.item.add(event.bytes, event.spareBits, this.format);
      case 'separator':
        return event.level === 'file' ? this.endOfFile() : this.item?.separate(event.level);
      case 'abort':
        return this.item?.abort(event.level);
      case 'fault':
        return this.reportFault(event);
      case 'error':
        return;
    }
  }

  private async obey(control: Control): Promise<void> {
    switch (control.kind) {
      case 'data-type':
        this.format = { ...this.format, type: control.type };
        return;
      case 'printer':
        // The RFC leaves room for more codes, so one that we do not know is no error.
        for (const code of control.codes) this.format = { ...this.format, ...PRINTER_SETTINGS[code] };
        return;
      case 'append':
        return this.append(control.box);
      case 'error':
        this.skipping = true;
        return this.dropItem();
      case 'unknown':
        return this.fail('an op code that a mail box does not have', FTP_ERROR.notImplemented);
      case 'acknowledge':
      case 'identifier':
        return;
    }
  }

  private async append(box: string | undefined): Promise<void> {
    const { mailIntake, limiter, spool } = this.mailbox;
    if (this.item?.aborted && this.item.empty) await this.dropItem();
    if (this.item) await this.fail('a request in the middle of an item', FTP_ERROR.outOfOrder);
    if (box === undefined) return this.fail('a path that names no mail box', FTP_ERROR.nameSyntax);
    if (!mailIntake.accepts(box)) return this.fail(`mail for box ${box}`, FTP_ERROR.noSuchBox);
    limiter.admitJob(this.address);
    this.item = new Item(box, new IncomingBytes(spool.documents));
    this.skipping = false;
  }

  private async endOfFile(): Promise<void> {
    const { item } = this;
    if (!item) await this.outOfOrder();
    else if (item.empty && item.aborted)
      await this.reply(errorControl(this.mailbox.dialect, FTP_ERROR.aborted));
    else await this.orRefuse(() => this.file(item));
    await this.dropItem();
    this.skipping = false;
  }

  /** RFC 221 lets a close end a file, though it looks the same as a sender's crash. */
  private async endByClose(broken: boolean): Promise<void> {
    const { item } = this;
    if (!item) return;
    if (this.decoder.midTransaction) {
      const complaint = `an item for box ${item.box} was cut off inside a transaction`;
      this.mailbox.limiter.complain(this.address, complaint);
    } else if (!item.empty) {
      await this.file(item, broken, 'it ended by a close, with no file separator');
    }
  }

  private async file(item: Item, incomplete = false, remark?: string): Promise<void> {
    const { mailIntake, limiter, codePage, dialect, spool } = this.mailbox;
    const fileIt = (): Promise<Job> =>
      item.fileIn(mailIntake, { sender: this.address, incomplete }, codePage);
    const job = item.empty ? undefined : await limiter.inTurn(item.incoming.length, fileIt);
    if (job && remark)
      tryToRecord(this.mailbox, () => spool.messages.post({ source: MAIL_ORIGIN, job, text: remark }));
    await this.reply(Buffer.of(dialect.acknowledge[0]));
  }

  private async reportFault({ code, number, fatal }: DtpEvent & { kind: 'fault' }): Promise<void> {
    await this.connection.write(this.encoder.error(code, number));
    if (fatal)
      this.mailbox.limiter.complain(this.address, 'bytes that are not DTP in our dialect; see "dialect"');
    else if (this.item)
      await this.fail('an item with a DTP error', this.mailbox.dialect.seeText, 'the item has a DTP error');
  }

  private async outOfOrder(): Promise<void> {
    if (!this.skipping) await this.fail('data before any request', FTP_ERROR.outOfOrder);
  }

  /** Ends the request under way with an error. */
  private async fail(complaint: string, code: number, text?: string): Promise<void> {
    this.skipping = true;
    await this.dropItem();
    this.mailbox.limiter.complain(this.address, complaint);
    await this.reply(errorControl(this.mailbox.dialect, code, text));
  }

  private async dropItem(): Promise<void> {
    const { item } = this;
    this.item = undefined;
    await item?.incoming.discard();
  }

  private async reply(info: Buffer): Promise<void> {
    if (this.framing) await this.connection.write(this.encoder.transaction('control', this.framing, info));
  }
}
