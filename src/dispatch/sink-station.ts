import type { Connectable, Panel, Session } from '../../devices/device.js';
import { sinkOf } from '../spool/output-table.js';
import type { Delivery, DeliveryResult } from '../spool/outputs.js';
import { resultOfError, writeUntilStored, type DispatchContext } from './context.js';
import { untilAny } from '../base/signals.js';
import { Station, type DeviceIdentity, type Work } from './station.js';

/** A printer or a punch: it takes outputs from the spool, one at a time. */
export abstract class SinkStation<S extends Session, D extends Connectable<S>> extends Station<S> {
  constructor(
    identity: DeviceIdentity,
    readonly device: D,
    context: DispatchContext,
  ) {
    super(identity, context);
  }

  /** Sends one output from its checkpoint on. */
  protected abstract send(session: S, delivery: Delivery, signal: AbortSignal): Promise<void>;

  /** Puts the device in order before the next output, and before a rest. */
  protected prepare?(session: S, signal: AbortSignal): Promise<void>;

  get sink(): string {
    return sinkOf({ kind: 'device', device: this.name });
  }

  protected connect(panel: Panel, signal: AbortSignal): Promise<S> {
    return this.device.connect(panel, signal);
  }

  protected async serve(session: S, signal: AbortSignal): Promise<void> {
    const { spool } = this.context;
    for (;;) {
      await this.prepare?.(session, signal);
      if (signal.aborted) return;
      const delivery = spool.outputs.claim(this.sink);
      if (delivery) {
        await this.deliver(session, delivery, signal);
      } else {
        this.succeeded();
        await spool.changes.next(signal, ({ kind }) => kind === 'job');
      }
    }
  }

  /** Returns the way to show how far this delivery has got, and how fast it goes. */
  protected meter(
    { job, output }: Delivery,
    unit: Work['unit'],
  ): (done: Pick<Work, 'count' | 'total'>) => void {
    const { clock } = this.context;
    const startedAt = clock.now();
    let perMinute: number | undefined;
    let counted = output.finished;
    return ({ count, total }) => {
      // The block last begun is still under way, so it says nothing about speed yet.
      const whole = count - output.finished - 1;
      if (count > counted && whole > 0) perMinute = (whole * 60_000) / Math.max(1, clock.now() - startedAt);
      counted = count;
      this.show({ job: { id: job.id, name: job.name, output: output.name }, unit, count, total, perMinute });
    };
  }

  private async deliver(session: S, delivery: Delivery, shift: AbortSignal): Promise<void> {
    let result: DeliveryResult = { kind: 'sent' };
    try {
      await untilAny([shift, delivery.signal], (signal) => this.send(session, delivery, signal));
      this.succeeded();
    } catch (error) {
      result = resultOfError(session.lost.aborted ? session.lost.reason : error);
      if (result.kind === 'interrupted' && !delivery.signal.aborted) throw error;
    } finally {
      await writeUntilStored(this.context, this.life.signal, () => delivery.settle(result));
      this.show(undefined);
    }
  }
}
