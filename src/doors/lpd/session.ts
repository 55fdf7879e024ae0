import { decodeHead } from '../../media/encoding.js';
import { printable } from '../../media/printable.js';
import { IncomingBytes } from '../incoming-bytes.js';
import { CutOff, type Connection } from '../connection.js';
import { Refusal } from '../public-failure.js';
import { MAX_CONTROL_BYTES, parseControlFile, type ControlFile } from './control-file.js';
import type { LpdIntake } from './intake.js';
import { queueStatus, removeJobs } from './queue.js';
import { ACKNOWLEDGE, LpdReader, parseCommand, parseSubcommand, refusalBytes, type Command } from './wire.js';

/** Data files are named dfA to dfZ and dfa to dfz. */
const MAX_WAITING_FILES = 52;
/** The memory that a waiting file takes, besides its contents. */
const ENTRY_BYTES = 2048;

/** One connection, which carries one command. */
export async function serveLpd(intake: LpdIntake, connection: Connection, address: string): Promise<void> {
  const reader = new LpdReader(connection);
  const receiver = new Receiver(intake, connection, reader, address);
  try {
    const line = await reader.line();
    if (line === undefined) return;
    const command = parseCommand(line);
    if (command.kind === 'receive') await receiver.receive(command.queue);
    else
      await connection.write(
        answer(intake, command, address)
          .map((row) => `${printable(row)}\n`)
          .join(''),
      );
  } catch (error) {
    if (error instanceof CutOff && !error.dismissed && !receiver.unfinished) return;
    const message = intake.limiter.describe(error);
    // CUPS takes a hang-up after its data for success, so a refusal is said even if no job is known to be on its way.
    if (receiver.unfinished || !(error instanceof CutOff && error.code === 'closing'))
      intake.limiter.complain(address, message);
    await connection.write(refusalBytes(message));
  } finally {
    await receiver.abort();
  }
}

function answer(intake: LpdIntake, command: Command, address: string): string[] {
  // A printer here never waits to be told to start.
  if (command.kind === 'start') return [];
  try {
    return (command.kind === 'remove' ? removeJobs : queueStatus)(intake, command, address);
  } catch (error) {
    return [`chadbox: ${intake.limiter.describe(error)}`];
  }
}

/** Takes control and data files in any order. The file that completes a job is answered once the job is on disk. */
class Receiver {
  private readonly files = new Map<string, IncomingBytes>();
  private controls: ControlFile[] = [];
  /** The size of the control files that wait for their data, or are arriving. */
  private controlBytes = 0;

  constructor(
    private readonly intake: LpdIntake,
    private readonly connection: Connection,
    private readonly reader: LpdReader,
    private readonly address: string,
  ) {}

  get unfinished(): boolean {
    return this.files.size + this.controlBytes > 0;
  }

  async receive(queue: string): Promise<void> {
    this.intake.printerFor(queue);
    for (;;) {
      await this.connection.write(ACKNOWLEDGE);
      const line = await this.reader.line();
      if (line === undefined) break;
      const subcommand = parseSubcommand(line);
      if (subcommand.kind === 'abort') await this.abort();
      else if (this.files.size + this.controls.length > MAX_WAITING_FILES) {
        throw new Refusal(`a job may have ${MAX_WAITING_FILES} data files`);
      } else if (subcommand.kind === 'control') await this.takeControlFile(subcommand.size);
      else await this.takeDataFile(subcommand.name, subcommand.size);
      await this.spoolWholeJobs(queue);
      this.countMemory();
    }
    const lacking = this.controls.length > 0 ? 'data' : 'control';
    if (this.unfinished) throw new Refusal(`the connection closed before the job's ${lacking} file came`);
  }

  async abort(): Promise<void> {
    this.controls = [];
    this.controlBytes = 0;
    for (const name of [...this.files.keys()]) await this.forget(name);
  }

  private async takeControlFile(size: number): Promise<void> {
    if (size === 0 || size > MAX_CONTROL_BYTES) {
      throw new Refusal(`a control file must have from 1 to ${MAX_CONTROL_BYTES} bytes`);
    }
    this.controlBytes += ENTRY_BYTES + size;
    this.countMemory();
    await this.connection.write(ACKNOWLEDGE);
    const bytes = Buffer.alloc(size);
    let at = 0;
    for await (const piece of this.reader.file(size)) at += piece.copy(bytes, at);
    this.controls.push(parseControlFile(decodeHead(bytes, 'utf-8')));
  }

  private async takeDataFile(name: string, size: number): Promise<void> {
    const { limiter, spool } = this.intake;
    await this.forget(name);
    const others = [...this.files.values()].reduce((sum, { length }) => sum + length, 0);
    if (size !== Infinity) limiter.checkSize(others + size);
    await this.connection.write(ACKNOWLEDGE);
    const file = new IncomingBytes(spool.documents);
    this.files.set(name, file);
    for await (const piece of this.reader.file(size)) {
      limiter.admitBytes(this.address, piece.length, others + file.length);
      await file.add(piece);
    }
    await file.seal();
  }

  private async spoolWholeJobs(queue: string): Promise<void> {
    const { address, files } = this;
    const whole = this.controls.filter(({ printings }) => printings.every(({ file }) => files.has(file)));
    this.controls = this.controls.filter((control) => !whole.includes(control));
    if (this.controls.length === 0) this.controlBytes = 0;
    for (const control of whole) await this.intake.spoolJob(queue, { ...control, address, files });
    for (const { file } of whole.flatMap(({ printings }) => printings)) await this.forget(file);
  }

  private countMemory(): void {
    const files = [...this.files.values()].reduce((sum, { inMemory }) => sum + ENTRY_BYTES + inMemory, 0);
    this.connection.keep(this.controlBytes + files);
  }

  private async forget(name: string): Promise<void> {
    await this.files.get(name)?.discard();
    this.files.delete(name);
  }
}
