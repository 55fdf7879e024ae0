import * as z from 'zod';
import { Wakeup } from '../../base/wakeup.js';
import { BackOff } from '../../base/back-off.js';
import { writeUntilStored, tryToRecord } from '../../dispatch/context.js';
import { isAborted, untilAny } from '../../base/signals.js';
import { reasonOf } from '../../base/problem.js';
import type { Draft } from '../../spool/draft.js';
import type { Ledger } from '../../spool/ledger.js';
import type { Document, NewOutput } from '../../spool/model.js';
import type { HostContext } from '../host-type.js';
import type { Cut, Cutter, Label, Verdict } from './cutter.js';
import { bytesOf, holderOf } from './orphaned-output.js';
import type { SourceReader, OutputSource } from './source.js';

/** A piece is closed at this size, so that a host that never stops does not reach the spool's own limit. */
const MAX_PIECE_BYTES = 1024 ** 3;
const MAX_RETRY_MS = 3000;
/** What the host wrote a moment ago may still be on its way. */
const IN_FLIGHT_MS = 100;
/** How long a paused piece waits for a host that is out of reach, before it is filed as it is. */
const RESUME_WITHIN_MS = 30_000;
const NEVER = new AbortController().signal;

const pausedPiece = z.object({ claim: z.int().optional() });

/** A piece that has been read, and is ready to be given to its job. */
export interface Filing {
  readonly outputs: readonly NewOutput[];
  /** Called inside a transaction. */
  file(): void;
}

/** One piece of output, from its first byte until it is filed or let go. */
export interface Arrival {
  /** For a listing, the last turn when it began; for cards, their job. It is kept over an orderly stop. */
  readonly claim: number | undefined;
  /** Called with the piece's bytes as they come. */
  see(bytes: Buffer): void;
  /** Whether its job is known to be still at work, so that a silence does not end it. */
  goesOn(cutter: Cutter): boolean;
  /** Whether these lines, printed before a listing's start line, belong to that listing. */
  leadsIn?(): boolean;
  read(raw: Document<'bytes'>, verdict: Verdict): Promise<Filing>;
  close(): void;
}

/** One printer or punch of a host. */
interface Unit {
  /** Tells it from the host's other units, also after a restart. */
  readonly key: string;
  readonly source: OutputSource;
  cutter(): Cutter;
  arrival(claim?: number): Arrival;
  /** Called when a listing says that its job has punched cards. */
  punched?(label: Label): void;
}

interface Piece {
  readonly draft: Draft<'bytes'>;
  readonly arrival: Arrival;
}

/** Spools a unit's bytes as they come, in a kept draft, and files each piece once it is known to be over. */
export class StreamSpooler {
  readonly holder: string;
  private readonly paused: Ledger<z.infer<typeof pausedPiece>>;
  private readonly wakeup = new Wakeup();
  private signal = NEVER;
  private piece: Piece | undefined;
  /** The stored claim of a paused piece that is being resumed. */
  private claim: number | undefined;
  private state: 'untried' | 'connected' | 'away' = 'untried';
  /** When it last had nothing more to take in. It is undefined while it is taking bytes in. */
  private idleSince: number | undefined;
  /** Aborts when someone waits for the piece to be closed, or for the next try at the source. */
  private hurry = new AbortController();

  constructor(
    private readonly unit: Unit,
    private readonly context: HostContext,
  ) {
    this.holder = holderOf(context.name, unit.key);
    this.paused = context.spool.ledger('paused-output', pausedPiece);
  }

  /** Ends only when the signal aborts. */
  async run(signal: AbortSignal): Promise<void> {
    const { context, holder } = this;
    const { messages } = context.spool;
    const backOff = new BackOff(context.clock, undefined, MAX_RETRY_MS);
    const resumeBy = context.clock.now() + RESUME_WITHIN_MS;
    this.signal = signal;
    while (!signal.aborted) {
      try {
        if (this.paused.get(holder) && context.clock.now() > resumeBy) this.paused.delete(holder);
        if (!this.paused.get(holder)) await this.fileCutOffPieces();
        const reader = await this.unit.source.open(signal);
        tryToRecord(context, () => messages.withdraw(holder));
        backOff.reset();
        await this.collect(reader).finally(() => this.closeReader(reader));
      } catch (error) {
        if (isAborted(signal)) break;
        tryToRecord(context, () => messages.request(holder, { source: context.name, text: reasonOf(error) }));
      }
      this.enter('away');
      await untilAny([signal, this.hurry.signal], (either) => backOff.wait(either));
    }
    // The next config may not have this unit.
    tryToRecord(context, () => messages.withdraw(holder));
  }

  /** Resolves once the first try at the source is over, whatever came of it. */
  async tried(signal: AbortSignal): Promise<void> {
    while (this.state === 'untried' && !signal.aborted) await this.wakeup.wait(Infinity, signal);
  }

  /** Whether nothing has come for this long. A source that has not been tried yet may have a backlog. */
  isSilentFor(milliseconds: number): boolean {
    if (this.state !== 'connected') return this.state === 'away';
    return this.context.clock.now() - (this.idleSince ?? Infinity) >= milliseconds;
  }

  /** Tries at once a source that is away, and resolves when that try is over. */
  async retry(signal: AbortSignal): Promise<void> {
    const { hurry } = this;
    if (this.state !== 'away') return;
    hurry.abort();
    while (this.hurry === hurry && !signal.aborted && !this.signal.aborted)
      await this.wakeup.wait(Infinity, signal, this.signal);
  }

  /** Ends the piece with what the unit has put out by now, and resolves when that is filed. */
  async flush(signal: AbortSignal): Promise<void> {
    await this.tried(signal);
    const { hurry } = this;
    if (this.state === 'connected') hurry.abort();
    while (this.hurry === hurry && this.state === 'connected' && !signal.aborted)
      await this.wakeup.wait(Infinity, signal);
  }

  private enter(state: typeof this.state): void {
    this.state = state;
    this.hurry = new AbortController();
    this.wakeup.notify();
  }

  private async collect(reader: SourceReader): Promise<void> {
    const cutter = this.unit.cutter();
    this.idleSince = undefined;
    await this.resume(cutter);
    this.enter('connected');
    for (;;) {
      const { signal: hurry } = this.hurry;
      const hurried = hurry.aborted;
      this.idleSince ??= this.context.clock.now();
      const next = await (hurried
        ? reader.next(IN_FLIGHT_MS, NEVER)
        : reader.next(this.piece ? cutter.patienceMs : Infinity, hurry));
      if (typeof next !== 'string') {
        this.idleSince = undefined;
        for (const cut of cutter.push(next)) await this.take(cut);
        if ((this.piece?.draft.bytes ?? 0) >= MAX_PIECE_BYTES) await this.take(cutter.close('silence'));
      } else if (this.signal.aborted) {
        // The next start resumes this piece if nothing was lost. A piece of a file is simply read again.
        await this.take({ bytes: cutter.close('broken').bytes });
        if (next === 'stopped' && this.piece)
          this.paused.set(this.holder, { claim: this.piece.arrival.claim });
        return;
      } else if (next !== 'silence') {
        return this.take(cutter.close(next));
      } else if (hurried || !(isAborted(hurry) || this.piece?.arrival.goesOn(cutter))) {
        await this.take(cutter.close(next));
        if (hurried) this.enter('connected');
      }
    }
  }

  private async take({ bytes, verdict, punched }: Cut): Promise<void> {
    const { spool } = this.context;
    if (punched) await writeUntilStored(this.context, this.signal, () => this.unit.punched?.(punched));
    this.unit.source.passed?.(bytes);
    if (bytes.length > 0 && !verdict?.blank) {
      // While the disk is full nothing more is read, so the host waits and nothing is lost.
      await writeUntilStored(this.context, this.signal, async () => {
        this.piece ??= {
          draft: await spool.documents.draft('bytes', { holder: this.holder, owed: true }),
          arrival: this.unit.arrival(this.claim),
        };
        this.claim = undefined;
        this.piece.arrival.see(bytes);
        await this.piece.draft.write([bytes]);
      });
    }
    // A piece that is cut off is known again only if it starts at the source's stored place.
    if (verdict?.blank && bytes.length > 0 && !this.piece)
      await writeUntilStored(this.context, this.signal, () => this.unit.source.filed?.());
    if (!verdict || !this.piece || (verdict.preamble && this.piece.arrival.leadsIn?.())) return;
    const { draft, arrival } = this.piece;
    await this.file(await draft.seal(), verdict, arrival);
    this.piece = undefined;
    arrival.close();
  }

  private file(raw: Document<'bytes'>, verdict: Verdict, arrival: Arrival): Promise<void> {
    const { spool } = this.context;
    return writeUntilStored(this.context, this.signal, async () => {
      const filing = verdict.blank ? undefined : await arrival.read(raw, verdict);
      const documents = filing?.outputs.map(({ document }) => document) ?? [];
      try {
        spool.transaction(() => {
          filing?.file();
          if (!documents.includes(raw)) spool.documents.remove(raw);
          this.unit.source.filed?.();
        });
      } catch (error) {
        for (const document of documents) if (document !== raw) spool.documents.remove(document);
        throw error;
      }
    });
  }

  /** Takes a paused piece as if it had just come, so that the rest joins it. */
  private async resume(cutter: Cutter): Promise<void> {
    const paused = this.paused.get(this.holder);
    if (!paused) return;
    const { documents } = this.context.spool;
    this.paused.delete(this.holder);
    for (const raw of await this.keptPieces()) {
      this.claim = paused.claim;
      for await (const bytes of bytesOf(documents, raw))
        for (const cut of cutter.push(Buffer.from(bytes))) await this.take(cut);
      documents.remove(raw);
    }
  }

  private async fileCutOffPieces(): Promise<void> {
    const { documents } = this.context.spool;
    for (const raw of await this.keptPieces()) {
      if (await this.unit.source.repeats?.(documents.read(raw))) {
        documents.remove(raw);
        continue;
      }
      const cutter = this.unit.cutter();
      let whole: Verdict | undefined;
      for await (const bytes of bytesOf(documents, raw))
        whole ??= cutter
          .push(Buffer.from(bytes))
          .find(({ verdict }) => verdict?.blank === false && !verdict.preamble)?.verdict;
      const arrival = this.unit.arrival();
      await this.file(raw, whole ?? cutter.close('broken').verdict, arrival).finally(() => arrival.close());
    }
  }

  private async keptPieces(): Promise<Document<'bytes'>[]> {
    const pieces: Document<'bytes'>[] = [];
    for (const draft of await this.context.spool.documents.recover('bytes', this.holder))
      pieces.push(await draft.seal());
    return pieces;
  }

  private async closeReader(reader: SourceReader): Promise<void> {
    const { piece } = this;
    this.piece = undefined;
    piece?.arrival.close();
    await Promise.all([reader.close(), piece?.draft.close()]);
  }
}
