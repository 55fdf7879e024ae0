import { statfsSync } from 'node:fs';
import { Mutex } from '../../base/mutex.js';
import { packageVersion } from '../../base/package-version.js';
import { Failure, toProblem } from '../../base/problem.js';
import { tryToRecord, type DispatchContext } from '../../dispatch/context.js';
import type { Exchange, Handlers, OperatorContext, Result } from '../../operator/api/types.js';
import { freeBytes, LOW_DISK_BYTES } from '../../spool/documents.js';
import { loadConfig } from '../config.js';
import { RESTORE_TOPIC, type Abilities, type Ending } from './ending.js';
import type { UploadedBackup } from './restore.js';

const MAX_WARNINGS = 50;
const MAX_WARNING_LENGTH = 1000;

interface UpkeepContext extends OperatorContext, DispatchContext {
  readonly configFile: string;
  /** Stops the appliance once the signal says that the caller has its answer. */
  readonly end: (ending: Ending, signal: AbortSignal) => void;
}

/** Answers the calls that look after the appliance as a whole. Whatever is heavy is loaded at its first use. */
export class Upkeep {
  private readonly startedAt = Date.now();
  private readonly warnings: { time: number; text: string }[] = [];
  /** Each task has a process of its own, so only one runs at a time. */
  private readonly turn = new Mutex();
  private uploaded: UploadedBackup | undefined;

  constructor(private readonly abilities: Abilities) {}

  /** Keeps trouble that is otherwise only in the journal, which takes a shell to read. */
  noteWarning(text: string): void {
    const warning = { time: Date.now(), text: text.slice(0, MAX_WARNING_LENGTH) };
    if (this.warnings.push(warning) > MAX_WARNINGS) this.warnings.shift();
  }

  calls(context: UpkeepContext): Handlers {
    const { spool, configFile } = context;
    const doctor = (signal: AbortSignal): Promise<Result<'doctor'>> =>
      this.turn.run(async () => {
        const { resultOf } = await import('./child.js');
        return (await resultOf({ kind: 'doctor', configFile }, signal)) as Result<'doctor'>;
      });
    const end = (ending: Ending, message: string, { caller, signal }: Exchange): { message: string } => {
      const text = `${message}, as ${caller.name ?? caller.origin} asked`;
      tryToRecord(context, () => spool.messages.post({ source: 'operator', text }));
      context.end(ending, signal);
      return { message };
    };
    return {
      upkeep: () => this.state(context),
      doctor: (_, { signal }) => doctor(signal),
      'bug-report': async (_, { signal }) =>
        (await import('./bug-report.js')).bugReport(
          context,
          configFile,
          this.state(context),
          await doctor(signal),
        ),
      backup: (_, { signal, emit }) =>
        this.turn.run(async () => {
          const { outputOf } = await import('./child.js');
          for await (const bytes of outputOf({ kind: 'backup', configFile }, signal))
            await emit(bytes.toString('base64'));
        }),
      'check-backup': (_, { upload }) =>
        this.turn.run(async () => {
          this.expectRestart();
          const { UploadedBackup } = await import('./restore.js');
          await this.uploaded?.discard();
          this.uploaded = await UploadedBackup.receive(upload('bytes'), spool, configFile);
          return this.uploaded.describe();
        }),
      restore: ({ id, settings }, exchange) =>
        this.turn.run(async () => {
          if (this.uploaded?.id !== id || !this.uploaded.isHere)
            throw new Failure('wrong-state', 'that backup is no longer here', 'send it again');
          await expectSoundConfig(configFile);
          const restore = await this.uploaded.plan(settings, exchange.caller.name);
          return end({ kind: 'restore', restore }, 'restoring a backup', exchange);
        }),
      restart: async (_, exchange) => {
        this.expectRestart();
        await expectSoundConfig(configFile);
        return end({ kind: 'restart' }, 'restarting', exchange);
      },
      'power-off': (_, exchange) => {
        if (!this.abilities.canPowerOff)
          throw new Failure(
            'not-available',
            'Power off is not available, since this chadbox is not the service of the Debian package',
            'turn the computer off in its usual way',
          );
        return end({ kind: 'power-off' }, 'powering off', exchange);
      },
    };
  }

  private expectRestart(): void {
    if (!this.abilities.canRestart)
      throw new Failure('not-available', 'the demo cannot restart, or restore a backup');
  }

  private state({ spool }: OperatorContext): Result<'upkeep'> {
    const { blocks, bsize } = statfsSync(spool.folder);
    const free = freeBytes(spool.folder);
    return {
      version: packageVersion(),
      node: process.versions.node,
      startedAt: this.startedAt,
      disk: { free, total: blocks * bsize, isLow: free < LOW_DISK_BYTES },
      jobs: Object.values(spool.jobs.tally()).reduce((sum, count) => sum + count),
      ...this.abilities,
      hasRestoreFailed: spool.messages.topics(RESTORE_TOPIC).length > 0,
      warnings: this.warnings,
    };
  }
}

/** With a mistake in its config, an appliance that stopped would not come back. */
async function expectSoundConfig(file: string): Promise<void> {
  await loadConfig(file).catch((error: unknown) => {
    const { cause, cures } = toProblem(error);
    throw new Failure('wrong-state', `chadbox could not start again: ${cause}`, ...cures);
  });
}
