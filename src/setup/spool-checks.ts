import { constants, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { canAccess } from '../base/system-error.js';
import type { Finding } from '../hosts/host-type.js';
import { codeOf, reasonOf } from '../base/problem.js';
import { counted } from '../base/counted.js';
import { expectNoDocuments, filesIn, LOST_FOLDER } from '../spool/document-file.js';
import {
  countJobs,
  damagedDocuments,
  deckIdOf,
  exposedParts,
  holdersOfCutDrafts,
  openSound,
  sealedDocuments,
  unknownDocuments,
} from '../spool/inspection.js';
import { checkSpool } from './link-checks.js';

const MAX_JOBS_NAMED = 20;
/** The group may enter the folder, to reach the control socket. */
const FORBIDDEN_FOLDER_BITS = 0o027;

export interface Diagnosis extends Finding {
  readonly subject: string;
}

/** Reads the whole database and every document. */
export async function* examineSpool(folder: string, running: boolean): AsyncIterable<Diagnosis> {
  if (running && !canAccess(folder, constants.W_OK)) {
    yield { subject: 'spool', ok: true, text: 'not checked; only its owner, or root, can read it' };
    return;
  }
  const access = checkSpool(folder);
  const canLookInside = access.ok && existsSync(folder);
  yield { subject: 'spool', ...(canLookInside ? (checkModes(folder) ?? access) : access) };
  if (!canLookInside) return;
  try {
    yield* checkContents(folder);
  } catch (error) {
    const cure = `give all of ${folder} to this user with chown -R`;
    if (codeOf(error) === 'EACCES')
      yield { subject: 'documents', ok: false, text: `${reasonOf(error)}; ${cure}` };
    else yield { subject: 'database', ok: false, text: reasonOf(error) };
  }
  const { length } = filesIn(join(folder, LOST_FOLDER));
  const text = `${counted(length, 'document')} of no job; "chadbox lost" lists them`;
  if (length > 0) yield { subject: 'lost', ok: true, text };
}

async function* checkContents(folder: string): AsyncIterable<Diagnosis> {
  const database = openSound(folder);
  if (!database) {
    expectNoDocuments(folder);
    return;
  }
  try {
    const { length } = unknownDocuments(database, folder);
    if (length > 0) {
      const text =
        `it knows nothing of ${counted(length, 'document')}, so spool.db-wal is missing or damaged, or spool.db is an ` +
        'older one; put the right ones back, or "chadbox serve" will move the documents to lost/';
      yield { subject: 'database', ok: false, text };
    } else {
      yield { subject: 'database', ok: true, text: `sound, with ${counted(countJobs(database), 'job')}` };
    }
    for (const holder of await holdersOfCutDrafts(database, folder)) {
      const text = `the end of what was arriving from ${holder} is unreadable; "chadbox serve" keeps the rest, and says what to do`;
      yield { subject: 'documents', ok: false, text };
    }
    const damaged = await damagedDocuments(database, folder);
    if (damaged.length === 0)
      yield { subject: 'documents', ok: true, text: `${sealedDocuments(database).length} checked` };
    const hasDeck = (job: number): boolean => {
      const deck = deckIdOf(database, job);
      return deck !== undefined && !damaged.some(({ document }) => document.id === deck);
    };
    const jobs = [...new Set(damaged.map(({ job }) => job))].sort((a, b) => a - b);
    yield* damageIn(jobs.filter(hasDeck), '"chadbox op rerun JOB", which makes the output again');
    yield* damageIn(
      jobs.filter((job) => !hasDeck(job)),
      '"chadbox op purge JOB" and send the work again, or restore an older backup',
    );
  } finally {
    database.close();
  }
}

function* damageIn(jobs: readonly number[], cure: string): Iterable<Diagnosis> {
  if (jobs.length === 0) return;
  const more = jobs.length > MAX_JOBS_NAMED ? ` and ${jobs.length - MAX_JOBS_NAMED} more` : '';
  const which = `${jobs.length === 1 ? 'job' : 'jobs'} ${jobs.slice(0, MAX_JOBS_NAMED).join(', ')}${more}`;
  const text = `some are missing or damaged, in ${which}; with the appliance running, give ${cure}`;
  yield { subject: 'documents', ok: false, text };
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
