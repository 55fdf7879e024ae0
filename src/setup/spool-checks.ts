import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Finding } from '../hosts/host-type.js';
import { reasonOf } from '../media/error-reason.js';
import { counted } from '../operator/views.js';
import { filesIn, LOST_FOLDER } from '../spool/document-file.js';
import {
  countJobs,
  damagedDocuments,
  expectNoDocuments,
  exposedParts,
  openSound,
  sealedDocuments,
} from '../spool/inspection.js';
import { checkSpool } from './link-checks.js';

const MOST_JOBS_NAMED = 20;
/** The group may enter the folder, to reach the control socket. */
const FORBIDDEN_FOLDER_BITS = 0o027;

export interface Diagnosis extends Finding {
  readonly subject: string;
}

/** Reads the whole database and every document. */
export async function* examineSpool(folder: string, running: boolean): AsyncIterable<Diagnosis> {
  if (running && !mayWrite(folder)) {
    yield { subject: 'spool', ok: true, text: 'not checked; only its owner, or root, can read it' };
    return;
  }
  const access = checkSpool(folder);
  if (!access.ok || !existsSync(folder)) {
    yield { subject: 'spool', ...access };
    return;
  }
  yield { subject: 'spool', ...(checkModes(folder) ?? access) };
  try {
    yield* checkContents(folder);
  } catch (error) {
    yield { subject: 'database', ok: false, text: reasonOf(error) };
  }
  const { length } = filesIn(join(folder, LOST_FOLDER));
  const text = `${counted(length, 'document')} of no job; "chadbox lost" lists them`;
  if (length > 0) yield { subject: 'lost', ok: true, text };
}

async function* checkContents(folder: string): AsyncIterable<Diagnosis> {
  const database = openSound(folder);
  if (!database) return expectNoDocuments(folder);
  try {
    yield { subject: 'database', ok: true, text: `sound, with ${counted(countJobs(database), 'job')}` };
    const jobs = [...new Set((await damagedDocuments(database, folder)).map(({ job }) => job))].sort(
      (a, b) => a - b,
    );
    const more = jobs.length > MOST_JOBS_NAMED ? ` and ${jobs.length - MOST_JOBS_NAMED} more` : '';
    const which = `${jobs.length === 1 ? 'job' : 'jobs'} ${jobs.slice(0, MOST_JOBS_NAMED).join(', ')}${more}`;
    const text =
      jobs.length === 0
        ? `${sealedDocuments(database).length} checked`
        : `some are missing or damaged, in ${which}; give "chadbox op purge JOB", and send the work again`;
    yield { subject: 'documents', ok: jobs.length === 0, text };
  } finally {
    database.close();
  }
}

function checkModes(folder: string): Finding | undefined {
  const parts = exposedParts(folder);
  const cures = [
    ...((statSync(folder).mode & FORBIDDEN_FOLDER_BITS) === 0 ? [] : [`chmod g-w,o= ${quoted(folder)}`]),
    ...(parts.length === 0 ? [] : [`chmod -R go= ${parts.map(quoted).join(' ')}`]),
  ];
  if (cures.length === 0) return undefined;
  return { ok: false, text: `it is open to other users, and holds passwords; give: ${cures.join('; ')}` };
}

function quoted(path: string): string {
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", String.raw`'\''`)}'`;
}

function mayWrite(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
