import { counted } from '../base/counted.js';
import { Failure } from '../base/problem.js';
import { printable } from '../media/printable.js';
import { SpoolError } from './error.js';
import { JobTable, storedName } from './job-table.js';
import { messageText, type Messages } from './messages.js';
import { hasEnded, PRIORITY } from './model.js';
import type { Disposition, Document, Job, JobState, NewOutput, Ticket } from './model.js';
import { isKept, Outputs } from './outputs.js';
import { erasableJson, holdsPassword, withoutSpentPasswords } from './passwords.js';
import type { Store } from './store.js';

export interface Ending {
  readonly state: 'done' | 'failed';
  /** Why it failed, or the host's last word on it. */
  readonly outcome?: string | undefined;
  /** How its listing says that it ended, such as `CC 0000`. */
  readonly result?: string | undefined;
  readonly outputs?: readonly NewOutput[];
}

const MAX_RESULT_LENGTH = 64;

/** The life of a job. Each step is one transaction, with its message to the operator and its event for the doors. */
export class Jobs extends JobTable {
  readonly outputs: Outputs;

  constructor(
    store: Store,
    private readonly messages: Messages,
  ) {
    super(store);
    this.outputs = new Outputs(store, messages, (id) => this.get(id));
    store.events.listen(({ job }) => this.erasePasswords(job, true));
  }

  /** Queues a deck for a host. */
  submit(ticket: Ticket, host: string, deck: Document<'cards'>): Job {
    return this.addOnce(ticket, [deck], () => {
      this.store.documents.adopt(deck);
      const job = this.insert(ticket, { host, deck });
      this.say(job, `${job.name} queued for ${host}: ${counted(deck.records, 'card')}`);
      return job;
    });
  }

  /** Makes a job that has nothing to run, and only carries these outputs. */
  addOutputOnly(ticket: Ticket, outputs: readonly NewOutput[]): Job {
    const documents = outputs.map(({ document }) => document);
    return this.addOnce(ticket, documents, () => {
      const job = this.insert(ticket);
      this.say(job, `${job.name} spooled`);
      for (const output of outputs) this.outputs.add(job.id, output);
      return job;
    });
  }

  /** From here on the job may have reached its host. Its notes are shown the first time only. */
  start(id: number): Job {
    return this.transition(id, 'start', ['queued'], (job) => {
      if (job.held) throw new SpoolError('wrong-state', `job ${id} is held`);
      const started = this.update(id, { state: 'running', started_at: job.startedAt ?? this.store.now() });
      if (job.startedAt !== undefined) return started;
      this.say(job, `${job.name} started`, job.host);
      for (const text of job.notes) this.messages.post({ kind: 'net-op', source: job.origin, job, text });
      this.store.events.publish({ kind: 'started', job: started });
      return started;
    });
  }

  /** The host has the whole deck, and the job goes on there whatever becomes of us. */
  accept(id: number, reference?: string): Job {
    return this.transition(id, 'be accepted', ['running', 'at-host', 'in-doubt'], (job) =>
      this.update(id, { state: 'at-host', outcome: null, reference: reference ?? job.reference ?? null }),
    );
  }

  /** Passes on a word from the host about a job. */
  report(id: number, text: string): void {
    this.store.database.transaction(() => {
      const job = this.get(id);
      this.say(job, text, job.host);
      this.store.events.publish({ kind: 'message', job, text: printable(text) });
    });
  }

  /** Stores the outputs and ends the job in one step. Output for a job that was cancelled is dropped. */
  end(id: number, ending: Ending): void {
    this.store.database.transaction(() => {
      const job = this.find(id);
      if (job && !hasEnded(job)) this.close(job, ending);
      else for (const output of ending.outputs ?? []) this.addOutput(id, output);
    });
  }

  /** For a result that is known apart from the job's end. */
  setResult(id: number, result: string): Job {
    return this.update(id, { result: resultText(result) });
  }

  /** Gives another deck, and what follows from it, to a job that is held and has never been started. */
  amend(
    id: number,
    ticket: Pick<Ticket, 'name' | 'routing' | 'notes' | 'details'>,
    host: string,
    deck: Document<'cards'>,
  ): Job {
    return this.transition(id, 'be changed', ['queued'], (job) => {
      if (!job.held || job.startedAt !== undefined)
        throw new SpoolError('wrong-state', `job ${id} cannot be changed: it has been released`);
      this.store.documents.adopt(deck);
      if (job.deck) this.store.documents.remove(job.deck);
      return this.update(id, {
        name: storedName(ticket),
        host,
        deck: JSON.stringify(deck),
        routing: erasableJson(ticket.routing),
        notes: JSON.stringify(ticket.notes ?? []),
        details: JSON.stringify(ticket.details ?? {}),
      });
    });
  }

  /** Runs an ended job again, for the sake of its damaged outputs. Its others are not made a second time. */
  remake(id: number): Job {
    return this.transition(id, 'be run again', ['done', 'failed'], (job) => {
      if (!job.deck) throw new SpoolError('wrong-state', `job ${id} has no deck to run`, 'send it again');
      if (!this.outputs.of(id).some(({ state }) => state === 'damaged'))
        throw new SpoolError(
          'wrong-state',
          `job ${id} is not in doubt, and has no damaged output: it is ${job.state}`,
        );
      const unended = { ended_at: null, outcome: null, result: null, reference: null };
      return this.update(id, { ...unended, state: 'queued', remade: 1 });
    });
  }

  /** Adds an output at any time, also after the job has ended. */
  addOutput(id: number, output: NewOutput): void {
    const job = this.find(id);
    if (job && job.state !== 'cancelled') this.outputs.add(id, output);
    else this.store.documents.remove(output.document);
  }

  /** Puts a job back in its queue: one that is known not to have run, or on the operator's word. */
  requeue(id: number): Job {
    return this.transition(id, 'be queued again', ['running', 'at-host', 'in-doubt'], () =>
      this.update(id, { state: 'queued', outcome: null, reference: null }),
    );
  }

  doubt(id: number, why: string): Job {
    return this.transition(id, 'be put in doubt', ['running', 'at-host'], () => {
      const job = this.update(id, { state: 'in-doubt', outcome: messageText(why) });
      const text = `${job.name} may have run: ${why}; give "rerun ${id}" or "cancel ${id}"`;
      this.messages.request(doubtTopic(id), { source: job.host ?? job.origin, job, text });
      this.store.events.publish({ kind: 'in-doubt', job });
      return job;
    });
  }

  /** A held job is not started, and none of its output is sent. One that is already running runs on. */
  setHeld(id: number, held: boolean): Job {
    return this.store.database.transaction(() => {
      if (this.get(id).held === held) return this.get(id);
      const job = this.update(id, { held: Number(held) });
      if (held) this.outputs.interrupt(id);
      else this.messages.withdraw(holdTopic(id));
      this.say(job, `${job.name} ${held ? 'held' : 'released'}`);
      return job;
    });
  }

  /** Holds a job, and asks the operator to release or cancel it. */
  holdAndAsk(id: number, why: string): void {
    this.store.database.transaction(() => {
      const job = this.update(id, { held: 1 });
      this.outputs.interrupt(id);
      const text = `${job.name} is held: ${why}; give "release ${id}" or "cancel ${id}"`;
      this.messages.request(holdTopic(id), { source: 'spool', job, text });
    });
  }

  /** Holds all unfinished work. It is for a database that may be out of date, so that nothing is done twice. */
  holdUnfinished(why: string): number[] {
    return this.store.database.transaction(() => {
      const unfinished = this.store.database.all<{ id: number }>(
        `SELECT id FROM jobs WHERE held = 0 AND (state IN ('queued', 'running')
           OR id IN (SELECT job FROM outputs WHERE state IN ('waiting', 'sending', 'in-doubt'))) ORDER BY id`,
      );
      for (const { id } of unfinished) this.holdAndAsk(id, why);
      return unfinished.map(({ id }) => id);
    });
  }

  setPriority(id: number, priority: number): Job {
    if (!Number.isInteger(priority) || priority < PRIORITY.lowest || priority > PRIORITY.highest) {
      throw new Failure(
        'bad-priority',
        `a priority is a whole number from ${PRIORITY.lowest} (last) to ${PRIORITY.highest}`,
      );
    }
    return this.update(id, { priority });
  }

  /** Changes the fate of an output, whether or not the job has made it yet. */
  route(id: number, output: string, disposition: Disposition): void {
    this.store.database.transaction(() => {
      const { routing } = this.get(id);
      const others = (routing.byName ?? []).filter((route) => route.output !== output);
      this.update(id, {
        routing: erasableJson({ ...routing, byName: [...others, { output, disposition }] }),
      });
      if (this.outputs.find({ job: id, name: output }))
        this.outputs.setDisposition({ job: id, name: output }, disposition);
    });
  }

  /** Ends the job, wherever it has got to, and discards its output. */
  cancel(id: number, outcome?: string): Job {
    return this.store.database.transaction(() => {
      const job = this.get(id);
      if (job.state === 'cancelled') return job;
      this.outputs.discardAll(id);
      return this.close(job, { state: 'cancelled', outcome });
    });
  }

  /** Removes every trace of a job but its messages. */
  purge(id: number): void {
    this.store.database.transaction(() => {
      const job = hasEnded(this.get(id)) ? this.get(id) : this.cancel(id);
      this.outputs.discardAll(id);
      this.store.events.publish({ kind: 'purged', job });
      this.messages.withdraw(holdTopic(id));
      if (job.deck) this.store.documents.remove(job.deck);
      this.delete(id);
    });
  }

  /** Takes from an ended job's routes the passwords that no output needs. `late`: an output may yet come. */
  erasePasswords({ id, routing: known }: Job, late: boolean): void {
    const job = holdsPassword(JSON.stringify(known)) ? this.find(id) : undefined;
    if (!job || !hasEnded(job)) return;
    const outputs = this.outputs.of(id);
    const routing = withoutSpentPasswords(job.routing, (takesRoute) =>
      outputs.some(takesRoute) ? outputs.filter(takesRoute).some(isKept) : late && job.state !== 'cancelled',
    );
    if (erasableJson(routing) !== erasableJson(job.routing))
      this.update(id, { routing: erasableJson(routing) });
  }

  private close(job: Job, ending: Omit<Ending, 'state'> & { readonly state: JobState }): Job {
    const { state, outcome, outputs = [] } = ending;
    const result = ending.result === undefined ? (job.result ?? null) : resultText(ending.result);
    const why = outcome === undefined ? null : messageText(outcome);
    const ended = this.update(job.id, { state, outcome: why, result, ended_at: this.store.now() });
    this.messages.withdraw(doubtTopic(job.id));
    // The hold outlasts the run, and keeps the output back.
    if (state === 'cancelled') this.messages.withdraw(holdTopic(job.id));
    const words = [result, why].filter((text) => text !== null).join('; ');
    this.messages.post({
      kind: state === 'failed' ? 'error' : 'info',
      source: job.host ?? job.origin,
      job,
      text: `${job.name} ${state === 'done' ? 'ended' : state}${words && `: ${words}`}`,
    });
    for (const output of outputs) this.outputs.add(job.id, output);
    this.store.events.publish({ kind: 'ended', job: ended });
    return ended;
  }

  /** Adds a job, unless its key shows that it is here already. */
  private addOnce(ticket: Ticket, documents: readonly Document[], add: () => Job): Job {
    return this.store.database.transaction(() => {
      const earlier = ticket.key === undefined ? undefined : this.withKey(ticket.key);
      if (!earlier) return add();
      for (const document of documents) this.store.documents.remove(document);
      return earlier;
    });
  }

  private transition(id: number, verb: string, from: readonly JobState[], change: (job: Job) => Job): Job {
    return this.store.database.transaction(() => {
      const job = this.get(id);
      if (!from.includes(job.state))
        throw new SpoolError('wrong-state', `job ${id} cannot ${verb}: it is ${job.state}`);
      if (job.state === 'in-doubt') this.messages.withdraw(doubtTopic(id));
      return change(job);
    });
  }

  private say(job: Job, text: string, source = job.origin): void {
    this.messages.post({ source, job, text });
  }
}

function resultText(result: string): string {
  return printable(result.slice(0, MAX_RESULT_LENGTH));
}

function holdTopic(id: number): string {
  return `hold:${id}`;
}

function doubtTopic(id: number): string {
  return `job:${id}`;
}
