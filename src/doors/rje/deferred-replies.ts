import * as z from 'zod';
import type { Ledger } from '../../spool/ledger.js';
import type { Job, JobEvent } from '../../spool/model.js';
import { describeDestination, isKept } from '../../spool/outputs.js';
import type { Spool } from '../../spool/spool.js';
import { publicOutcome, publicText } from '../public-failure.js';
import { RJE } from './sites.js';
import { isUsualOutput } from './wire/pathname.js';
import type { Reply } from './wire/reply.js';

const MAX_KEPT_REPLIES = 200;
const SEQUENCE_DIGITS = 12;

/** The outcome of a job that its own user cancelled, who has had 262 and needs no 463. */
export const BY_ITS_USER = 'by its user';

/** A session, as far as later replies need it. */
interface ReplyTarget {
  readonly id: string;
  readonly user: string;
  canHear(): boolean;
  hear(reply: Reply): void;
}

/** The replies that come after the command's own. They wait on disk for a user who is away. */
export class DeferredReplies {
  private readonly targets = new Set<ReplyTarget>();
  private readonly kept: Ledger<Reply>;

  constructor(private readonly spool: Spool) {
    this.kept = spool.ledger('rje-replies', z.object({ code: z.int(), text: z.string() }));
  }

  /** Delivers what was kept, and returns the way to stop hearing. */
  attach(target: ReplyTarget): () => void {
    const kept = target.canHear() ? this.kept.entries(`${target.user}/`) : [];
    this.targets.add(target);
    for (const [, { code, text }] of kept) target.hear({ code, text: publicText(text, this.spool) });
    if (kept.length > 0) this.spool.transaction(() => kept.forEach(([key]) => this.kept.delete(key)));
    return () => this.targets.delete(target);
  }

  /** Sends a reply to the session that is named if it is still there, or else to the user's newest. */
  tell(user: string, reply: Reply, session: unknown): void {
    const target = this.targetFor(user, session);
    if (target) this.spool.afterCommit(() => target.hear(reply));
    else this.keep(user, reply);
  }

  /** Sends a reply to every session of the user's. Returns whether there was one. */
  tellAll(user: string, reply: Reply): boolean {
    const theirs = this.targetsOf(user);
    for (const target of theirs) target.hear(reply);
    if (theirs.length === 0) this.keep(user, reply);
    return theirs.length > 0;
  }

  about(job: Job, code: number, text: string): void {
    if (job.origin === RJE) this.tell(job.owner, { code, text }, job.details.session);
  }

  follow(event: JobEvent): void {
    const { job } = event;
    const unmatched = event.kind === 'ended' ? this.unmatchedRoutes(job) : undefined;
    // A NET OUT card may have come by any reader, and then the operator is all the audience that there is.
    if (unmatched && job.origin !== RJE)
      this.spool.messages.post({ kind: 'error', source: job.origin, job, text: `${job.name}: ${unmatched}` });
    if (job.origin !== RJE) return;
    const ending = publicOutcome(job, this.spool);
    const outcome = (ending === undefined ? '' : `: ${ending}`) + (unmatched ? `; ${unmatched}` : '');
    if (event.kind === 'ended' && job.state === 'done') {
      const waiting = this.spool.outputs.of(job.id).some(isKept)
        ? 'awaiting output transfer'
        : 'with no output';
      this.about(job, 261, `Job ${job.id} completed, ${waiting}${outcome}`);
    } else if (event.kind === 'ended' && job.outcome !== BY_ITS_USER) {
      this.about(
        job,
        463,
        `Job ${job.id} did not complete${job.state === 'cancelled' ? ': cancelled' : ''}${outcome}`,
      );
    } else if (event.kind === 'in-doubt') {
      this.about(job, 462, `Job ${job.id} was lost sight of, and the operator may run it again${outcome}`);
    } else if (event.kind === 'output-damaged') {
      this.about(job, 462, `Job ${job.id} has lost its ${event.output.name} output to a fault in the spool`);
    } else if (event.kind === 'message') {
      this.remark(job, `Job ${job.id}: ${publicText(event.text, this.spool)}`);
    } else if (event.kind === 'output-sent' && event.output.disposition.to) {
      this.remark(
        job,
        `Job ${job.id} ${event.output.name} sent to ${describeDestination(event.output.disposition.to)}`,
      );
    }
  }

  /** Describes the routes that matched no output. One for PRINT or PUNCH counts only if another output has nowhere to go. */
  private unmatchedRoutes({ id, origin, state, routing: { byName = [] } }: Job): string | undefined {
    if (state === 'cancelled' || byName.length === 0) return undefined;
    const outputs = this.spool.outputs.of(id);
    const unrouted = outputs.find(
      ({ name, state }) => state === 'held' && !byName.some(({ output }) => output === name),
    );
    const unmatched = byName
      .map(({ output }) => output)
      .filter((route) => !outputs.some(({ name }) => name === route))
      .filter((route) => !isUsualOutput(route) || (unrouted && origin === RJE));
    if (unmatched.length === 0) return undefined;
    const cure = origin === RJE ? ` until you give CHANGE ${id} ${unrouted?.name ?? ''} = pathname` : '';
    const held = unrouted ? `, and its ${unrouted.name} output is held${cure}` : '';
    return `OUT ${unmatched.join(', ').toUpperCase()} matched no output${held}`;
  }

  /** Commentary is not worth keeping, and would crowd out what is. */
  private remark(job: Job, text: string): void {
    if (this.targetFor(job.owner, job.details.session)) this.about(job, 60, text);
  }

  private targetFor(user: string, session: unknown): ReplyTarget | undefined {
    const theirs = this.targetsOf(user);
    return theirs.find(({ id }) => id === session) ?? theirs.at(-1);
  }

  private targetsOf(user: string): ReplyTarget[] {
    return [...this.targets].filter((target) => target.user === user && target.canHear());
  }

  private keep(user: string, reply: Reply): void {
    this.spool.transaction(() => {
      const keys = this.kept.entries(`${user}/`).map(([key]) => key);
      const next = Number(keys.at(-1)?.slice(-SEQUENCE_DIGITS) ?? 0) + 1;
      this.kept.set(`${user}/${String(next).padStart(SEQUENCE_DIGITS, '0')}`, reply);
      for (const key of keys.slice(0, 1 - MAX_KEPT_REPLIES)) this.kept.delete(key);
    });
  }
}
