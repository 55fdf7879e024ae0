import { cure, operatorCommand } from '../base/problem.js';
import { DeviceFault } from '../../devices/fault.js';
import type { Connection, Link } from '../../devices/links/link.js';
import type { Cable } from '../../firmware-sims/cable.js';

type Receive = (bytes: Buffer) => void;

/** Both ends of a cable that never leaves this process, for systems on which we can open no pseudo-terminal. */
export class MemoryCable implements Cable, Link {
  readonly path = 'the emulated cable';
  private machine: Receive | undefined;
  private host: { readonly receive: Receive; readonly loss: AbortController } | undefined;

  plug(receive: Receive): Promise<void> {
    this.machine = receive;
    return Promise.resolve();
  }

  unplug(): void {
    this.machine = undefined;
    this.host?.loss.abort(this.gone('unplugged'));
  }

  send(bytes: Uint8Array): void {
    const host = this.host;
    if (host) setImmediate((copy) => host.loss.signal.aborted || host.receive(copy), Buffer.from(bytes));
  }

  open(_: unknown, receive: Receive): Promise<Connection> {
    if (!this.machine) return Promise.reject(this.gone('absent'));
    const loss = new AbortController();
    this.host = { receive, loss };
    return Promise.resolve({
      lost: loss.signal,
      metered: false,
      write: async (bytes, signal) => {
        await Promise.resolve();
        loss.signal.throwIfAborted();
        signal.throwIfAborted();
        this.machine?.(Buffer.from(bytes));
      },
      close: () => Promise.resolve().then(() => loss.abort(this.gone('unplugged'))),
    });
  }

  private gone(code: 'absent' | 'unplugged'): DeviceFault {
    return new DeviceFault(code, `${this.path} is unplugged`, cure`give ${operatorCommand('repair')}`);
  }
}
