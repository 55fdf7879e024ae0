import { Wakeup } from '../../../devices/wakeup.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import type { PrintLine } from '../../media/print-line.js';
import { hasEnded, PRINT_OUTPUT, PUNCH_OUTPUT } from '../../spool/model.js';
import type { Disposition, Job, NewOutput } from '../../spool/model.js';
import type { HostContext } from '../host-type.js';
import { DeckCutter, type CardFraming, type Label } from './cutter.js';
import { ListingCutter } from './listing-cutter.js';
import { holderOf } from './orphaned-output.js';
import { PendingJobs } from './pending-jobs.js';
import { IDLE_SECONDS, marksOf, namesItsJobs, type OutputSettings } from './settings.js';
import type { OutputSource } from './source.js';
import { StreamSpooler, type Arrival, type Unit } from './stream-spooler.js';

/** A listing with a name can be matched however late it is. One without is matched by its turn alone. */
const WAIT_SECONDS = { named: 3600, nameless: 60 };

/** A host's printers and punch. */
interface OutputUnits {
  readonly printers: readonly OutputSource[];
  readonly punch: OutputSource | undefined;
  readonly framing: CardFraming;
  readonly linesIn: (bytes: AsyncIterable<Uint8Array>) => Batches<PrintLine>;
  readonly cardsIn: (bytes: AsyncIterable<Uint8Array>) => Batches<Card>;
  /** Even if its listings have names. */
  readonly oneAtATime?: boolean;
  /** Called before output is matched, for a host that has to look whether a deck has been read. */
  readonly refresh?: () => void;
}

/** All that comes back from a host: it is collected, and given to the job that made it or to a job of its own. */
export class HostOutput {
  readonly pending: PendingJobs;
  readonly waitMs: number;
  private readonly units: Unit[];
  private readonly classes: ReadonlyMap<string, Disposition>;
  private readonly untried: Set<Unit>;
  private readonly wakeup = new Wakeup();
  private arriving = 0;

  constructor(
    settings: OutputSettings,
    private readonly outputUnits: OutputUnits,
    private readonly context: HostContext,
  ) {
    const { printers, punch, framing, linesIn, cardsIn } = outputUnits;
    const { documents } = context.spool;
    const marks = marksOf(settings);
    const oneAtATime = outputUnits.oneAtATime ?? !namesItsJobs(marks);
    const waitSeconds = settings.wait_seconds ?? (oneAtATime ? WAIT_SECONDS.nameless : WAIT_SECONDS.named);
    this.waitMs = printers.length === 0 ? 0 : 1000 * waitSeconds;
    this.pending = new PendingJobs(context, { waitMs: this.waitMs, alwaysNamed: marks.imitable, oneAtATime });
    this.classes = new Map(
      Object.entries(settings.classes).map(([name, to]) => [name, dispositionOf(name, to, context)]),
    );
    this.units = printers.map((source, index) => ({
      key: `printer${index + 1}`,
      source,
      cutter: () => new ListingCutter(marks),
      store: (bytes) => documents.store('print', linesIn(bytes), { owed: true }),
      arrival: () => this.listingArrives(),
    }));
    if (punch) {
      this.units.push({
        key: 'punch',
        source: punch,
        cutter: () => new DeckCutter(framing, 1000 * (settings.idle_seconds ?? IDLE_SECONDS)),
        store: (bytes) => documents.store('cards', cardsIn(bytes), { owed: true }),
        arrival: () => this.cardsArrive(),
      });
    }
    this.untried = new Set(this.units);
  }

  get holders(): string[] {
    return this.units.map(({ key }) => holderOf(this.context.name, key));
  }

  async serve(signal: AbortSignal): Promise<void> {
    const collect = (unit: Unit): Promise<void> =>
      new StreamSpooler(unit, this.context, signal, () => {
        this.untried.delete(unit);
        this.wakeup.notify();
      }).run();
    await Promise.all([this.pending.serve(signal), ...this.units.map(collect)]);
  }

  /** Waits until the host may be given a deck. Its output must not start before anyone is there to take it. */
  async ready(patienceMs: number, signal: AbortSignal): Promise<void> {
    while (this.untried.size > 0 && !signal.aborted) await this.wakeup.wait(Infinity, signal);
    await this.pending.turn(patienceMs, signal);
  }

  async quiet(signal: AbortSignal): Promise<void> {
    while (this.arriving > 0 && !signal.aborted) await this.wakeup.wait(Infinity, signal);
  }

  private arrives(): Arrival['close'] {
    const ended = this.pending.outputBegins();
    this.arriving++;
    return () => {
      ended();
      this.arriving--;
      this.wakeup.notify();
    };
  }

  private listingArrives(): Arrival {
    return {
      close: this.arrives(),
      file: (document, { label, incomplete }, unreadable) => {
        const { jobs } = this.context.spool;
        this.outputUnits.refresh?.();
        const job = this.pending.claimListing(label);
        const disposition = this.classes.get(label.class ?? '');
        const output = { name: PRINT_OUTPUT, document, incomplete, disposition };
        if (!job || hasEnded(job) || unreadable !== undefined) this.deliver(job, output, label, unreadable);
        if (!job || hasEnded(job)) return;
        const outcome = [hostsName(label), incomplete && 'the listing is incomplete']
          .filter(Boolean)
          .join('; ');
        if (unreadable !== undefined) jobs.end(job.id, { state: 'failed', outcome: unreadable });
        else jobs.end(job.id, { state: 'done', outcome: outcome || undefined, outputs: [output] });
      },
    };
  }

  private cardsArrive(): Arrival {
    this.outputUnits.refresh?.();
    const owner = this.pending.ownerOfCards();
    return {
      close: this.arrives(),
      file: (document, { incomplete }, unreadable) => {
        const job = owner === undefined ? undefined : this.context.spool.jobs.find(owner);
        this.deliver(job, { name: PUNCH_OUTPUT, document, incomplete }, {}, unreadable);
      },
    };
  }

  /** A match is only ever likely, so what seems to be a cancelled job's is held and not dropped. */
  private deliver(job: Job | undefined, output: NewOutput, label: Label, unreadable?: string): void {
    const { name: host, spool, dispatcher } = this.context;
    const held =
      unreadable !== undefined
        ? `it cannot be read (${unreadable}), so its bytes are kept; check the formats in [hosts.${host}]`
        : job?.state === 'cancelled'
          ? `it seems to be from job ${job.id}, which was cancelled`
          : undefined;
    let id = job?.id;
    if (id !== undefined && held === undefined) spool.jobs.give(id, output);
    else {
      const name = label.name ?? job?.name ?? host.toUpperCase();
      const ticket = { name, owner: host, origin: host, routing: dispatcher.defaultRouting() };
      id = spool.jobs.carry(ticket, [output]).id;
      if (held !== undefined && output.disposition?.action !== 'discard')
        spool.outputs.hold({ job: id, name: output.name }, held);
    }
    const words = [hostsName(label), output.incomplete && `the ${output.name} output is incomplete`];
    if (words.some(Boolean)) spool.jobs.report(id, words.filter(Boolean).join('; '));
  }
}

function hostsName({ number, class: outputClass }: Label): string {
  return [number && `host job ${number}`, outputClass && `class ${outputClass}`].filter(Boolean).join(', ');
}

function dispositionOf(outputClass: string, to: string, { dispatcher, refuse }: HostContext): Disposition {
  const printers = dispatcher.devices.filter(({ kind }) => kind === 'printer').map(({ name }) => name);
  if (printers.includes(to)) return { action: 'save', to: { kind: 'device', device: to } };
  if (to === 'hold' || to === 'discard') return { action: to };
  const choices = [...printers, 'hold', 'discard'].join(', ');
  throw refuse(['classes', outputClass], `there is no printer "${to}"; choose from ${choices}`);
}
