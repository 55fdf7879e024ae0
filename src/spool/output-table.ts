import type { PageSetup } from '../media/paper.js';
import type { Parameter } from './database.js';
import { SpoolError } from './error.js';
import type { Destination, Disposition, Document, Output, OutputId, OutputState } from './model.js';
import { erasableJson } from './passwords.js';
import type { Store } from './store.js';

interface OutputRow extends Pick<Output, 'job' | 'name' | 'state' | 'finished' | 'begun' | 'since'> {
  readonly document: string;
  readonly setup: string;
  readonly incomplete: number;
  readonly disposition: string;
  readonly reason: string | null;
}

/** Names the queue for a destination. */
export function sinkOf(to: Destination): string {
  return to.kind === 'device' ? `device:${to.device}` : `${to.carrier}:${to.address}`;
}

/** Outputs as rows. The rules of their life are in outputs.ts. */
export class OutputTable {
  constructor(protected readonly store: Store) {}

  find({ job, name }: OutputId): Output | undefined {
    return this.select('WHERE job = ? AND name = ?', job, name)[0];
  }

  get(id: OutputId): Output {
    const output = this.find(id);
    if (output) return output;
    const names = this.of(id.job).map(({ name }) => name);
    const choice = names.length > 0 ? `it has ${names.join(', ')}` : 'it has none so far';
    throw new SpoolError('no-such-output', `job ${id.job} has no output "${id.name}"`, choice);
  }

  of(job: number): Output[] {
    return this.select('WHERE job = ? ORDER BY id', job);
  }

  ofAll(jobs: readonly number[]): Output[] {
    return this.store.database.rowsAmong<OutputRow>('outputs', 'job', jobs).map(outputOf);
  }

  inState(state: OutputState): Output[] {
    return this.select('WHERE state = ? ORDER BY id', state);
  }

  /** The output that this sink should take next: first one that it has begun, then by priority, then by age. */
  nextFor(sink: string): Output | undefined {
    return this.select(
      `JOIN jobs ON jobs.id = job WHERE outputs.state = 'waiting' AND sink = ? AND held = 0
       ORDER BY finished > 0 DESC, priority DESC, outputs.id LIMIT 1`,
      sink,
    )[0];
  }

  countAt(sink: string, state: OutputState): number {
    const sql = 'SELECT count(*) FROM outputs WHERE state = ? AND sink = ?';
    return this.store.database.number(sql, state, sink);
  }

  /** The sinks, of those whose names start with the prefix, that outputs are waiting for. */
  awaitedSinks(prefix: string): string[] {
    const sql = `SELECT DISTINCT sink FROM outputs WHERE state = 'waiting' AND sink >= ? AND sink < ?`;
    return this.store.database.strings(sql, prefix, `${prefix}\u{10ffff}`);
  }

  protected write(output: Output): Output {
    const { to } = output.disposition;
    this.store.database.run(
      `INSERT INTO outputs (job, name, document, setup, incomplete, disposition, sink, state, finished, begun, reason,
         since) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
       ON CONFLICT (job, name) DO UPDATE
         SET (document, setup, incomplete, disposition, sink, state, finished, begun, reason, since) = (
           excluded.document, excluded.setup, excluded.incomplete, excluded.disposition, excluded.sink, excluded.state,
           excluded.finished, excluded.begun, excluded.reason, excluded.since)`,
      output.job,
      output.name,
      JSON.stringify(output.document),
      JSON.stringify(output.setup),
      Number(output.incomplete),
      erasableJson(output.disposition),
      to ? sinkOf(to) : null,
      output.state,
      output.finished,
      output.begun,
      output.reason ?? null,
      output.since,
    );
    this.store.changed({ kind: 'job', id: output.job });
    return output;
  }

  private select(clause: string, ...parameters: Parameter[]): Output[] {
    return this.store.database
      .all<OutputRow>(`SELECT outputs.* FROM outputs ${clause}`, ...parameters)
      .map(outputOf);
  }
}

function outputOf(row: OutputRow): Output {
  return {
    job: row.job,
    name: row.name,
    document: JSON.parse(row.document) as Document,
    setup: JSON.parse(row.setup) as PageSetup,
    incomplete: row.incomplete === 1,
    disposition: JSON.parse(row.disposition) as Disposition,
    state: row.state,
    finished: row.finished,
    begun: row.begun,
    reason: row.reason ?? undefined,
    since: row.since,
  };
}
