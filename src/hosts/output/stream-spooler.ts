import { BackOff } from '../../dispatch/back-off.js';
import { writeUntilStored, tryToRecord } from '../../dispatch/context.js';
import { isAborted } from '../../dispatch/signals.js';
import { codeOf, reasonOf } from '../../media/error-reason.js';
import { MediaError } from '../../media/error.js';
import type { Draft } from '../../spool/draft.js';
import type { Document } from '../../spool/model.js';
import type { HostContext } from '../host-type.js';
import type { Cut, Cutter, Verdict } from './cutter.js';
import { bytesOf, holderOf } from './orphaned-output.js';
import type { SourceReader, OutputSource } from './source.js';

/** A piece is closed at this size, so that a host that never stops does not reach the spool's own limit. */
const MAX_PIECE_BYTES = 1024 ** 3;
const LONGEST_RETRY_MS = 3000;

/** One piece of output, from its first byte until it is filed or let go. */
export interface Arrival {
  /** Called inside a transaction. A piece that could not be read comes as its bytes, with the reason. */
  file(document: Document, verdict: Verdict, unreadable?: string): void;
  close(): void;
}

/** One printer or punch of a host. */
export interface Unit {
  /** Tells it from the host's other units, also after a restart. */
  readonly key: string;
  readonly source: OutputSource;
  cutter(): Cutter;
  store(bytes: AsyncIterable<Uint8Array>): Promise<Document>;
  arrival(): Arrival;
}

interface Piece {
  readonly draft: Draft<'bytes'>;
  readonly arrival: Arrival;
}

/** Spools a unit's bytes as they come, in a kept draft, and files each piece once it is known to be over. */
export class StreamSpooler {
  private readonly holder: string;
  private piece: Piece | undefined;

  constructor(
    private readonly unit: Unit,
    private readonly context: HostContext,
    private readonly signal: AbortSignal,
    /** Called once the first try at the outlet is over, whatever came of it. */
    private readonly tried: () => void,
  ) {
    this.holder = holderOf(context.name, unit.key);
  }

  /** Ends only when the signal aborts. */
  async run(): Promise<void> {
    const { context, signal, holder } = this;
    const { messages } = context.spool;
    const backOff = new BackOff(context.clock, undefined, LONGEST_RETRY_MS);
    while (!signal.aborted) {
      try {
        await this.recover();
        const reader = await this.unit.source.open(signal);
        this.tried();
        tryToRecord(context, () => messages.withdraw(holder));
        backOff.reset();
        await this.drain(reader).finally(() => this.letGo(reader));
      } catch (error) {
        if (isAborted(signal)) break;
        tryToRecord(context, () => messages.request(holder, { source: context.name, text: reasonOf(error) }));
        this.tried();
      }
      await backOff.wait(signal);
    }
    // The next config may not have this unit.
    tryToRecord(context, () => messages.withdraw(holder));
  }

  private async drain(reader: SourceReader): Promise<void> {
    const cutter = this.unit.cutter();
    for (;;) {
      const next = await reader.next(this.piece ? cutter.patienceMs : Infinity);
      if (typeof next !== 'string') {
        for (const cut of cutter.push(next)) await this.take(cut);
        if ((this.piece?.draft.bytes ?? 0) >= MAX_PIECE_BYTES) await this.take(cutter.close('silence'));
      } else if (this.signal.aborted) {
        // The next start decides: a file can be read again, and a socket cannot.
        return this.take({ bytes: cutter.close('broken').bytes });
      } else {
        await this.take(cutter.close(next));
        if (next !== 'silence') return;
      }
    }
  }

  private async take({ bytes, verdict }: Cut): Promise<void> {
    const { spool } = this.context;
    this.unit.source.passed(bytes);
    if (bytes.length > 0 && !verdict?.blank) {
      await this.writeUntilStored(async () => {
        this.piece ??= {
          draft: await spool.documents.draft('bytes', { holder: this.holder, owed: true }),
          arrival: this.unit.arrival(),
        };
        await this.piece.draft.write([bytes]);
      });
    }
    if (!verdict || !this.piece) return;
    const { draft, arrival } = this.piece;
    await this.file(await draft.seal(), verdict, arrival);
    this.piece = undefined;
    arrival.close();
  }

  private file(raw: Document<'bytes'>, verdict: Verdict, arrival: Arrival): Promise<void> {
    const { spool } = this.context;
    return this.writeUntilStored(async () => {
      const [document, unreadable] = verdict.blank ? [] : await this.read(raw);
      try {
        spool.transaction(() => {
          if (document) arrival.file(document, verdict, unreadable);
          if (document !== raw) spool.documents.remove(raw);
          this.unit.source.filed();
        });
      } catch (error) {
        if (document && document !== raw) spool.documents.remove(document);
        throw error;
      }
    });
  }

  private async read(raw: Document<'bytes'>): Promise<[Document, unreadable?: string]> {
    try {
      return [await this.unit.store(bytesOf(this.context.spool.documents, raw))];
    } catch (error) {
      if (error instanceof MediaError) return [raw, error.message];
      if (['damaged', 'too-large'].includes(codeOf(error) ?? '')) return [raw, reasonOf(error)];
      throw error;
    }
  }

  private async recover(): Promise<void> {
    const { documents } = this.context.spool;
    const pieces: Document<'bytes'>[] = [];
    for (const draft of await documents.recover('bytes', this.holder)) pieces.push(await draft.seal());
    for (const raw of pieces) {
      if (await this.unit.source.repeats(documents.read(raw))) {
        documents.remove(raw);
        continue;
      }
      const cutter = this.unit.cutter();
      let whole: Verdict | undefined;
      for await (const bytes of bytesOf(documents, raw))
        whole ??= cutter.push(Buffer.from(bytes)).find(({ verdict }) => verdict?.blank === false)?.verdict;
      const arrival = this.unit.arrival();
      await this.file(raw, whole ?? cutter.close('broken').verdict, arrival).finally(() => arrival.close());
    }
  }

  private async letGo(reader: SourceReader): Promise<void> {
    const { piece } = this;
    this.piece = undefined;
    piece?.arrival.close();
    await Promise.all([reader.close(), piece?.draft.close()]);
  }

  /** While the disk is full nothing more is read, so the host waits and nothing is lost. */
  private writeUntilStored(write: () => Promise<void>): Promise<void> {
    return writeUntilStored(this.context, this.signal, write);
  }
}
