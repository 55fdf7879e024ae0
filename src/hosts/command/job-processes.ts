import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { once } from 'node:events';
import { constants, setPriority } from 'node:os';
import type { Readable } from 'node:stream';
import { orUndefined } from '../../base/system-error.js';
import type { Launch } from './command-line.js';
import { killTree, processTree } from './process-tree.js';
import { MAX_PROCESSES, MEGABYTE, type Program } from './settings.js';

const WATCH_MS = 500;
/** Outside a sandbox, a process can leave the tree and hold the pipes open. */
const PIPE_CLOSE_MS = 2000;
const MAX_ERROR_BYTES = 64 * 1024;
/** A shell reports a death by signal as this plus the signal's number. */
const SIGNALLED = 128;

/** One job's processes, from their start until none is left. */
export class JobProcesses {
  /** Why it was ended early. */
  private cause: string | undefined;
  private readonly errorChunks: Buffer[] = [];
  private readonly timers: NodeJS.Timeout[];
  private readonly closed: Promise<unknown>;
  private exited = false;

  private constructor(
    private readonly child: ChildProcessByStdio<null, Readable, Readable>,
    private readonly pid: number,
    private readonly settings: Program,
  ) {
    let errorBytes = 0;
    child.stderr.on('data', (chunk: Buffer) => {
      if (errorBytes < MAX_ERROR_BYTES)
        this.errorChunks.push(chunk.subarray(0, MAX_ERROR_BYTES - errorBytes));
      errorBytes += chunk.length;
    });
    child.on('exit', () => {
      killTree(pid);
      this.exited = true;
    });
    this.closed = once(child, 'close');
    const { max_seconds } = settings;
    this.timers = [
      setTimeout(() => this.halt(`it ran longer than max_seconds (${max_seconds})`), 1000 * max_seconds),
      setInterval(() => this.enforceLimits(), WATCH_MS),
    ];
  }

  /** The deck is a real file, so that a program can rewind it. */
  static async start(
    { argv, env }: Launch,
    cwd: string,
    deck: number,
    settings: Program,
  ): Promise<JobProcesses> {
    const [program, ...words] = argv;
    // Detached, it has no terminal to type into, and its processes share a session by which to find them.
    const child = spawn(program, words, { cwd, env, detached: true, stdio: [deck, 'pipe', 'pipe'] });
    const { pid } = child;
    if (pid === undefined) throw (await once(child, 'error'))[0];
    // A job must not delay the device drivers, which have deadlines to meet. This fails if the appliance is lower still.
    orUndefined(() => setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL));
    return new JobProcesses(child as ChildProcessByStdio<null, Readable, Readable>, pid, settings);
  }

  async *output(): AsyncIterable<Uint8Array> {
    try {
      // A pipe that closed before the program was ended would draw a complaint from it.
      yield* this.child.stdout.iterator({ destroyOnReturn: false });
    } catch (error) {
      if (this.cause === undefined) throw error;
    }
  }

  get errors(): Buffer {
    return Buffer.concat(this.errorChunks);
  }

  get halted(): boolean {
    return this.cause !== undefined;
  }

  halt(cause: string): void {
    if (this.halted) return;
    this.cause = cause;
    const { stdout, stderr } = this.child;
    if (!this.exited) killTree(this.pid);
    this.timers.push(setTimeout(() => [stdout, stderr].forEach((pipe) => pipe.destroy()), PIPE_CLOSE_MS));
  }

  /** Waits for the end, and says why the job failed, if it did. */
  async finish(): Promise<string | undefined> {
    this.child.stdout.resume();
    await this.closed;
    for (const timer of this.timers) clearTimeout(timer);
    if (this.cause !== undefined) return this.cause;
    const { exitCode, signalCode } = this.child;
    if (exitCode === 0) return undefined;
    const signal =
      signalCode ??
      Object.entries(constants.signals).find(([, number]) => number + SIGNALLED === exitCode)?.[0];
    if (signal === 'SIGXFSZ')
      return `it wrote a file larger than max_files_mb (${this.settings.max_files_mb})`;
    return signal ? `the program was ended by ${signal}` : `the program ended with status ${exitCode ?? 0}`;
  }

  /** The kernel's limits are for each process alone, and root is exempt from some. */
  private enforceLimits(): void {
    if (this.exited) return;
    const { max_memory_mb } = this.settings;
    const tree = processTree(this.pid);
    if (tree.length > MAX_PROCESSES) this.halt(`it started more than ${MAX_PROCESSES} processes`);
    if (tree.reduce((sum, { bytes }) => sum + bytes, 0) > max_memory_mb * MEGABYTE)
      this.halt(`it used more than max_memory_mb (${max_memory_mb})`);
  }
}
