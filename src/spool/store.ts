import type { Database } from './database.js';
import type { Documents } from './documents.js';
import type { Change, JobEvent } from './model.js';
import type { Publisher } from '../base/publisher.js';

/** What the parts of the spool share. */
export interface Store {
  readonly database: Database;
  readonly documents: Documents;
  readonly events: Publisher<JobEvent>;
  /** Publishes the change once it is on disk. */
  changed(change: Change): void;
  /** The time of day, in milliseconds since 1970. */
  now(): number;
  /** For ages: see Spool.runningTime. */
  runningTime(): number;
}
