import { execFile } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gather } from '../../src/media/batches.js';
import { isKept } from '../../src/spool/outputs.js';
import { Spool } from '../../src/spool/spool.js';
import { report } from '../perf/measure.js';
import { NONE } from './traffic.js';

const chadbox = ({ program }, cwd, ...args) =>
  promisify(execFile)(process.execPath, [program, ...args], { cwd });

/** Returns the file, and jobs that must be in it. */
export async function takeBackup(room, name) {
  const backup = { file: join(room.folder, name), before: await room.op('jobs', 100_000) };
  await chadbox(room, room.folder, 'backup', backup.file);
  return backup;
}

/** Restores each in another folder, and reads every document there. The machines would stall meanwhile. */
export async function checkBackups(room, backups) {
  const tally = { missing: 0, documents: 0 };
  for (const { file, before } of backups) {
    const elsewhere = mkdtempSync(join(room.folder, 'restored-'));
    await chadbox(room, elsewhere, 'restore', file, '--config', 'chadbox.toml');
    const spool = Spool.open(join(elsewhere, 'spool'));
    tally.missing += before.filter(({ id, name }) => spool.jobs.find(id)?.name !== name).length;
    for (const { id, deck } of spool.jobs.list({ limit: 100_000 })) {
      const outputs = spool.outputs.of(id).filter(isKept);
      for (const document of [deck, ...outputs.map((output) => output.document)].filter(Boolean)) {
        if ((await gather(spool.documents.read(document))).length !== document.records) tally.missing++;
        tally.documents++;
      }
    }
    spool.close();
  }
  report('backups taken under load, and restored elsewhere', backups.length);
  report('documents read from them', tally.documents, '', { atLeast: 1 });
  report('jobs or documents missing from them', tally.missing, '', NONE);
}
