import { join } from 'node:path';
import Sqlite from 'libsql';
import { codeOf } from '../media/error-reason.js';
import { createPrivately } from './database.js';
import { SpoolError } from './error.js';

/**
 * Keeps a second appliance off the spool, and returns the way to let go. The lock is the kernel's, taken
 * through an empty database, so unlike a pid file it ends with the process however that ends.
 */
export function lockSpool(folder: string): () => void {
  const file = join(folder, 'serve.lock');
  createPrivately(file);
  const lock = new Sqlite(file);
  try {
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'SQLITE_BUSY') throw error;
    throw new SpoolError(
      'in-use',
      `another chadbox is already serving the spool in ${folder}; stop it, or give this one a spool of its own`,
    );
  }
  return () => {
    lock.exec('ROLLBACK');
    lock.close();
  };
}
