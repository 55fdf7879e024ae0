import type { Document, Job } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import { Agencies, outputNameOf, type Placement } from './agencies.js';
import { describeDiagnostic } from './diagnostic.js';
import { Manipulator } from './manipulation.js';
import { Monitor } from './monitor.js';
import type { OpenSystem } from './open-system.js';
import { Outbox, type Note } from './outbox.js';
import { Sender } from './sender.js';
import { ORIGIN } from './specification.js';
import { Subjobs } from './subjobs.js';
import { TransferLog } from './transfer-log.js';
import type { WorkSpecification } from './wire/module.js';

/** Work that has passed every check, and what is to become of it. */
export interface Admitted {
  readonly work: WorkSpecification;
  readonly owner: string;
  /** Work with no document in the spool has none. */
  readonly placement?: Placement | { readonly kind: 'return'; readonly job: number } | undefined;
}

/** How a host of type `jtm` finds the door, which is made after it. */
export const providers = new WeakMap<Spool, Provider>();

/** JTM's service provider: the parts that work passes through, whether it was initiated here or came from a peer. */
export class Provider {
  readonly log: TransferLog;
  readonly sender: Sender;
  readonly outbox: Outbox;
  readonly agencies: Agencies;
  readonly subjobs: Subjobs;
  readonly monitor: Monitor;
  private readonly manipulator: Manipulator;

  constructor(readonly system: OpenSystem) {
    this.log = new TransferLog(system.spool);
    this.sender = new Sender(system, this.log);
    this.outbox = new Outbox(system, this.log, this.sender, (note) => this.perform(note));
    this.agencies = new Agencies(system);
    this.subjobs = new Subjobs(system, this.outbox);
    this.monitor = new Monitor(system);
    this.manipulator = new Manipulator(system, this.subjobs, this.outbox, this.log);
  }

  /** Takes up whatever was left when the appliance last stopped. */
  open(): void {
    this.log.sweep();
    for (const [job] of this.subjobs.all()) this.system.spool.transaction(() => this.subjobs.review(job));
    this.manipulator.resume();
    this.outbox.open();
  }

  /** Makes the work ours, and returns its job if it has one. Call inside a transaction. */
  accept({ work, owner, placement }: Admitted, document: Document | undefined): Job | undefined {
    if (!placement || !document) {
      this.outbox.post(work);
      return undefined;
    }
    if (placement.kind === 'return') {
      this.system.spool.jobs.addOutput(placement.job, { name: outputNameOf(document), document });
      this.outbox.report(work, { event: 'normal-termination', text: `returned to job ${placement.job}` });
      return undefined;
    }
    const job = this.agencies.placeDocument(work, owner, placement, document);
    this.subjobs.follow(job, work);
    const complaints = placement.kind === 'execution' ? placement.complaints : undefined;
    for (const text of complaints ?? []) this.system.spool.jobs.report(job.id, text);
    // ISO 8832 allows a document of no lines. A host that was given no cards would never answer.
    if (job.deck?.records === 0)
      this.system.spool.jobs.end(job.id, { state: 'done', outcome: 'the deck is empty' });
    return job;
  }

  private async perform({ id, work }: Note): Promise<() => void> {
    const { action, job } = work;
    if (action.kind === 'reportMovement') return this.monitor.takeReport(action.value, id);
    if (action.kind === 'workManipulation') return () => this.manipulator.perform(work, action.value);
    const { pointer } = action.value;
    if (pointer.kind === 'workDisplay') {
      const record = await this.monitor.takeDisplay(job.reference, pointer.value, id);
      return () => {
        record();
        this.outbox.report(work, { event: 'normal-termination', text: 'displayed' });
      };
    }
    // A sheet of paper is too dear for a line that says that there is no listing.
    const diagnostic = pointer.value ?? undefined;
    const text = 'there is nothing to print';
    return () => {
      if (diagnostic && job.submissionSystem !== this.system.name) {
        const why = describeDiagnostic(diagnostic);
        this.system.spool.messages.post({ source: ORIGIN, text: `${job.name}: ${text}: ${why}` });
      }
      this.outbox.report(work, { event: 'normal-termination', text, diagnostic });
    };
  }
}
