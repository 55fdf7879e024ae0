import * as z from 'zod';
import type { Carrier, RemoteDestination } from '../../../dispatch/carrier.js';
import { tryToRecord } from '../../../dispatch/context.js';
import { BadCommand } from '../../../dispatch/net-cards.js';
import { codeOf } from '../../../base/problem.js';
import { MediaError } from '../../../media/error.js';
import type { Ledger } from '../../../spool/ledger.js';
import type { Job, Output, OutputId } from '../../../spool/model.js';
import type { Delivery, DeliveryResult } from '../../../spool/outputs.js';
import type { RjeContext } from '../context.js';
import { remoteOf, RJE, type Remote } from '../sites.js';
import { breakOff, describeCutOff, NoAccess, resolvePermitted } from './dial.js';
import { restartPoint, Transfer } from './output-transfer.js';
import { closeInOrder, connectPatiently, sendToSocket } from './socket-output.js';

/** Each resend appends to what the last one left, so they cannot go on for ever. */
const MAX_CUT_OFFS = 5;
const DRAIN_MS = 600_000;

const note = z.object({
  /** The note is void once the output has been moved from this place. */
  address: z.string(),
  at: z.int(),
  point: restartPoint.optional(),
  cutOffs: z.int().optional(),
  /** When the first try failed, in the spool's running time. */
  unreachableSince: z.int().optional(),
});
type Note = z.infer<typeof note>;
type Memory = Omit<Note, 'address' | 'at'>;

/** Takes outputs to sockets and FTP servers, and applies RFC 360's rules when that fails. */
export class RjeCarrier implements Carrier {
  private readonly moving = new Map<string, Transfer>();
  private readonly notes: Ledger<Note>;

  constructor(private readonly context: RjeContext) {
    this.notes = context.spool.ledger('rje-transfers', note);
  }

  async deliver(delivery: Delivery, to: RemoteDestination, signal: AbortSignal): Promise<DeliveryResult> {
    const { spool } = this.context;
    const { output } = delivery;
    const memory = this.memoryOf(output);
    const remember = (): void => {
      if (signal.aborted) return;
      this.record(delivery, transfer, output.finished, { ...memory, point: transfer.point });
      tryToRecord(this.context, () => this.voidRestartPoints(output));
    };
    const transfer: Transfer = new Transfer(spool.documents, output, signal, memory.point, remember);
    this.moving.set(keyOf(output), transfer);
    try {
      await this.send(transfer, remoteOf(to), delivery);
      this.record(delivery, transfer, transfer.position, undefined);
      return { kind: 'sent' };
    } catch (error) {
      if (codeOf(error) === 'damaged') throw error;
      if (!signal.aborted) return this.failed(error, delivery, transfer, to, memory);
      // At a shut-down what was on its way is lost, so the place stays where it was.
      const at = delivery.signal.aborted ? transfer.position : output.finished;
      this.record(delivery, transfer, at, { point: transfer.point });
      return { kind: 'interrupted', reason: 'it was called off' };
    } finally {
      this.moving.delete(keyOf(output));
    }
  }

  /** The next block that would be sent. */
  positionOf(output: Output): number {
    const transfer = this.moving.get(keyOf(output));
    return transfer && !transfer.superseded ? transfer.position : Math.max(output.finished, output.begun);
  }

  /** Returns false unless the output is moving, and can go on from there on the same connection. */
  jump(output: OutputId, block: number): boolean {
    return this.moving.get(keyOf(output))?.jumpTo(block) ?? false;
  }

  /** Whether it can go on with nothing lost or doubled. */
  canRecover(output: Output): boolean {
    return this.memoryOf(output).point?.kind !== 'unknown';
  }

  /** Forgets how far an output has got, so that it starts afresh. */
  forget(output: OutputId): void {
    const transfer = this.moving.get(keyOf(output));
    if (transfer) transfer.superseded = true;
    this.notes.delete(keyOf(output));
  }

  /** Gives up on an output that nobody has taken. */
  expire(job: Job, output: OutputId): void {
    const { spool, deferredReplies } = this.context;
    const text = `Un-deliverable, un-claimed output for job ${job.id} discarded: ${output.name}`;
    spool.transaction(() => {
      spool.outputs.setDisposition(output, { action: 'discard' });
      spool.messages.post({
        source: RJE,
        job,
        text: `${job.name} ${output.name} was never claimed, and is discarded`,
      });
      deferredReplies.about(job, 466, text);
      this.forget(output);
    });
  }

  private async send(transfer: Transfer, remote: Remote, delivery: Delivery): Promise<void> {
    const { sites, listeners, clock, spool } = this.context;
    const site = sites.siteOf(remote);
    if (typeof remote.at === 'string') {
      const { sendByFtp } = await import('./ftp-output.js');
      return sendByFtp(transfer, site, remote, this.context);
    }
    const to = await resolvePermitted({ host: site.address, port: remote.at }, listeners);
    const socket = await connectPatiently(to, clock, transfer.signal);
    transfer.point = { kind: 'unknown' };
    try {
      await sendToSocket(transfer, socket, { ...remote, codePage: site.code_page }, clock);
    } catch (error) {
      const held = !transfer.superseded && spool.outputs.find(transfer.output)?.state !== 'discarded';
      if (!delivery.signal.aborted || !held) breakOff(socket);
      else {
        // Held: the blocks on their way are let through, so that the place is exact unless they fail to arrive.
        transfer.point = undefined;
        closeInOrder(socket.unref(), AbortSignal.timeout(DRAIN_MS)).catch(() => {
          breakOff(socket);
          this.doubtPlace(transfer);
        });
      }
      throw error;
    }
  }

  /** Once another output has been appended to a file, nothing can go on from where it left off there. */
  private voidRestartPoints(output: Output): void {
    for (const [key, other] of this.notes.entries()) {
      const resumable = other.point !== undefined && other.point.kind !== 'unknown';
      if (key === keyOf(output) || other.address !== addressOf(output) || !resumable) continue;
      this.notes.set(key, { ...other, point: { kind: 'unknown' } });
    }
  }

  private doubtPlace({ output: id, position }: Transfer): void {
    tryToRecord(this.context, () => {
      const output = this.context.spool.outputs.find(id);
      if (output?.state !== 'held' || output.finished !== position) return;
      this.notes.set(keyOf(id), { address: addressOf(output), at: position, point: { kind: 'unknown' } });
    });
  }

  private failed(
    error: unknown,
    delivery: Delivery,
    transfer: Transfer,
    to: RemoteDestination,
    memory: Memory,
  ): DeliveryResult {
    const { spool, deferredReplies, unclaimedMs } = this.context;
    const { job, output } = delivery;
    const saved = output.disposition.action === 'save';
    const { code, cutOff, temporary } = classifyFailure(error, remoteOf(to));
    const cause = error instanceof BadCommand ? error.message : describeCutOff(error, this.context.warn);
    const reason = `${cutOff ? 'the transfer was cut off to' : 'it cannot be sent to'} ${to.address}: ${cause}`;
    const tell = (outlook: string): void =>
      deferredReplies.about(job, code, `Job ${job.id} ${output.name}: ${reason}\n${outlook}`);
    const { cutOffs = 0, unreachableSince = spool.runningTime() } = memory;

    if (!saved && cutOff && cutOffs + 1 < MAX_CUT_OFFS) {
      this.record(delivery, transfer, 0, { cutOffs: cutOffs + 1 });
      tell('It will be sent again from the start.');
      return { kind: 'interrupted', reason };
    }
    if (!saved && temporary && spool.runningTime() - unreachableSince < unclaimedMs) {
      if (memory.unreachableSince !== undefined) return { kind: 'interrupted', reason };
      this.record(delivery, transfer, output.finished, { ...memory, unreachableSince });
      spool.messages.post({
        kind: 'error',
        source: RJE,
        job,
        text: `${job.name} ${output.name}: ${reason}; retrying`,
      });
      tell('It will be tried again; CHANGE sends it elsewhere.');
      return { kind: 'interrupted', reason };
    }
    if (!saved && temporary && job.origin === RJE) {
      this.expire(job, output);
      return { kind: 'held', reason };
    }
    this.record(delivery, transfer, transfer.position, { point: transfer.point });
    tell(`It is held: give ${transfer.point?.kind === 'unknown' ? 'BACK' : 'RECOVER'}, RESTART or CHANGE.`);
    return { kind: 'held', reason };
  }

  /** Moves the output's checkpoint and its note together. */
  private record(delivery: Delivery, transfer: Transfer, at: number, memory: Memory | undefined): void {
    if (transfer.superseded) return;
    const { spool } = this.context;
    const { output } = delivery;
    tryToRecord(this.context, () =>
      spool.transaction(() => {
        delivery.checkpoint({ finished: at });
        const now = spool.outputs.find(output);
        if (!memory || !now || now.state === 'discarded') this.notes.delete(keyOf(output));
        else this.notes.set(keyOf(output), { ...memory, address: addressOf(output), at });
      }),
    );
  }

  private memoryOf(output: Output): Memory {
    const found = this.notes.get(keyOf(output));
    return found?.address === addressOf(output) && found.at === output.finished ? found : {};
  }
}

function classifyFailure(
  error: unknown,
  { at }: Remote,
): { code: number; cutOff?: true; temporary?: boolean } {
  const stage = error instanceof NoAccess ? error.code : error instanceof BadCommand ? 'address' : undefined;
  if (stage === 'file' || error instanceof MediaError) return { code: 444 };
  if (stage === undefined) return { code: 452, cutOff: true };
  return { code: typeof at === 'number' ? 445 : 443, temporary: stage === 'connect' };
}

function addressOf({ disposition: { to } }: Output): string {
  return to?.kind === 'remote' ? to.address : '';
}

function keyOf({ job, name }: OutputId): string {
  return `${job}/${name}`;
}
