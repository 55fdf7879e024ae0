import { randomUUID } from 'node:crypto';
import type { Ledger } from '../../spool/ledger.js';
import type { OutputId, OutputState } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import { ledgerOf } from './open-system.js';
import { MAX_LIST_ITEMS } from './wire/module.js';

interface OpenTransfer {
  /** The same at every try, which is how the receiver knows work that it already has. */
  readonly id: string;
  readonly peer: string;
  /** The decision has been made, so the work may be running. */
  readonly committed: boolean;
}

const UNSENT: readonly OutputState[] = ['waiting', 'sending', 'held'];

export const keyOfOutput = ({ job, name }: OutputId): string => `job/${job}/output/${name}`;
export const keyOfDeck = (job: number): string => `job/${job}/deck`;
export const keyOfNote = (note: string): string => `note/${note}`;

/** The sender's record of its two-phase commits. */
export class TransferLog {
  private readonly transfers: Ledger<OpenTransfer>;
  /** Transfers that we shall never try again. The peer remembers each one until it has been told so. */
  private readonly closed: Ledger<true>;

  constructor(private readonly spool: Spool) {
    this.transfers = ledgerOf(spool, 'jtm-transfers');
    this.closed = ledgerOf(spool, 'jtm-closed');
  }

  open(key: string, peer: string): string {
    const earlier = this.transfers.get(key);
    if (earlier?.peer === peer) return earlier.id;
    const id = randomUUID();
    this.spool.transaction(() => {
      this.close(key);
      this.transfers.set(key, { id, peer, committed: false });
    });
    return id;
  }

  /** Records a transfer whose first phase was over before its work was spooled. */
  adopt(key: string, peer: string, id: string): void {
    this.transfers.set(key, { id, peer, committed: true });
  }

  /** Throws if the work was called off meanwhile: the peer may have forgotten it, and would take it for new. */
  commit(key: string, id: string): void {
    const transfer = this.transfers.get(key);
    if (transfer?.id !== id) throw new Error('the transfer was called off');
    if (!transfer.committed) this.transfers.set(key, { ...transfer, committed: true });
  }

  isCommitted(key: string): boolean {
    return this.transfers.get(key)?.committed ?? false;
  }

  close(key: string): void {
    const transfer = this.transfers.get(key);
    if (!transfer) return;
    this.spool.transaction(() => {
      this.transfers.delete(key);
      this.closed.set(`${transfer.peer}/${transfer.id}`, true);
      this.spool.messages.withdraw(topicOf(key));
    });
  }

  /** Closes the transfers, of one job or of all, whose work has gone or been given up. */
  sweep(job?: number): void {
    for (const [key] of this.transfers.entries(job === undefined ? 'job/' : `job/${job}/`)) {
      if (!this.isPending(key)) this.close(key);
    }
  }

  /** Tells the operator why a transfer is waiting, until it is closed. */
  complain(key: string, text: string): void {
    if (this.transfers.get(key)) this.spool.messages.request(topicOf(key), { source: 'jtm', text });
  }

  toForget(peer: string): string[] {
    const closed = this.closed.entries(`${peer}/`).slice(0, MAX_LIST_ITEMS);
    return closed.map(([key]) => key.slice(peer.length + 1));
  }

  forgotten(peer: string, ids: readonly string[]): void {
    for (const id of ids) this.closed.delete(`${peer}/${id}`);
  }

  private isPending(key: string): boolean {
    const [, number, name] = /^job\/(\d+)\/(?:deck|output\/(.*))$/s.exec(key) ?? [];
    const job = Number(number);
    if (name === undefined) return ['queued', 'running'].includes(this.spool.jobs.find(job)?.state ?? '');
    const output = this.spool.outputs.find({ job, name });
    return output !== undefined && UNSENT.includes(output.state);
  }
}

function topicOf(key: string): string {
  return `jtm:${key}`;
}
