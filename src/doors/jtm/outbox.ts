import { randomUUID } from 'node:crypto';
import { BackOff } from '../../base/back-off.js';
import { tryToRecord } from '../../dispatch/context.js';
import { isAborted } from '../../base/signals.js';
import { reasonOf } from '../../base/problem.js';
import type { Ledger } from '../../spool/ledger.js';
import { isTemporary, JtmError, type Diagnostic } from './diagnostic.js';
import { describeReport } from './displays.js';
import { ledgerOf, serial, type OpenSystem } from './open-system.js';
import type { Sender } from './sender.js';
import { peerNamed } from './settings.js';
import { identify, ORIGIN } from './specification.js';
import { keyOfNote, type TransferLog } from './transfer-log.js';
import type { Report } from './types.js';
import type { WorkSpecification } from './wire/module.js';

const FIRST_RETRY_MS = 500;
const MAX_RETRY_MS = 30_000;

/** A subjob that has no document in the spool: a report, a manipulation or a display. */
export interface Note {
  readonly id: string;
  readonly work: WorkSpecification;
}

export type News = Pick<Report, 'event' | 'text'> & Partial<Pick<Report, 'spawned' | 'diagnostic'>>;

/** Carries out a note that is for this system. What it returns is run in the transaction that removes the note. */
type Performer = (note: Note) => Promise<() => void>;

/**
 * Notes that are owed. One is written in the same transaction as its cause, and each system gets its notes in order.
 * Decks and listings never wait here: they are outputs in the spool.
 */
export class Outbox {
  private readonly notes: Ledger<Note>;
  private readonly rounds = new Map<string, Promise<void>>();
  private latest: number;
  private opened = false;

  constructor(
    private readonly system: OpenSystem,
    private readonly log: TransferLog,
    private readonly sender: Sender,
    private readonly perform: Performer,
  ) {
    this.notes = ledgerOf(system.spool, 'jtm-notes');
    this.latest = this.entries().reduce((max, [key]) => Math.max(max, Number(key.split('/')[1])), 0);
  }

  open(): void {
    this.opened = true;
    for (const [, { work }] of this.entries()) this.wake(work.target);
  }

  /** Call once the system's signal has aborted. */
  async close(): Promise<void> {
    await Promise.all(this.rounds.values());
  }

  entries(): [string, Note][] {
    return this.notes.entries();
  }

  /** Returns the key of its transfer. */
  post(work: WorkSpecification): string {
    const key = `${work.target}/${serial(++this.latest)}`;
    this.notes.set(key, { id: randomUUID(), work });
    this.system.spool.afterCommit(() => this.wake(work.target));
    return keyOfNote(key);
  }

  remove(key: string): void {
    this.notes.delete(key);
    this.log.close(keyOfNote(key));
  }

  /** Tells a subjob's monitor point, if it asked to hear of such an event. */
  report(about: WorkSpecification, news: News): void {
    const { name, settings } = this.system;
    const { system: target, selector } = about.job.monitor;
    if (!selector.includes(news.event)) return;
    const report = { reporter: name, time: Date.now(), ...identify(about), spawned: 0, ...news };
    if (target !== name && !peerNamed(settings, target)) {
      this.undeliverable(report, `${target} is no peer of ${name}`);
      return;
    }
    this.post({
      job: { ...about.job, auditTrace: [], authorisations: [] },
      subjob: about.subjob,
      target,
      urgency: 'medium',
      action: { kind: 'reportMovement', value: report },
      proformas: [],
    });
  }

  private wake(target: string): void {
    if (!this.opened || this.rounds.has(target) || this.system.signal.aborted) return;
    // Begun on a later tick, so that the round is in the map for as long as it runs.
    this.rounds.set(
      target,
      Promise.resolve().then(() => this.work(target)),
    );
  }

  private async work(target: string): Promise<void> {
    const { clock, signal } = this.system;
    const backOff = new BackOff(clock, FIRST_RETRY_MS, MAX_RETRY_MS);
    const owed = (): [string, Note][] => (signal.aborted ? [] : this.notes.entries(`${target}/`));
    for (let notes = owed(); notes.length > 0; notes = owed()) {
      for (const [key, note] of notes) {
        while (!signal.aborted && this.notes.get(key) && !(await this.attempt(key, note)))
          await backOff.wait(signal);
        backOff.reset();
      }
    }
    this.rounds.delete(target);
  }

  /** Says whether the note is done with. */
  private async attempt(key: string, note: Note): Promise<boolean> {
    const { system } = this;
    try {
      const finish = await this.deliver(key, note).catch((error: unknown) => {
        if (!(error instanceof JtmError) || isTemporary(error.diagnostic)) throw error;
        return () => this.refused(note.work, error.diagnostic);
      });
      system.spool.transaction(() => {
        this.remove(key);
        finish?.();
      });
      return true;
    } catch (error) {
      if (isAborted(system.signal)) return false;
      const text = `a note for ${note.work.target} is waiting: ${reasonOf(error)}`;
      if (error instanceof JtmError) tryToRecord(system, () => this.log.complain(keyOfNote(key), text));
      else system.warn(`jtm: ${text}`);
      return false;
    }
  }

  private async deliver(note: string, { work, id: noteId }: Note): Promise<(() => void) | undefined> {
    if (work.target === this.system.name) return this.perform({ work, id: noteId });
    const key = keyOfNote(note);
    const id = this.log.open(key, work.target);
    const transfer = { id, work, decide: () => this.log.commit(key, id) };
    await this.sender.sendInTurn(work.target, transfer, this.system.signal);
    return undefined;
  }

  private refused(work: WorkSpecification, diagnostic: Diagnostic): void {
    const { action, target } = work;
    if (action.kind === 'reportMovement') this.undeliverable(action.value, diagnostic.text);
    else this.report(work, { event: 'abnormal-termination', text: `refused by ${target}`, diagnostic });
  }

  private undeliverable(report: Report, why: string): void {
    const text = `${describeReport(report)}; its monitor point cannot be told: ${why}`;
    this.system.spool.messages.post({ source: ORIGIN, text });
  }
}
