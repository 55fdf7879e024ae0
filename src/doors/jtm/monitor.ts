import { DAY_MS } from '../../base/clock.js';
import { SINGLE_SPACE } from '../../media/print-line.js';
import type { Ledger } from '../../spool/ledger.js';
import { hasEnded, PRINT_OUTPUT } from '../../spool/model.js';
import { Publisher } from '../../base/publisher.js';
import { printersOf } from '../print-intake.js';
import { describeDiagnostic, refusal } from './diagnostic.js';
import { describeReport, reportDisplay, workDisplay } from './displays.js';
import { ledgerOf, serial, type OpenSystem } from './open-system.js';
import { peerNamed } from './settings.js';
import { ORIGIN } from './specification.js';
import type { BriefDisplay, Progress, Report } from './types.js';
import type { WorkSpecification } from './wire/module.js';

/** Past this many reports on one OSI job, the rest are not kept. Our own reporters stay well below it. */
const MAX_REPORTS = 2000;
const PRUNE_EVERY_MS = DAY_MS / 24;

/** Who hears of an OSI job. */
export type Listener =
  /** `console`, `mail:BOX` or `printer:NAME`. */
  | { readonly sink: string }
  /** A job in our spool, whose host is of type `jtm`. */
  | { readonly job: number };

/** An OSI job that was submitted here. */
export interface Watched {
  /** The work as it was initiated, without its passwords. */
  readonly work: WorkSpecification;
  readonly listener: Listener;
  /** The job that carries its document to its target. */
  readonly carrier?: number | undefined;
  /** When it was last heard of, in running time. */
  readonly since: number;
  readonly reports: number;
  /** The termination of the subjob that was initiated. */
  readonly ending?: Report | undefined;
  readonly outputsEnded: number;
  readonly outputFailure?: Report | undefined;
  readonly display?: readonly BriefDisplay[] | undefined;
}

/** The primary monitor point of every OSI job that is submitted here. */
export class Monitor {
  /** Publishes the reference of an OSI job that has been heard of. */
  readonly changes = new Publisher<string>();
  private readonly jobs: Ledger<Watched>;
  private readonly reports: Ledger<Report>;
  private prunedAt = -Infinity;

  constructor(private readonly system: OpenSystem) {
    this.jobs = ledgerOf(system.spool, 'jtm-watched');
    this.reports = ledgerOf(system.spool, 'jtm-reports');
  }

  /** Throws unless reports could go to this sink. */
  checkSink(sink: string): void {
    const { mail } = this.system;
    const [kind, name = ''] = sink.split(':');
    const printers = printersOf(this.system).map((device) => device.name);
    if (kind === 'printer' && !printers.includes(name)) {
      const cure = printers.length > 0 ? `choose from ${printers.join(', ')}` : 'add one to the config';
      throw refusal('ue-agency-unknown', `there is no printer "${name}" for reports; ${cure}`);
    }
    if (kind === 'mail' && !mail.accepts(name))
      throw refusal('ue-agency-unknown', `mail box ${name} refuses mail; choose another for reports`);
  }

  watch(work: WorkSpecification, listener: Listener, carrier?: number): void {
    const since = this.system.spool.runningTime();
    if (since - this.prunedAt > PRUNE_EVERY_MS) this.prune((this.prunedAt = since));
    const job = { ...work.job, authorisations: [] };
    this.jobs.set(job.reference, {
      work: { ...work, job },
      listener,
      carrier,
      since,
      reports: 0,
      outputsEnded: 0,
    });
  }

  find(reference: string): Watched | undefined {
    return this.jobs.get(reference);
  }

  /** The OSI job that a subjob is a part of, if that was submitted here. */
  parentOf({ job }: WorkSpecification): Watched | undefined {
    return job.submissionSystem === this.system.name ? this.find(job.reference) : undefined;
  }

  /** The latest OSI job of this name that moves a document. */
  latest(name: string): Watched | undefined {
    const named = this.jobs
      .entries()
      .map(([, watched]) => watched)
      .filter(({ work }) => work.job.name === name && work.action.kind === 'documentMovement');
    return named.sort((one, other) => one.work.job.initiatingTime - other.work.job.initiatingTime).at(-1);
  }

  /** Returns how an OSI job stands, with its reports after the first `known`. */
  progress(reference: string, known = 0): Progress {
    const watched = this.find(reference);
    if (!watched) {
      const days = this.system.settings.report_days;
      throw refusal(
        'ue-no-document',
        `no OSI job has the reference "${reference}"; reports are kept for ${days} days`,
      );
    }
    const reports = Array.from({ length: watched.reports - known }, (_, at) =>
      this.reports.get(`${reference}/${serial(known + at)}`),
    ).filter((report) => report !== undefined);
    return { ended: this.hasEnded(watched), reports, ...(watched.display && { display: watched.display }) };
  }

  /** Shows a report. What it returns records it, and belongs in a transaction. */
  async takeReport(report: Report, key: string): Promise<() => void> {
    const watched = this.find(report.reference);
    if (!watched || watched.reports >= MAX_REPORTS) return () => undefined;
    const { listener, work } = watched;
    // A display speaks for itself.
    const needless = work.action.kind === 'workManipulation' && work.proformas.length > 0;
    const wanted =
      this.system.settings.events.includes(report.event) &&
      !(needless && report.event === 'normal-termination');
    const sink = wanted && 'sink' in listener ? listener.sink : undefined;
    const filed = sink !== undefined && (await this.file(sink, watched, reportDisplay(report), key));
    return () => {
      if (sink !== undefined && !filed)
        this.say(watched, [describeReport(report)], report.event === 'abnormal-termination');
      this.record(report);
    };
  }

  /** Shows a work display. What it returns records it, and belongs in a transaction. */
  async takeDisplay(reference: string, display: readonly BriefDisplay[], key: string): Promise<() => void> {
    const watched = this.find(reference);
    if (!watched || !('sink' in watched.listener)) return () => undefined;
    const lines = workDisplay(display);
    const filed = await this.file(watched.listener.sink, watched, lines, key);
    return () => {
      if (!filed) this.say(watched, lines);
      this.jobs.set(reference, { ...watched, display });
    };
  }

  private record(report: Report): void {
    const { spool } = this.system;
    const { reference, event, subjob } = report;
    const before = this.find(reference);
    if (!before) return;
    const ofOutput = event !== 'user-message' && subjob.length > 0;
    const watched: Watched = {
      ...before,
      since: spool.runningTime(),
      reports: before.reports + 1,
      ending: event !== 'user-message' && subjob.length === 0 ? report : before.ending,
      outputsEnded: before.outputsEnded + Number(ofOutput),
      outputFailure: ofOutput && event !== 'normal-termination' ? report : before.outputFailure,
    };
    this.reports.set(`${reference}/${serial(before.reports)}`, report);
    this.jobs.set(reference, watched);
    if ('job' in watched.listener) this.passOn(watched.listener.job, watched, report);
    spool.afterCommit(() => this.changes.publish(reference));
  }

  /** A job whose host is of type `jtm` ends when its OSI job does. */
  private passOn(id: number, watched: Watched, report: Report): void {
    const { jobs } = this.system.spool;
    const job = jobs.find(id);
    if (!job || hasEnded(job)) return;
    if (report.event === 'user-message') jobs.report(id, report.text);
    const { ending, outputFailure } = watched;
    if (!ending || !this.hasEnded(watched)) return;
    const { event, reporter, text, diagnostic } = outputFailure ?? ending;
    const outcome = `at ${reporter}, ${text}${diagnostic ? `: ${describeDiagnostic(diagnostic)}` : ''}`;
    jobs.end(id, { state: event === 'normal-termination' ? 'done' : 'failed', outcome });
  }

  /** A third system that is no peer of ours has no way to report. */
  private hasEnded({ work, ending, outputsEnded }: Watched): boolean {
    const { name, settings } = this.system;
    const mute = work.proformas.some(({ target }) => target !== name && !peerNamed(settings, target));
    return ending !== undefined && (mute || outputsEnded >= ending.spawned);
  }

  /** Says whether a mail box or printer took the lines. One that has left the config leaves them to the console. */
  private async file(
    sink: string,
    { work }: Watched,
    texts: readonly string[],
    note: string,
  ): Promise<boolean> {
    const { spool, dispatcher, mail } = this.system;
    const [kind, name = ''] = sink.split(':');
    const lines = [texts.map((text) => ({ motion: SINGLE_SPACE, text }))];
    const key = `${ORIGIN}:${note}`;
    const owner = work.job.initiator;
    if (kind === 'mail' && mail.accepts(name)) {
      await mail.file({ box: name, sender: owner, key }, lines);
      return true;
    }
    if (kind !== 'printer' || !dispatcher.devices.some((device) => device.name === name)) return false;
    const document = await spool.documents.store('print', lines);
    const disposition = { action: 'transmit', to: { kind: 'device', device: name } } as const;
    const ticket = { name: 'REPORT', owner, origin: ORIGIN, routing: {}, key };
    spool.jobs.addOutputOnly(ticket, [{ name: PRINT_OUTPUT, document, disposition }]);
    return true;
  }

  private say({ work }: Watched, lines: readonly string[], bad = false): void {
    const about = { kind: bad ? 'error' : 'info', source: ORIGIN, user: work.job.initiator } as const;
    for (const text of lines) this.system.spool.messages.post({ ...about, text });
  }

  /** An OSI job that has not ended is kept, because its output may still come. */
  private prune(now: number): void {
    const { spool, settings } = this.system;
    for (const [reference, watched] of this.jobs.entries()) {
      const { listener, since } = watched;
      const over = this.hasEnded(watched) || ('job' in listener && !spool.jobs.find(listener.job));
      if (!over || now - since < settings.report_days * DAY_MS) continue;
      this.jobs.delete(reference);
      for (const [key] of this.reports.entries(`${reference}/`)) this.reports.delete(key);
    }
  }
}
