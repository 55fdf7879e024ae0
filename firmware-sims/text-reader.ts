// A reader whose interface sends each card as a line of text, unasked, and EOT for END OF FILE.
import type { Cable } from './cable.js';
import { interpret } from './hollerith.js';
import type { Fault } from './machine.js';
import { ReaderMachine } from './reader.js';

export class TextReaderSim extends ReaderMachine<string> {
  readonly faults: readonly Fault[] = ['off-line', 'jam', 'noise', 'power-off', 'unplug'];
  private startedAt: number | undefined;
  private hostListening = false;

  constructor(
    cable: Cable,
    speed: number,
    readonly cardsPerMinute: number,
    /** Whether it waits for the host's XON before the first card. */
    private readonly waitsForHost: boolean,
  ) {
    super(cable, speed);
  }

  protected cardOf(line: string | Uint16Array): string {
    return typeof line === 'string' ? line : interpret(line);
  }

  protected receive(bytes: Buffer): void {
    for (const byte of bytes) if (byte === 17 || byte === 19) this.hostListening = byte === 17;
  }

  protected advance(): number {
    const cycle = 60_000 / this.cardsPerMinute;
    while (this.troubles.size === 0 && (this.hostListening || !this.waitsForHost)) {
      if (this.hopperEmpty) {
        if (!this.endOfFile) break;
        this.send(Buffer.of(4));
        this.endOfFileTaken();
        continue;
      }
      const start = (this.startedAt ??= this.now());
      if (this.now() < start + cycle) return start + cycle;
      this.startedAt = start + cycle;
      this.send(Buffer.from(`${this.feed() ?? ''}\r\n`));
    }
    this.startedAt = undefined;
    return Infinity;
  }

  protected suffer(fault: Fault): void {
    // A glitch on an idle line reads as a byte of all zeros or all ones.
    if (fault === 'noise') this.send(Buffer.of(0x00, 0xff));
    if (fault === 'unplug') this.hostListening = false;
  }

  protected recover(): void {
    this.startedAt = undefined;
  }
}
