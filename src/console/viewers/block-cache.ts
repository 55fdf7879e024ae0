import { reasonOf } from '../../base/problem.js';
import type { Controls } from '../view.js';

const MAX_BLOCKS = 8;

/** The pages or cards of a document, fetched a block at a time as they come into sight. */
export class BlockCache<Item> {
  private readonly stop = new AbortController();
  private readonly blocks = new Map<number, readonly Item[]>();
  private fetching = false;
  private failure: { readonly reason: string; readonly connection: number } | undefined;

  constructor(
    private readonly controls: Controls,
    private readonly load: (
      part: { first: number; count: number },
      signal: AbortSignal,
    ) => Promise<readonly Item[]>,
    private readonly size: number,
  ) {}

  get signal(): AbortSignal {
    return this.stop.signal;
  }

  /** Why nothing more can be fetched, until the appliance is next reached. */
  get trouble(): string | undefined {
    return this.failure?.connection === this.controls.appliance.connections ? this.failure.reason : undefined;
  }

  /** Undefined until it has come. */
  at(index: number): Item | undefined {
    const number = Math.floor(index / this.size);
    const block = this.blocks.get(number);
    if (!block && !this.fetching && this.trouble === undefined) void this.fetch(number);
    return block?.[index % this.size];
  }

  close(): void {
    this.stop.abort();
  }

  private async fetch(number: number): Promise<void> {
    const { connections: connection } = this.controls.appliance;
    this.fetching = true;
    try {
      this.blocks.set(number, await this.load({ first: number * this.size, count: this.size }, this.signal));
      const [oldest = 0] = this.blocks.keys();
      if (this.blocks.size > MAX_BLOCKS) this.blocks.delete(oldest);
    } catch (error) {
      this.failure = { reason: reasonOf(error), connection };
    }
    this.fetching = false;
    this.controls.redraw();
  }
}
