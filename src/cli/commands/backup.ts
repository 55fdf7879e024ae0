import { closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { counted } from '../../base/counted.js';
import { cure, describeProblem, Failure, shellCommand, UsageError } from '../../base/problem.js';
import { spoolFolderOf } from '../../config/file.js';
import { filesNamedBy } from '../../config/named-files.js';
import { configFileOf } from '../control-client.js';
import { writeOutput } from '../output-file.js';
import { show, showProgress, tell } from '../show.js';

export function register(program: Command): void {
  program
    .command('backup')
    .description('copy the spool, the config and its profiles to one file, while the appliance runs or not')
    .argument('<file>', 'the file to write, or - for standard output')
    .action((file: string, _options: unknown, command: Command) => backUp(file, configFileOf(command)));
}

async function backUp(file: string, configFile: string): Promise<void> {
  const { Backup } = await import('../../spool/backup/backup.js');
  const piped = file === '-' || statSync(file, { throwIfNoEntry: false })?.isFile() === false;
  if (file === '-' && process.stdout.isTTY)
    throw new UsageError('a backup is not text', 'name a file', 'use a pipe');
  const [folder, spoolFolder] = [dirname(resolve(file)), spoolFolderOf(configFile)];
  if (!piped && `${folder}/`.startsWith(`${spoolFolder}/`))
    throw new Failure(
      'bad-path',
      `${file} is inside the spool`,
      'put it elsewhere, and best on another disk',
    );
  const replaces = !piped && (await isOlderBackup(file));
  const { files, unread } = filesNamedBy(configFile);
  for (const each of unread) tell(`warning: the backup will lack ${describeProblem(each)}`);
  const backup = await Backup.begin({
    spoolFolder,
    config: readFileSync(configFile),
    files,
    scratchFolder: piped ? tmpdir() : folder,
    progress: (documents) => showProgress(`${counted(documents, 'document')} copied`),
  });
  const target = replaces && !backup.isWhole ? `${file}.incomplete` : file;
  // A backup holds the config's secrets, and every user's work.
  process.umask(0o077);
  await writeOutput(target, backup.bytes(), { sync: true }).finally(() => showProgress(''));
  const { jobs = 0, documents = 0 } = backup.manifest ?? {};
  if (file !== '-')
    show(`${counted(jobs, 'job')} and ${counted(documents, 'document')} backed up to ${target}`);
  if (backup.isWhole) return;
  const kept = replaces ? `, so ${file} was not replaced` : '';
  throw new Failure(
    'damaged',
    `the spool has lost documents or jobs${kept}`,
    cure`give ${shellCommand('doctor')}`,
  );
}

/** Throws if the file exists and is not a backup. */
async function isOlderBackup(file: string): Promise<boolean> {
  if (!statSync(file, { throwIfNoEntry: false })?.size) return false;
  const { looksLikeBackup } = await import('../../spool/backup/layout.js');
  const fd = openSync(file, 'r');
  if (await looksLikeBackup(fd).finally(() => closeSync(fd))) return true;
  throw new Failure('exists', `${file} exists, and is not an older backup`, 'choose another name');
}
