import { cure, Failure, operatorCommand } from '../../../base/problem.js';
import { tryToRecord } from '../../../dispatch/context.js';
import { printable } from '../../../media/printable.js';
import type { Handlers } from '../../../operator/api/types.js';
import { Users } from '../../../spool/users.js';
import { FailedLogOns } from '../../failed-log-ons.js';
import type { Caller, Listener } from '../../listener.js';
import type { RjeContext } from '../context.js';
import type { ServerSettings } from '../settings.js';
import { RJE } from '../sites.js';
import type { RjeCarrier } from '../transfer/carrier.js';
import { formatReply } from '../wire/reply.js';
import type { ServerContext } from './context.js';
import { Quota } from './quota.js';
import { Session } from './session.js';
import { UserHolds } from './user-holds.js';

const MAX_FAILURES_PER_MINUTE = 30;
const MAX_EXPIRY_PAUSE_MS = 3_600_000;
const MIN_EXPIRY_PAUSE_MS = 100;
const REFUSALS = {
  busy: 'There are too many sessions now, goodbye.',
  'not-allowed': 'This service takes no log-on from your address, goodbye.',
};

/** RFC 360's server: the listener, and the sessions on it. */
export class Server {
  private readonly server: ServerContext;
  private readonly callers = new Set<Session>();
  private readonly undo: (() => void)[] = [];
  private listener: Listener | undefined;

  constructor(settings: ServerSettings, context: RjeContext, carrier: RjeCarrier) {
    const known = context.dispatcher.hosts.map(({ name }) => name);
    const unknown = [settings.host, ...(settings.hosts ?? [])].find((name) => !known.includes(name));
    if (unknown !== undefined) {
      const key = unknown === settings.host ? 'host' : 'hosts';
      throw context.refuse([RJE, key], `there is no host "${unknown}"; the hosts are ${known.join(', ')}`);
    }
    const users = Users.of(context.spool);
    const failedLogOns = new FailedLogOns(context, RJE, MAX_FAILURES_PER_MINUTE);
    const quota = new Quota(context, settings.user_megabytes);
    const holds = new UserHolds(context.spool);
    this.server = { ...context, settings, carrier, users, failedLogOns, quota, holds };
  }

  /** Returns a few words for the `ready` line. */
  async open(): Promise<string> {
    const { settings, listeners, users, warn } = this.server;
    this.listener = await listeners.open({
      name: RJE,
      at: settings.listen,
      allow: settings.allow,
      maxConnections: settings.max_sessions,
      maxPerAddress: settings.max_sessions_per_address,
      serve: (caller) => this.serve(caller),
      refusal: (why) => `${formatReply({ code: 401, text: REFUSALS[why] })}\r\n`,
    });
    this.watchSpool();
    if (users.names().length === 0) warn('rje: nobody can log on yet; give "chadbox user add NAME"');
    return this.listener.description;
  }

  async close(): Promise<void> {
    for (const undo of this.undo.splice(0)) undo();
    for (const session of this.callers) session.end({ code: 436, text: 'Service shutting down, goodbye.' });
    await this.listener?.close();
  }

  readonly calls: Handlers = {
    sessions: () => ({ open: true, sessions: [...this.callers].map((session) => session.view()) }),
    tell: ({ user, text }) => {
      const { users, deferredReplies } = this.server;
      users.expectKnown(user);
      const told = deferredReplies.tellAll(user, { code: 60, text: `From the operator: ${printable(text)}` });
      return { message: told ? `${user} was told` : `${user} will be told at the next log-on` };
    },
    logoff: ({ user }) => {
      const theirs = [...this.callers].filter((session) => session.view().user === user);
      for (const session of theirs) session.end({ code: 434, text: 'Log-out forced by operator action' });
      if (theirs.length > 0) return { message: `${user} logged off` };
      throw new Failure(
        'wrong-state',
        `${user} is not logged on`,
        cure`${operatorCommand('sessions')} shows who is`,
      );
    },
  };

  private async serve(caller: Caller): Promise<void> {
    const session = new Session(this.server, caller);
    this.callers.add(session);
    await session.run().finally(() => this.callers.delete(session));
  }

  private watchSpool(): void {
    const { server } = this;
    const { spool, holds, quota, carrier, unclaimedMs } = server;
    const pause = Math.max(MIN_EXPIRY_PAUSE_MS, Math.min(MAX_EXPIRY_PAUSE_MS, unclaimedMs / 4));
    const timer = setInterval(() => tryToRecord(server, () => this.expireUnclaimed()), pause);
    this.undo.push(
      () => clearInterval(timer),
      quota.watch(),
      spool.changes.listen(({ kind, id }) => {
        if (kind === 'job') tryToRecord(server, () => holds.review(id));
      }),
      spool.events.listen((event) => {
        if (event.kind === 'output-discarded') carrier.forget(event.output);
      }),
    );
  }

  private expireUnclaimed(): void {
    const { spool, carrier, unclaimedMs } = this.server;
    for (const output of spool.outputs.inState('held')) {
      const job = spool.runningTime() - output.since >= unclaimedMs ? spool.jobs.get(output.job) : undefined;
      if (job?.origin === RJE && !job.held) carrier.expire(job, output);
    }
  }
}
