// Does one task for a running appliance. The task is on standard input, and a failure is JSON on standard error.
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { Task } from '../appliance/upkeep/child.js';
import { toProblem } from '../base/problem.js';
import { spoolFolderOf } from '../config/file.js';
import { filesNamedBy } from '../config/named-files.js';

const BACKUP_FD = 3;

async function* outputOf(task: Task): AsyncIterable<Uint8Array | string> {
  if (task.kind === 'restore') yield JSON.stringify(await restoreSpool(task));
  else if (task.kind === 'backup') yield* await backUp(task.configFile);
  else yield JSON.stringify(await findingsFor(task.configFile));
}

async function findingsFor(configFile: string): Promise<unknown[]> {
  const { examine } = await import('../setup/doctor.js');
  const findings = [];
  for await (const finding of examine(configFile)) findings.push(finding);
  return findings;
}

async function backUp(configFile: string): Promise<AsyncIterable<Uint8Array>> {
  const { Backup } = await import('../spool/backup/backup.js');
  const backup = await Backup.begin({
    spoolFolder: spoolFolderOf(configFile),
    config: readFileSync(configFile),
    files: filesNamedBy(configFile).files,
    scratchFolder: tmpdir(),
    progress: () => undefined,
  });
  return backup.bytes();
}

async function restoreSpool({ spoolFolder, keep }: Extract<Task, { kind: 'restore' }>): Promise<unknown> {
  const { checkBackup, restore } = await import('../spool/backup/restore.js');
  const { Users } = await import('../spool/users.js');
  await restore(await checkBackup(BACKUP_FD), spoolFolder, false);
  if (keep) await Users.inFolder(spoolFolder, (users) => users.put(keep.name, keep.account));
  return null;
}

try {
  await pipeline(outputOf((await json(process.stdin)) as Task), process.stdout);
} catch (error) {
  process.stderr.write(`\n${JSON.stringify(toProblem(error))}\n`);
  process.exitCode = 1;
}
