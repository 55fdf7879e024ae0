import type { Destination } from '../spool/model.js';
import { sinkOf } from '../spool/output-table.js';
import type { Delivery, DeliveryResult } from '../spool/outputs.js';
import { Publisher } from '../base/publisher.js';
import { BackOff } from '../base/back-off.js';
import { resultOfError, writeUntilStored, type DispatchContext } from './context.js';
import { retryOnError } from './retry-on-error.js';
import { isAborted, lifetime, untilAny } from '../base/signals.js';

export type RemoteDestination = Extract<Destination, { kind: 'remote' }>;

/** Takes outputs to other machines. A door that offers remote destinations has one. */
export interface Carrier {
  /**
   * Sends one output, and says what came of it; the dispatcher settles the delivery. After `interrupted`, or an
   * exception, the address is tried again later.
   */
  deliver(delivery: Delivery, to: RemoteDestination, signal: AbortSignal): Promise<DeliveryResult>;
}

/** Transfers under way at once, for each carrier. Addresses that are resting between tries do not count. */
const MAX_TRANSFERS = 32;
/** So that one user's stalled printers cannot take every place. */
const MAX_TRANSFERS_PER_OWNER = 8;
const FIRST_RETRY_MS = 500;
const MAX_RETRY_MS = 60_000;

/** Keeps one carrier at work: one output at a time for each address, and many addresses at once. */
export class CarrierStation {
  private readonly life = lifetime();
  private readonly routes = new Map<string, Promise<void>>();
  private readonly transfers = new Set<Delivery>();
  private readonly vacancies = new Publisher<void>();
  private running: Promise<void> | undefined;

  constructor(
    private readonly name: string,
    private readonly carrier: Carrier,
    private readonly context: DispatchContext,
  ) {}

  open(): void {
    this.running ??= this.retrying(`carrier:${this.name}`, () => this.run());
  }

  async close(): Promise<void> {
    this.life.abort();
    await this.running;
    await Promise.all(this.routes.values());
  }

  private retrying(topic: string, loop: () => Promise<void>): Promise<void> {
    const about = { topic, source: this.name, doing: 'sending output' };
    return retryOnError(this.context, about, this.life.signal, loop);
  }

  private async run(): Promise<void> {
    const { spool } = this.context;
    const { signal } = this.life;
    while (!signal.aborted) {
      this.openRoutes();
      await spool.changes.next(signal, ({ kind }) => kind === 'job');
    }
  }

  private openRoutes(): void {
    for (const sink of this.context.spool.outputs.awaitedSinks(`${this.name}:`)) {
      if (this.routes.has(sink)) continue;
      // The route starts on a later tick, so that it is in the table before it can take itself out.
      const route = Promise.resolve().then(() => this.retrying(`carrier:${sink}`, () => this.work(sink)));
      this.routes.set(sink, route);
    }
  }

  /** Works through the queue for one address. */
  private async work(sink: string): Promise<void> {
    const { spool, clock } = this.context;
    const { signal } = this.life;
    const backOff = new BackOff(clock, FIRST_RETRY_MS, MAX_RETRY_MS);
    while (!signal.aborted && spool.outputs.countAt(sink, 'waiting') > 0) {
      const next = spool.outputs.nextFor(sink);
      const owner = next && spool.jobs.get(next.job).owner;
      if (owner !== undefined && !this.hasRoomFor(owner)) {
        while (!isAborted(signal) && !this.hasRoomFor(owner)) await this.vacancies.next(signal);
        continue;
      }
      const delivery = spool.outputs.claim(sink);
      if (!delivery) {
        await spool.changes.next(signal, ({ kind }) => kind === 'job');
        continue;
      }
      this.transfers.add(delivery);
      const result = await this.deliver(delivery);
      this.transfers.delete(delivery);
      this.vacancies.publish();
      await writeUntilStored(this.context, signal, () => delivery.settle(result));
      if (result.kind === 'interrupted' && !delivery.signal.aborted) await this.rest(sink, backOff);
      else backOff.reset();
    }
    this.routes.delete(sink);
  }

  private hasRoomFor(owner: string): boolean {
    const theirs = [...this.transfers].filter(({ job }) => job.owner === owner);
    return this.transfers.size < MAX_TRANSFERS && theirs.length < MAX_TRANSFERS_PER_OWNER;
  }

  /** Waits before the next try, or until someone sends or re-sends an output to this address. */
  private async rest(sink: string, backOff: BackOff): Promise<void> {
    const { changes, outputs } = this.context.spool;
    const woken = new AbortController();
    const unlisten = changes.listen(({ kind, id }) => {
      const waiting = kind === 'job' ? outputs.of(id).filter(({ state }) => state === 'waiting') : [];
      if (waiting.some(({ disposition: { to } }) => to && sinkOf(to) === sink)) woken.abort();
    });
    await untilAny([this.life.signal, woken.signal], (signal) => backOff.wait(signal)).finally(unlisten);
  }

  private async deliver(delivery: Delivery): Promise<DeliveryResult> {
    const { to } = delivery.output.disposition;
    if (to?.kind !== 'remote') return { kind: 'held', reason: 'it has no remote destination' };
    try {
      return await untilAny([this.life.signal, delivery.signal], (signal) =>
        this.carrier.deliver(delivery, to, signal),
      );
    } catch (error) {
      return resultOfError(error);
    }
  }
}
