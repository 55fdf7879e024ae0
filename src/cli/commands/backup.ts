import { closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { spoolFolderOf } from '../../config/file.js';
import { UsageError } from '../../config/usage-error.js';
import { counted } from '../../operator/views.js';
import { syncFolder } from '../../spool/draft.js';
import { configFileOf } from '../control-client.js';
import { writeOutput } from '../output-file.js';
import { show, showProgress } from '../show.js';

export function register(program: Command): void {
  program
    .command('backup')
    .description('copy the spool and the config to one file, while the appliance runs or not')
    .argument('<file>', 'the file to write, or - for standard output')
    .action((file: string, _options: unknown, command: Command) => backUp(file, configFileOf(command)));
}

async function backUp(file: string, configFile: string): Promise<void> {
  const { Backup } = await import('../../spool/backup/backup.js');
  const piped = file === '-' || statSync(file, { throwIfNoEntry: false })?.isFile() === false;
  if (file === '-' && process.stdout.isTTY)
    throw new UsageError('a backup is not text; name a file, or use a pipe');
  if (!piped) await expectReplaceable(file);
  const folder = dirname(resolve(file));
  const backup = new Backup({
    spoolFolder: spoolFolderOf(configFile),
    config: readFileSync(configFile),
    scratchFolder: piped ? tmpdir() : folder,
    progress: (documents) => showProgress(`${counted(documents, 'document')} copied`),
  });
  // It holds the config's secrets, and every user's work.
  process.umask(0o077);
  await writeOutput(file, backup.bytes(), { sync: true }).finally(() => showProgress(''));
  if (!piped) await syncFolder(folder);
  const { jobs = 0, documents = 0, damaged = [] } = backup.manifest ?? {};
  for (const job of new Set(damaged.map(({ job }) => job)))
    process.stderr.write(`chadbox: a document of job ${job} is missing or damaged; give "chadbox doctor"\n`);
  if (file !== '-')
    show(`${counted(jobs, 'job')} and ${counted(documents, 'document')} backed up to ${file}`);
}

async function expectReplaceable(file: string): Promise<void> {
  if (!statSync(file, { throwIfNoEntry: false })?.size) return;
  const { looksLikeBackup } = await import('../../spool/backup/layout.js');
  const fd = openSync(file, 'r');
  if (await looksLikeBackup(fd).finally(() => closeSync(fd))) return;
  throw new Error(`${file} exists, and is not an older backup; choose another name`);
}
