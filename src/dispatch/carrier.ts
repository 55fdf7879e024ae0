import { codeOf, reasonOf } from '../media/reason.js';
import type { Destination } from '../spool/model.js';
import type { Delivery, DeliveryResult } from '../spool/outputs.js';
import { BackOff } from './back-off.js';
import { lifetime, untilAny } from './signals.js';
import { settle, type Workplace } from './workplace.js';

export type RemoteDestination = Extract<Destination, { kind: 'remote' }>;

/** Takes outputs to other machines. A door that offers remote destinations has one. */
export interface Carrier {
  /**
   * Sends one output, and says what came of it; the dispatcher settles the delivery. After `interrupted`, or an
   * exception, the address is tried again later.
   */
  carry(delivery: Delivery, to: RemoteDestination, signal: AbortSignal): Promise<DeliveryResult>;
}

/** Transfers under way at once, for each carrier. Addresses that are resting between tries do not count. */
const MAX_TRANSFERS = 32;
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 60_000;

/** Keeps one carrier at work: one output at a time for each address, and many addresses at once. */
export class CarrierStation {
  private readonly life = lifetime();
  private readonly routes = new Map<string, Promise<void>>();
  private transfers = 0;
  private running: Promise<void> | undefined;

  constructor(
    private readonly name: string,
    private readonly carrier: Carrier,
    private readonly workplace: Workplace,
  ) {}

  open(): void {
    this.running ??= this.run();
  }

  async close(): Promise<void> {
    this.life.abort();
    await this.running;
    await Promise.all(this.routes.values());
  }

  private async run(): Promise<void> {
    const { spool } = this.workplace;
    const { signal } = this.life;
    while (!signal.aborted) {
      this.openRoutes();
      await spool.changes.next(signal, ({ kind }) => kind === 'job');
    }
  }

  private openRoutes(): void {
    for (const sink of this.workplace.spool.outputs.awaitedSinks(`${this.name}:`)) {
      if (this.routes.has(sink)) continue;
      const route = this.work(sink)
        .catch((error: unknown) => this.workplace.warn(`${this.name}: ${reasonOf(error)}`))
        .finally(() => this.routes.delete(sink));
      this.routes.set(sink, route);
    }
  }

  /** Works through the queue for one address. */
  private async work(sink: string): Promise<void> {
    const { spool, clock } = this.workplace;
    const { signal } = this.life;
    const backOff = new BackOff(clock, FIRST_RETRY_MS, LONGEST_RETRY_MS);
    while (!signal.aborted && spool.outputs.countAt(sink, 'waiting') > 0) {
      const delivery = this.transfers < MAX_TRANSFERS ? spool.outputs.claim(sink) : undefined;
      if (!delivery) {
        await spool.changes.next(signal, ({ kind }) => kind === 'job');
        continue;
      }
      this.transfers++;
      const result = await this.carry(delivery);
      this.transfers--;
      await settle(this.workplace, signal, delivery, result);
      if (result.kind === 'interrupted' && !delivery.signal.aborted) await backOff.wait(signal);
      else backOff.reset();
    }
  }

  private async carry(delivery: Delivery): Promise<DeliveryResult> {
    const { to } = delivery.output.disposition;
    if (to?.kind !== 'remote') return { kind: 'held', reason: 'it has no remote destination' };
    try {
      return await untilAny([this.life.signal, delivery.signal], (signal) =>
        this.carrier.carry(delivery, to, signal),
      );
    } catch (error) {
      return { kind: codeOf(error) === 'damaged' ? 'damaged' : 'interrupted', reason: reasonOf(error) };
    }
  }
}
