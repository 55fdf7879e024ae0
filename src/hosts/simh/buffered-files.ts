import { Wakeup } from '../../base/wakeup.js';
import type { FileSource } from '../output/file-source.js';
import type { OutputSource, SourceReader } from '../output/source.js';

/**
 * The printer and punch files of a simulator whose console is at hand. The simulator buffers what it writes, so a file
 * that does not grow shows nothing until it has been flushed.
 */
export class BufferedFiles {
  private readonly wakeup = new Wakeup();
  private held = false;
  private breaks = 0;

  constructor(private readonly flush: () => Promise<void>) {}

  follow(file: FileSource): OutputSource {
    return {
      open: async (signal) => this.readerOf(await file.open(signal), signal),
      passed: (bytes) => file.passed(bytes),
      filed: () => file.filed(),
      repeats: (piece) => file.repeats(piece),
    };
  }

  /** Leaves the output in its files until the returned function is called, so that no pause can cut it in two. */
  hold(): () => void {
    this.held = true;
    return () => {
      this.held = false;
      this.wakeup.notify();
    };
  }

  /** Output that is half-way in will be incomplete. The caller should have it filed at once. */
  breakOff(): void {
    this.breaks++;
  }

  private readerOf(reader: SourceReader, signal: AbortSignal): SourceReader {
    const { breaks } = this;
    return {
      next: async (patienceMs, impatient) => {
        const first = await reader.next(patienceMs, impatient);
        while (this.held && !signal.aborted) await this.wakeup.wait(Infinity, signal);
        if (first !== 'silence') return first;
        await this.flush();
        const next = await reader.next(0, impatient);
        return next === 'silence' && this.breaks !== breaks ? 'broken' : next;
      },
      close: () => reader.close(),
    };
  }
}
