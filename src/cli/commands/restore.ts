import {
  chownSync,
  existsSync,
  fstatSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { counted } from '../../base/counted.js';
import {
  codeOf,
  cure,
  Failure,
  reasonOf,
  shellCommand,
  toFailure,
  UsageError,
  withPrefix,
} from '../../base/problem.js';
import { orUndefined } from '../../base/system-error.js';
import { findConfig, readToml, spoolFolderOf } from '../../config/file.js';
import { describeRanges } from '../../operator/job-ranges.js';
import { timeOf } from '../../operator/views.js';
import { placeFiles } from '../../spool/backup/place-files.js';
import { BadBackup, checkBackup, restore, type CheckedBackup } from '../../spool/backup/restore.js';
import { show, showProgress } from '../show.js';

interface Options {
  readonly config?: string;
  readonly check?: boolean;
  readonly resume?: boolean;
}

export function register(program: Command): void {
  program
    .command('restore')
    .description('check a backup, and unpack it into a spool that holds no work')
    .argument('<file>')
    .option('--check', 'only check it')
    .option('--resume', 'do not hold unfinished jobs: the old appliance has done nothing since')
    .action((file: string, _options: unknown, command: Command) =>
      restoreFrom(file, command.optsWithGlobals()),
    );
}

async function restoreFrom(file: string, options: Options): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'chadbox-'));
  try {
    showProgress('checking the backup');
    await unpack(await checkBackup(openBackup(file)), scratch, options);
  } catch (error) {
    throw error instanceof BadBackup ? toFailure(withPrefix(`${file}: `, error)) : error;
  } finally {
    showProgress('');
    rmSync(scratch, { recursive: true, force: true });
  }
}

function openBackup(file: string): number {
  if (file === '-')
    throw new UsageError('a backup is read twice, so it cannot come from a pipe', 'name a file');
  try {
    const fd = openSync(file, 'r');
    if (fstatSync(fd).isFile()) return fd;
  } catch (error) {
    throw new Failure(
      'unreadable',
      `${file}: ${codeOf(error) === 'ENOENT' ? 'no such file' : reasonOf(error)}`,
    );
  }
  throw new Failure(
    'bad-backup',
    `${file}: it is not a plain file`,
    cure`name one that ${shellCommand('backup')} wrote`,
  );
}

async function unpack(
  backup: CheckedBackup,
  scratch: string,
  { config, check, resume = false }: Options,
): Promise<void> {
  const { time, jobs, documents, damaged } = backup.manifest;
  const contents = `${counted(jobs, 'job')} and ${counted(documents, 'document')}, from ${timeOf(time)}`;
  const flawed = [...new Set(damaged.map(({ job }) => job))].join(', ');
  const flaws = flawed === '' ? [] : [`these jobs had lost a document even then: ${flawed}`];
  if (check) {
    await restore(backup, join(scratch, 'spool'), true);
    showProgress('');
    if (flawed !== '')
      throw new BadBackup(`it can be restored, but ${flaws.join()}`, 'an older one may have them');
    show(`the backup is sound: ${contents}`);
    return;
  }
  const configFile = orUndefined(() => findConfig(config)) ?? 'chadbox.toml';
  const copy = join(scratch, 'chadbox.toml');
  writeFileSync(copy, backup.config);
  const folder = spoolFolderOf(configFile, readToml(existsSync(configFile) ? configFile : copy));
  showProgress('unpacking the backup');
  const { held, readers, setAside } = await asOwnerOf(folder, () => restore(backup, folder, resume));
  showProgress('');
  show(`restored to ${folder}: ${contents}`, ...flaws);
  if (setAside !== undefined) show(`the database that was there had no jobs, and is in ${setAside}`);
  if (held.length > 0) {
    const advice = 'give "chadbox op release JOB" or "chadbox op cancel JOB", where JOB may be such a list';
    show(`held, since they were unfinished and may have been done since: ${describeRanges(held)}; ${advice}`);
  }
  for (const reader of readers)
    show(
      `${reader} was in mid-deck, and will ask for the rest; that deck may have been finished and run since`,
    );
  const fits = spoolFolderOf(configFile, readToml(copy)) === folder;
  placeConfig(fits ? backup.config : withSpool(backup.config, folder), configFile, folder);
  placeNamedFiles(backup, dirname(resolve(configFile)), folder);
}

function placeNamedFiles({ files }: CheckedBackup, configFolder: string, spoolFolder: string): void {
  try {
    for (const { wanted, written } of placeFiles(files, configFolder, spoolFolder))
      show(
        written === wanted
          ? `restored ${wanted}`
          : `the backup's ${wanted} is in ${written}; move it there to use it`,
      );
  } catch (error) {
    const advice =
      '"tar xzf FILE files backup.json" takes them out of the backup, with a list of their paths';
    throw new Failure(
      'unwritable',
      `the config's own files could not be written: ${reasonOf(error)}`,
      advice,
    );
  }
}

/** Sets `spool` in a config, so that the appliance will use the folder that has just been restored. */
function withSpool(config: Buffer, folder: string): Buffer {
  const text = new TextDecoder(config[0] === 0xff ? 'utf-16le' : 'utf-8').decode(config);
  const tables = text.search(/^\s*\[|$(?![^])/m);
  const top = text.slice(0, tables).replace(/^[ \t]*["']?spool["']?[ \t]*=.*\n?/m, '');
  return Buffer.from(`spool = ${JSON.stringify(folder)}\n${top}${text.slice(tables)}`);
}

/** A config that is there already may suit this machine better, and stays. */
function placeConfig(content: Buffer, file: string, spoolFolder: string): void {
  const old = statSync(file, { throwIfNoEntry: false });
  if (old && readFileSync(file).equals(content)) return;
  const target = old ? `${file}.restored` : file;
  try {
    // Whoever could read the old config, or owns the spool, must be able to read this one.
    const { uid, gid } = old ?? statSync(spoolFolder);
    writeFileSync(target, content, { mode: old?.mode ?? 0o600, flush: true });
    if (process.geteuid?.() === 0) chownSync(target, uid, gid);
  } catch (error) {
    const advice = '"tar xzf FILE chadbox.toml" takes it out of the backup';
    throw new Failure('unwritable', `the config could not be written: ${reasonOf(error)}`, advice);
  }
  show(old ? `${file} is unchanged; the backup's config is in ${target}` : `the config is in ${file}`);
}

/** Files that root made would be closed to the service. */
async function asOwnerOf<T>(folder: string, work: () => Promise<T>): Promise<T> {
  if (process.geteuid?.() !== 0) return work();
  if (!existsSync(folder)) return asOwnerOf(dirname(folder), work);
  const { uid, gid } = statSync(folder);
  process.setegid?.(gid);
  process.seteuid?.(uid);
  try {
    return await work();
  } finally {
    process.seteuid?.(0);
    process.setegid?.(0);
  }
}
