import { existsSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { codeOf, cure, shellCommand } from '../base/problem.js';
import { createPrivately } from './database.js';
import { SpoolError } from './error.js';
import { DATABASE_FILE, hasForeignLog, hasLog, LOG_FILE } from './write-ahead-log.js';

const LOCK_FILE = 'serve.lock';
/** Long enough for another process's `isServed`. */
const WAIT_MS = 200;

/**
 * Keeps a second appliance off the spool, and returns the way to let go. The lock is the kernel's, taken
 * through an empty database, so unlike a pid file it ends with the process however that ends.
 */
export function lockSpool(folder: string): () => void {
  const file = join(folder, LOCK_FILE);
  createPrivately(file);
  const lock = new Sqlite(file);
  try {
    lock.exec(`PRAGMA busy_timeout = ${WAIT_MS}; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE`);
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'SQLITE_BUSY') throw error;
    throw new SpoolError(
      'in-use',
      `another chadbox is already serving the spool in ${folder}`,
      'stop it',
      'give this one a spool of its own',
    );
  }
  return () => {
    lock.exec('ROLLBACK');
    lock.close();
  };
}

/** For whoever opens the database without the lock, and so may not set a log aside. */
export function expectOwnLog(folder: string): void {
  if (!hasLog(folder) || isServed(folder) || !hasForeignLog(folder)) return;
  throw new SpoolError(
    'unusable',
    `${join(folder, LOG_FILE)} belongs to another ${DATABASE_FILE}`,
    'put that one back',
    cure`give ${shellCommand('serve')}, which sets the log aside`,
  );
}

export function isServed(folder: string): boolean {
  const file = join(folder, LOCK_FILE);
  if (!existsSync(file)) return false;
  const lock = new Sqlite(file);
  try {
    lock.exec('PRAGMA user_version');
    return false;
  } catch (error) {
    return codeOf(error) === 'SQLITE_BUSY';
  } finally {
    lock.close();
  }
}
