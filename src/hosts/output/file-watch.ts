import { watch, type FSWatcher } from 'node:fs';
import { basename, dirname } from 'node:path';
import { Wakeup } from '../../base/wakeup.js';

/** A network mount gives no notice of changes. */
const POLL_MS = 2000;

/** Says when a file, which need not exist, is worth another look. */
export class FileWatch {
  private readonly wakeup = new Wakeup();
  private watcher: FSWatcher | undefined;
  private changed = false;

  constructor(private readonly path: string) {}

  async wait(milliseconds: number, ...signals: AbortSignal[]): Promise<void> {
    if (!this.watcher) this.start();
    if (!this.changed) await this.wakeup.wait(Math.min(milliseconds, POLL_MS), ...signals);
    this.changed = false;
  }

  close(): void {
    this.watcher?.close();
    this.watcher = undefined;
  }

  private start(): void {
    try {
      this.watcher = watch(dirname(this.path), (_, name) => {
        if (name !== basename(this.path)) return;
        this.changed = true;
        this.wakeup.notify();
      }).on('error', () => this.close());
      // It may have changed since the caller looked.
      this.changed = true;
    } catch {
      // Polling stands in.
    }
  }
}
