import { execFile } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gather } from '../../src/media/batches.js';
import { isKept } from '../../src/spool/outputs.js';
import { Spool } from '../../src/spool/spool.js';
import { report } from '../perf/measure.js';
import { NONE } from './traffic.js';

/** Backs up a busy appliance, restores that in another folder, and looks there for every job that it had. */
export async function backUpUnderLoad(room, times) {
  const chadbox = (cwd, ...args) => promisify(execFile)(process.execPath, [room.program, ...args], { cwd });
  const [file, elsewhere] = ['backup.tgz', 'elsewhere'].map((name) => join(room.folder, name));
  const tally = { missing: 0, documents: 0 };
  for (let time = 0; time < times; time++) {
    const before = await room.op('jobs', 100_000);
    await chadbox(room.folder, 'backup', file);
    rmSync(elsewhere, { recursive: true, force: true });
    mkdirSync(elsewhere);
    await chadbox(elsewhere, 'restore', file, '--config', 'chadbox.toml');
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
  report('backups taken under load, and restored elsewhere', times);
  report('documents read from them', tally.documents, '', { atLeast: 1 });
  report('jobs or documents missing from them', tally.missing, '', NONE);
}
