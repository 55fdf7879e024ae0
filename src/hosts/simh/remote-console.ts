import { BackOff } from '../../base/back-off.js';
import { toProblem, describeProblem, type Problem } from '../../base/problem.js';
import { Wakeup } from '../../base/wakeup.js';
import { tryToRecord } from '../../dispatch/context.js';
import { HostUnavailable } from '../../dispatch/host.js';
import type { HostContext } from '../host-type.js';
import { ConsoleSession } from './console-session.js';
import type { ConsoleAddress } from './settings.js';

const FLUSH_MS = 1000;
const MAX_RETRY_MS = 3000;

interface Listener {
  /** Whether a job is waiting for its output, so that a halt must be noticed. */
  expectsOutput(): boolean;
  /** The simulator is out of reach. `wasUp`: until now it was not. */
  down(why: Problem, wasUp: boolean): void;
}

/** Stays connected to a simulator's console, keeps its files flushed, and tells the operator while it is down. */
export class RemoteConsole {
  private readonly wakeup = new Wakeup();
  private state: ConsoleSession | Problem | undefined;
  /** Where the operator was last told that the console is down. */
  private topic: string;

  constructor(
    private readonly address: ConsoleAddress,
    private readonly context: HostContext,
    private readonly listener: Listener,
  ) {
    this.topic = `host:${context.name}:console`;
  }

  /** Ends only when the signal aborts. */
  async serve(signal: AbortSignal): Promise<void> {
    const backOff = new BackOff(this.context.clock, undefined, MAX_RETRY_MS);
    while (!signal.aborted) {
      try {
        const session = await ConsoleSession.open(this.address, signal);
        // This runs at once, so whoever was waiting for an answer finds the loss already dealt with.
        session.ended.addEventListener('abort', () => this.lose(session.ended.reason, signal));
        session.ended.throwIfAborted();
        this.enter(session);
        backOff.reset();
        while (!session.ended.aborted) {
          if (!session.flushesItself || this.listener.expectsOutput()) await this.flush();
          await this.wakeup.wait(FLUSH_MS, session.ended);
        }
      } catch (error) {
        this.lose(error, signal);
      }
      await backOff.wait(signal);
    }
    // The next config may have no console.
    this.unpin();
  }

  /** Rejects with HostUnavailable if the last try to connect failed. */
  async session(signal: AbortSignal): Promise<ConsoleSession> {
    for (;;) {
      signal.throwIfAborted();
      const { state } = this;
      if (state instanceof ConsoleSession) return state;
      if (state) throw new HostUnavailable(state.cause, ...state.cures);
      await this.wakeup.wait(Infinity, signal);
    }
  }

  /** Resolves once the simulator's files have all that it has put out, or it is known to be down. */
  async flush(): Promise<void> {
    if (this.state instanceof ConsoleSession) await this.state.flush().catch(() => undefined);
  }

  private enter(session: ConsoleSession): void {
    this.state = session;
    this.wakeup.notify();
    this.unpin();
  }

  private lose(error: unknown, signal: AbortSignal): void {
    const { context } = this;
    const wasUp = this.state instanceof ConsoleSession;
    const why = (this.state = toProblem(error));
    this.wakeup.notify();
    if (signal.aborted) return;
    const text = describeProblem(why);
    tryToRecord(context, () => {
      const { jobs, messages } = context.spool;
      // The host's station says the same for a job that waits. On its topic, the two requests are one.
      const topic = jobs.nextFor(context.name) ? `host:${context.name}` : `host:${context.name}:console`;
      if (topic !== this.topic) this.unpin();
      messages.request((this.topic = topic), { source: context.name, text });
    });
    this.listener.down(why, wasUp);
  }

  private unpin(): void {
    tryToRecord(this.context, () => this.context.spool.messages.withdraw(this.topic));
  }
}
