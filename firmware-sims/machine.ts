import type { Cable } from './cable.js';

export type Fault = 'paper-out' | 'off-line' | 'jam' | 'misread' | 'noise' | 'power-off' | 'unplug';

/** What every emulated machine has: a cable, a power switch, a pace, and things that go wrong. */
export abstract class Machine {
  abstract readonly kind: 'reader' | 'printer' | 'punch' | 'tape-reader' | 'tape-punch';
  /** The faults that `inject` takes. */
  abstract readonly faults: readonly Fault[];
  /** Bytes that have come from the host. */
  received = 0;
  /** Told of each card as it reaches the stacker. */
  onCard: ((card: string | Uint16Array) => void) | undefined;
  protected readonly troubles = new Set<Fault>();
  private plugging: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly cable: Cable,
    readonly speed: number,
  ) {}

  /** What the host opens. It stays the same across an unplug. */
  get path(): string {
    return this.cable.path;
  }

  /** What is wrong now. */
  get trouble(): Fault[] {
    return [...this.troubles];
  }

  /** The machine's DTR and RTS, which reach the host as DSR and CTS. */
  get signals(): { readonly dtr: boolean; readonly rts: boolean } {
    const on = !this.troubles.has('power-off');
    return { dtr: on, rts: on };
  }

  inject(fault: Fault): void {
    if (!this.faults.includes(fault)) {
      throw new Error(`this machine cannot have the fault ${fault}; it can have ${this.faults.join(', ')}`);
    }
    // A reader that has fallen behind would send its late cards into the cable that is being pulled.
    if (this.kind !== 'reader') this.advance();
    if (fault !== 'noise') this.troubles.add(fault);
    if (fault === 'unplug') {
      this.cable.unplug();
      this.plugging = undefined;
    }
    this.suffer(fault);
    this.settle();
  }

  /** Does all that an operator would: plugs in, switches on, loads paper, puts back a misread card. */
  async repair(): Promise<void> {
    await this.replug();
    this.advance();
    const had = new Set(this.troubles);
    this.troubles.clear();
    this.recover(had);
    this.settle();
  }

  unplug(): void {
    this.inject('unplug');
  }

  async replug(): Promise<void> {
    this.plugging ??= this.cable.plug((bytes) => {
      this.received += bytes.length;
      if (this.troubles.has('power-off')) return;
      this.advance();
      this.receive(bytes);
      this.settle();
    });
    await this.plugging;
    this.troubles.delete('unplug');
    this.settle();
  }

  async stop(): Promise<void> {
    await this.plugging?.catch(() => undefined);
    this.troubles.add('power-off');
    clearTimeout(this.timer);
    this.cable.unplug();
  }

  /** The machine's own time, in milliseconds. */
  protected now(): number {
    return performance.now() * this.speed;
  }

  protected send(bytes: Uint8Array): void {
    if (!this.troubles.has('power-off')) this.cable.send(bytes);
  }

  /** Brings the machine up to the present, and sets the alarm for whatever it does next. */
  protected settle(): void {
    clearTimeout(this.timer);
    const next = this.troubles.has('power-off') ? Infinity : this.advance();
    this.cable.signal?.(this.signals);
    if (next === Infinity) return;
    this.timer = setTimeout(() => this.settle(), Math.max(0, next - this.now()) / this.speed);
  }

  /** Does what is due by now. Returns the time at which there is more to do. */
  protected abstract advance(): number;
  protected abstract receive(bytes: Buffer): void;
  protected abstract suffer(fault: Fault): void;
  protected abstract recover(from: ReadonlySet<Fault>): void;
}
