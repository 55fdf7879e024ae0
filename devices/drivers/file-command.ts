import { spawn } from 'node:child_process';
import { basename } from 'node:path';
import * as z from 'zod';
import { codeOf, reasonOf } from '../../src/base/error-reason.js';
import { systemClock, type Clock } from '../../src/base/clock.js';
import type { Panel } from '../device.js';
import { DeviceFault } from '../fault.js';

const word = z.string().refine((text) => !text.includes('\0'), 'must not hold a NUL');

/** The keys of every device that writes files. */
export const fileCommandKeys = {
  command: z
    .array(word, 'must be a list of a program and its arguments, as in ["lp", "-d", "office"]')
    .refine(([program]) => Boolean(program), 'must name a program, as in ["lp", "-d", "office"]')
    .optional(),
  max_seconds: z.number().positive().max(86_400).default(60),
};
type FileCommandSettings = z.infer<z.ZodObject<typeof fileCommandKeys>>;

const FILE = '{file}';
const [FIRST_PAUSE_MS, MAX_PAUSE_MS] = [2000, 60_000];
const MAX_COMPLAINT_LENGTH = 300;
/** A child of the program may keep its standard error open for ever. */
const LAST_WORDS_MS = 200;

interface Failure {
  readonly reason: string;
  /** It was cut short, so it may have done some or all of its work. */
  readonly inDoubt: boolean;
}

/** A program, such as `lp`, that is given each finished file. */
export class FileCommand {
  private readonly command: readonly string[];
  private readonly seconds: number;
  private readonly folder: string;
  private readonly clock: Clock;

  /** The program runs in `folder`. */
  constructor({ command = [], max_seconds }: FileCommandSettings, folder: string, clock = systemClock) {
    this.command = command;
    this.seconds = max_seconds;
    this.folder = folder;
    this.clock = clock;
  }

  /** Resolves once the program has succeeded. Until then its failure shows as the device's fault. */
  async runOn(file: string, panel: Panel, signal: AbortSignal): Promise<void> {
    if (this.command.length === 0) return;
    try {
      for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
        signal.throwIfAborted();
        const failure = await this.run(file, signal);
        if (!failure) return;
        signal.throwIfAborted();
        const cure = failure.inDoubt
          ? 'it may have done its work: stop and start this device to run it again, or cancel the job'
          : 'put that right, and it is tried again; to try at once, stop and start this device';
        const program = this.command[0] ?? '';
        panel.fault(
          new DeviceFault(
            'command',
            `${basename(file)} is written, but ${program} ${failure.reason}; ${cure}`,
          ),
        );
        do await this.clock.sleep(pause, signal);
        while (failure.inDoubt);
      }
    } finally {
      panel.clear();
    }
  }

  private run(file: string, signal: AbortSignal): Promise<Failure | undefined> {
    const [program = '', ...given] = this.command;
    const words = given.some((text) => text.includes(FILE)) ? given : [...given, FILE];
    return new Promise((resolve) => {
      const child = spawn(
        program,
        words.map((text) => text.split(FILE).join(file)),
        {
          cwd: this.folder,
          stdio: ['ignore', 'ignore', 'pipe'],
          // In a group of its own, so that whatever it has started can be ended with it.
          detached: true,
        },
      );
      let [complaint, late] = ['', false];
      const kill = (): void => {
        try {
          if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
        } catch {
          // It has just ended by itself.
        }
      };
      const timer = setTimeout(() => {
        late = true;
        kill();
      }, this.seconds * 1000);
      const ended = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', kill);
      };
      signal.addEventListener('abort', kill);
      child.on('error', (error) => {
        ended();
        resolve({ reason: whyNotStarted(error), inDoubt: false });
      });
      child.stderr
        .setEncoding('utf8')
        .on('data', (text: string) => (complaint = (complaint + text).slice(-MAX_COMPLAINT_LENGTH)));
      child.on('exit', () => {
        ended();
        setTimeout(() => child.stderr.destroy(), LAST_WORDS_MS).unref();
      });
      child.on('close', (status, killedBy) => {
        const said = complaint.trim() && ` (${complaint.trim().replace(/\s+/g, ' ')})`;
        if (status === 0) resolve(undefined);
        else if (status !== null) resolve({ reason: `failed with status ${status}${said}`, inDoubt: false });
        else
          resolve({
            reason: late
              ? `was ended after max_seconds, ${this.seconds}`
              : `was ended by ${killedBy ?? 'a signal'}`,
            inDoubt: true,
          });
      });
    });
  }
}

function whyNotStarted(error: unknown): string {
  if (codeOf(error) === 'ENOENT') return 'was not found (install it, or correct "command")';
  return codeOf(error) === 'EACCES' ? 'is not executable' : `did not start (${reasonOf(error)})`;
}
