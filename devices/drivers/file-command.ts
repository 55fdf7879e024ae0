import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';
import * as z from 'zod';
import { orUndefined } from '../../src/base/system-error.js';
import { codeOf, reasonOf } from '../../src/base/problem.js';
import { systemClock } from '../../src/base/clock.js';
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

interface FailedRun {
  readonly reason: string;
  /** The program was cut short, so it may have done some or all of its work. */
  readonly inDoubt: boolean;
}

/** A program, such as `lp`, that is given each finished file. */
export class FileCommand {
  /** The program runs in `folder`. */
  constructor(
    private readonly settings: FileCommandSettings,
    private readonly folder: string,
    private readonly clock = systemClock,
  ) {}

  /** Resolves once the program has succeeded. Until then its failure shows as the device's fault. */
  async runOn(file: string, panel: Panel, signal: AbortSignal): Promise<void> {
    const [program, ...words] = this.settings.command ?? [];
    if (program === undefined) return;
    if (!words.some((text) => text.includes(FILE))) words.push(FILE);
    const operands = words.map((text) => text.split(FILE).join(file));
    try {
      for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
        signal.throwIfAborted();
        const failure = await this.run(program, operands, signal);
        if (!failure) return;
        signal.throwIfAborted();
        const advice = failure.inDoubt
          ? 'it may have done its work: stop and start this device to run it again, or cancel the job'
          : 'put that right, and it is tried again; to try at once, stop and start this device';
        const cause = `${basename(file)} is written, but ${program} ${failure.reason}`;
        panel.fault(new DeviceFault('command', cause, advice));
        do await this.clock.sleep(pause, signal);
        while (failure.inDoubt);
      }
    } finally {
      panel.clear();
    }
  }

  private async run(
    program: string,
    operands: string[],
    signal: AbortSignal,
  ): Promise<FailedRun | undefined> {
    const { max_seconds } = this.settings;
    // The program gets a process group of its own, so that whatever it has started can be ended with it.
    const child = spawn(program, operands, {
      cwd: this.folder,
      stdio: ['ignore', 'ignore', 'pipe'],
      detached: true,
    });
    const { pid, stderr } = child;
    if (pid === undefined) return { reason: whyNotStarted((await once(child, 'error'))[0]), inDoubt: false };
    let complaint = '';
    stderr
      .setEncoding('utf8')
      .on('data', (text: string) => (complaint = (complaint + text).slice(-MAX_COMPLAINT_LENGTH)));
    const limit = AbortSignal.timeout(Math.ceil(max_seconds * 1000));
    const kill = (): void => void orUndefined(() => process.kill(-pid, 'SIGKILL'));
    for (const each of [signal, limit]) each.addEventListener('abort', kill);
    child.on('exit', () => {
      for (const each of [signal, limit]) each.removeEventListener('abort', kill);
      setTimeout(() => stderr.destroy(), LAST_WORDS_MS).unref();
    });
    await once(child, 'close');

    const { exitCode, signalCode } = child;
    if (exitCode === 0) return undefined;
    const said = complaint.trim() && ` (${complaint.trim().replace(/\s+/g, ' ')})`;
    if (exitCode !== null) return { reason: `failed with status ${exitCode}${said}`, inDoubt: false };
    const how = limit.aborted ? `after max_seconds, ${max_seconds}` : `by ${signalCode ?? 'a signal'}`;
    return { reason: `was ended ${how}`, inDoubt: true };
  }
}

function whyNotStarted(error: unknown): string {
  if (codeOf(error) === 'ENOENT') return 'was not found (install it, or correct "command")';
  return codeOf(error) === 'EACCES' ? 'is not executable' : `did not start (${reasonOf(error)})`;
}
