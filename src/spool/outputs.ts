import { counted } from '../base/counted.js';
import { SpoolError } from './error.js';
import { messageText, type Messages } from './messages.js';
import type { Destination, Disposition, Job, NewOutput, Output, OutputId, OutputState } from './model.js';
import { OutputTable, sinkOf } from './output-table.js';
import { withoutPassword } from './passwords.js';
import type { Store } from './store.js';

/** The sole right to send one output. It ends with exactly one call of `settle`. */
export interface Delivery {
  /** As it was when claimed. */
  readonly output: Output;
  readonly job: Job;
  /** Aborts when the output is held, moved, rerouted or discarded. */
  readonly signal: AbortSignal;
  /** Records, on disk, how far the output has got, counted from its start. */
  checkpoint(blocks: Partial<Pick<Output, 'finished' | 'begun'>>): void;
  settle(result: DeliveryResult): void;
}

export type DeliveryResult =
  | { readonly kind: 'sent' }
  /** To be taken up again at its checkpoint, unless a card is in doubt. */
  | { readonly kind: 'interrupted'; readonly reason: string }
  | { readonly kind: 'held' | 'damaged'; readonly reason: string };

interface Claim {
  readonly controller: AbortController;
  /** The output was given a new position meanwhile, which the sender's count must not overwrite. */
  moved: boolean;
}

const STATE_FOR: Readonly<Record<Disposition['action'], OutputState>> = {
  transmit: 'waiting',
  save: 'waiting',
  hold: 'held',
  discard: 'discarded',
};

export function isKept({ state }: Pick<Output, 'state'>): boolean {
  return state !== 'delivered' && state !== 'discarded';
}

/** Some of its cards have gone to a punch, and some have yet to. */
export function isPartlyPunched(output: Output): boolean {
  return output.begun > 0 && output.state !== 'saved' && isKept(output);
}

export function describeDestination(to: Destination): string {
  return to.kind === 'device' ? to.device : to.address;
}

/** The life of an output. A control may come at any moment; whoever is sending learns of it by a signal. */
export class Outputs extends OutputTable {
  private readonly claims = new Map<string, Claim>();

  constructor(
    store: Store,
    private readonly messages: Messages,
    private readonly jobOf: (id: number) => Job,
  ) {
    super(store);
  }

  /** A name that the job already has gets a number added, unless the job was remade. */
  add(job: number, given: NewOutput): Output {
    return this.store.database.transaction(() => {
      const { document, setup = {}, incomplete = false } = given;
      const { routing, remade } = this.jobOf(job);
      const earlier = remade ? this.find({ job, name: given.name }) : undefined;
      if (earlier) return this.replace(earlier, given);
      const { byName, byMedium } = routing;
      const named = byName?.find(({ output }) => output === given.name)?.disposition;
      const disposition = named ?? given.disposition ?? byMedium?.[document.medium] ?? { action: 'hold' };
      let name = given.name;
      for (let copy = 2; this.find({ job, name }); copy++) name = `${given.name}${copy}`;
      this.store.documents.adopt(document);
      const fresh = { job, name, document, setup, incomplete, disposition, finished: 0, begun: 0 };
      return this.enter(STATE_FOR[disposition.action], fresh);
    });
  }

  /** Gives an output a new fate. One that is sent elsewhere, or sent again, starts from its beginning. */
  setDisposition(id: OutputId, disposition: Disposition): Output {
    return this.control(id, (output) => {
      if (disposition.action === 'discard') return this.enter('discarded', output);
      const before = output.disposition.to;
      const { to = before } = disposition;
      const changed = { ...output, disposition: { ...disposition, ...(to && { to }) } };
      const resumes = output.state !== 'saved' && (to && sinkOf(to)) === (before && sinkOf(before));
      if (output.state === 'in-doubt' && resumes) return this.write(changed);
      return this.enter(STATE_FOR[disposition.action], resumes ? changed : this.moved(changed, 0));
    });
  }

  /** Sends the rest of an output somewhere else. */
  divert(id: OutputId, to: Destination): Output {
    return this.store.database.transaction(() => {
      this.write({ ...this.get(id), disposition: { action: 'save', to } });
      return this.resume(id);
    });
  }

  /** Stops sending, and keeps the destination and the place. */
  hold(id: OutputId, reason?: string): Output {
    return this.control(id, (output) =>
      output.state === 'in-doubt' ? output : this.enter('held', output, reason),
    );
  }

  /** Sends from the given block, or else from the checkpoint. This is also the operator's word on a card in doubt. */
  resume(id: OutputId, block?: number): Output {
    return this.control(id, (output) => {
      const { action, to } = output.disposition;
      if (!to)
        throw new SpoolError('wrong-state', `${nameOf(id)} has no destination`, 'route it to one first');
      if (block === undefined && output.state === 'in-doubt') {
        throw new SpoolError(
          'wrong-state',
          `${nameOf(id)} has a card in doubt`,
          'repunch or accept it first',
        );
      }
      const sending: Output = {
        ...output,
        disposition: { action: action === 'transmit' ? action : 'save', to },
      };
      return this.enter('waiting', block === undefined ? sending : this.moved(sending, Math.max(0, block)));
    });
  }

  /** Checks a job's outputs that are not being sent, and marks those whose files are damaged. */
  async findDamage(job: number): Promise<void> {
    const isAtRest = (output: Output | undefined): output is Output =>
      ['saved', 'held', 'waiting'].includes(output?.state ?? '');
    for (const each of this.of(job).filter(isAtRest)) {
      const output = (await this.store.documents.isDamaged(each.document)) ? this.find(each) : undefined;
      if (isAtRest(output)) this.enter('damaged', output, 'its file is missing or damaged');
    }
  }

  discardAll(job: number): void {
    for (const output of this.of(job).filter(isKept)) this.setDisposition(output, { action: 'discard' });
  }

  /** Tells whoever is sending any of this job's outputs to stop. */
  interrupt(job: number): void {
    for (const output of this.of(job)) this.revoke(output);
  }

  /** Takes the next output for a sink, if there is one. A card in doubt stops its punch. */
  claim(sink: string): Delivery | undefined {
    const next = this.countAt(sink, 'in-doubt') === 0 ? this.nextFor(sink) : undefined;
    if (!next || this.claims.has(keyOf(next))) return undefined;
    const output = this.enter('sending', next);
    const claim: Claim = { controller: new AbortController(), moved: false };
    this.claims.set(keyOf(output), claim);
    // A card that was finished while the disk was full is not in doubt, as long as this process lives to say so.
    let { finished } = output;
    return {
      output,
      job: this.jobOf(output.job),
      signal: claim.controller.signal,
      checkpoint: (blocks) => {
        finished = blocks.finished ?? finished;
        const current = this.find(output);
        if (current && !claim.moved) this.write({ ...current, ...blocks, finished });
      },
      settle: (result) => {
        this.store.database.transaction(() => {
          const current = this.find(output);
          if (!current || !isKept(current) || claim.moved) return;
          this.settle(current.finished === finished ? current : this.write({ ...current, finished }), result);
        });
        this.claims.delete(keyOf(output));
        this.store.changed({ kind: 'job', id: output.job });
      },
    };
  }

  /** Settles whatever was being sent when the appliance last stopped. */
  recover(): void {
    const cutOff = (['sending', 'waiting', 'held'] as const)
      .flatMap((state) => this.inState(state))
      .filter((output) => output.state === 'sending' || output.begun > output.finished);
    for (const output of cutOff)
      this.settle(output, { kind: 'interrupted', reason: 'the appliance stopped' });
  }

  /** A second run replaces only an output that was damaged. Cards that were punched are not punched again. */
  private replace(earlier: Output, { document, setup = {}, incomplete = false }: NewOutput): Output {
    const { documents } = this.store;
    if (earlier.state !== 'damaged') {
      documents.remove(document);
      return earlier;
    }
    documents.adopt(document);
    documents.remove(earlier.document);
    const finished = earlier.begun;
    const fresh = { ...earlier, document, setup, incomplete, finished };
    return this.enter(STATE_FOR[earlier.disposition.action], fresh);
  }

  private settle(output: Output, result: DeliveryResult): void {
    if (result.kind === 'sent')
      this.enter(output.disposition.action === 'transmit' ? 'delivered' : 'saved', output);
    else if (output.begun > output.finished) this.enter('in-doubt', output, result.reason);
    else if (result.kind !== 'interrupted') this.enter(result.kind, output, result.reason);
    else if (output.state === 'sending') this.enter('waiting', output);
  }

  private control(id: OutputId, change: (output: Output) => Output): Output {
    return this.store.database.transaction(() => {
      const output = this.get(id);
      if (!isKept(output))
        throw new SpoolError('wrong-state', `${nameOf(id)} was ${output.state}, and is gone`);
      this.revoke(id);
      return change(output);
    });
  }

  private revoke(id: OutputId): void {
    this.store.database.afterCommit(() => this.claims.get(keyOf(id))?.controller.abort());
  }

  private moved(output: Output, block: number): Output {
    const claim = this.claims.get(keyOf(output));
    if (claim) this.store.database.afterCommit(() => (claim.moved = true));
    return { ...output, finished: block, begun: Math.min(output.begun, block) };
  }

  /** Every change of state passes here. */
  private enter(state: OutputState, from: Omit<Output, 'state' | 'reason' | 'since'>, why?: string): Output {
    return this.store.database.transaction(() => {
      const reason = why === undefined ? undefined : messageText(why);
      const disposition = isKept({ state }) ? from.disposition : withoutPassword(from.disposition);
      const output = this.write({ ...from, disposition, state, reason, since: this.store.runningTime() });
      if (!isKept(output)) this.store.documents.remove(output.document);
      this.messages.withdraw(`output:${keyOf(output)}`);
      this.announce(output);
      return output;
    });
  }

  private announce(output: Output): void {
    const { state, reason, finished, begun } = output;
    const job = this.jobOf(output.job);
    const { to } = output.disposition;
    const about = { source: to?.kind === 'device' ? to.device : job.origin, job };
    const what = `${job.name} ${output.name}`;
    const topic = `output:${keyOf(output)}`;
    if (state === 'saved' || state === 'delivered') {
      const done = to?.kind === 'remote' ? `sent to ${to.address}` : `${blocksOf(output)} done`;
      this.messages.post({ ...about, text: `${what}: ${done}` });
      this.store.events.publish({ kind: 'output-sent', job, output });
    } else if (state === 'discarded') {
      this.store.events.publish({ kind: 'output-discarded', job, output });
    } else if (state === 'damaged') {
      const cure = job.deck ? `give "rerun ${job.id}" to make it again` : 'send it again';
      const text = `${what} is set aside: ${reason ?? state}; ${cure}`;
      this.messages.post({ ...about, kind: 'error', text });
      this.store.events.publish({ kind: 'output-damaged', job, output });
    } else if (state === 'in-doubt') {
      const cards = begun > finished + 1 ? `cards ${finished + 1}-${begun} are` : `card ${begun} is`;
      const words = `then give "accept ${job.id}" or "repunch ${job.id}"`;
      const [part, where] = isWhollyInDoubt(output)
        ? ['all of it is', 'at what was punched']
        : [cards, 'in the stacker'];
      const text = `${what}: ${part} in doubt (${reason ?? state}); look ${where}, ${words}`;
      this.messages.request(topic, { ...about, text });
    } else if (state === 'held' && reason !== undefined) {
      this.messages.request(topic, { ...about, text: `${what} is held: ${reason}` });
    }
  }
}

/** A tape is punched in one go, so a doubt covers all of it. */
function isWhollyInDoubt({ finished, begun, document: { records, medium } }: Output): boolean {
  return finished === 0 && begun === records && (records > 1 || medium === 'bytes');
}

function blocksOf({ finished, document }: Output): string {
  if (document.medium === 'bytes') return 'all';
  return counted(finished, document.medium === 'cards' ? 'card' : 'page');
}

function keyOf({ job, name }: OutputId): string {
  return `${job}/${name}`;
}

function nameOf({ job, name }: OutputId): string {
  return `the ${name} output of job ${job}`;
}
