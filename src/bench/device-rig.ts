import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../base/clock.js';
import type { Device } from '../../devices/device.js';
import { DEFAULT_HOST, Dispatcher, type DeviceStation } from '../dispatch/dispatcher.js';
import type { Host } from '../dispatch/host.js';
import type { BatchSource } from '../media/batches.js';
import type { Output, Records } from '../spool/model.js';
import { Spool } from '../spool/spool.js';

const NAME = 'bench';
const POLL_MS = 20;
/** A trial has failed once nothing at all has happened for this long. */
const STUCK_MS = 30_000;

/** This host is never started, so decks stay in its queue, where the bench can look at them. */
const IDLE_HOST: Host = {
  repeatable: true,
  scanner: () => () => ({ kind: 'data' }),
  runJob: () => Promise.reject(new Error('the bench runs no jobs')),
};

/** One device on a spool and a dispatcher of its own, which are the appliance's in all but their doors and hosts. */
export class DeviceRig {
  readonly folder = mkdtempSync(join(tmpdir(), 'chadbox-bench-'));
  spool!: Spool;
  station!: DeviceStation;
  /** Returns a value that keeps changing while the device makes progress. */
  progress: () => unknown = () => undefined;
  private build: (() => Device) | undefined;

  constructor(private readonly signal: AbortSignal) {}

  open(build: () => Device): void {
    this.spool = Spool.open(join(this.folder, 'spool'));
    const dispatcher = new Dispatcher({ spool: this.spool, clock: systemClock, warn: () => undefined });
    dispatcher.addHost(DEFAULT_HOST, IDLE_HOST);
    dispatcher.addDevice({ name: NAME, profile: NAME, link: NAME, port: undefined }, build());
    this.station = dispatcher.device(NAME);
    this.station.open();
    this.build = build;
  }

  /** Stops and starts the appliance. Only the spool's files and the machine carry over. */
  async restart(): Promise<void> {
    const build = this.build;
    await this.shut();
    if (build) this.open(build);
  }

  async close(): Promise<void> {
    await this.shut();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Queues a document for the device, and returns the number of its job. */
  async send<M extends keyof Records>(medium: M, records: BatchSource<Records[M]>): Promise<number> {
    const document = await this.spool.documents.store(medium, records);
    const disposition = { action: 'save', to: { kind: 'device', device: NAME } } as const;
    const ticket = { name: 'BENCH', owner: NAME, origin: NAME, routing: {} };
    return this.spool.jobs.addOutputOnly(ticket, [{ name: NAME, document, disposition }]).id;
  }

  output(job: number): Output {
    return this.spool.outputs.get({ job, name: NAME });
  }

  get faulty(): boolean {
    return this.station.status().fault !== undefined;
  }

  /** Waits for a condition, or at most the given time. */
  async upTo(milliseconds: number, condition: () => boolean): Promise<void> {
    const end = systemClock.now() + milliseconds;
    while (!condition() && systemClock.now() < end) await systemClock.sleep(POLL_MS, this.signal);
  }

  /** Waits for a condition, for as long as the device makes progress. */
  async until(what: string, condition: () => boolean): Promise<void> {
    for (;;) {
      const progress = this.progress();
      await this.upTo(STUCK_MS, condition);
      if (condition()) return;
      if (progress !== this.progress()) continue;
      throw new Error(
        `stuck waiting for ${what} (${this.station.status().fault?.message ?? 'no fault shown'})`,
      );
    }
  }

  private async shut(): Promise<void> {
    if (!this.build) return;
    this.build = undefined;
    await this.station.close();
    this.spool.close();
  }
}
