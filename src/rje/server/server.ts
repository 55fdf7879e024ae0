import { tryToRecord } from '../../dispatch/workplace.js';
import type { Caller, Listener } from '../../door/listener.js';
import { printable } from '../../media/printable.js';
import type { SessionView, Switchboard } from '../../operator/commands/sessions.js';
import type { Office } from '../office.js';
import type { ServerSettings } from '../settings.js';
import { RJE } from '../sites.js';
import type { Courier } from '../transfer/courier.js';
import { formatReply } from '../wire/reply.js';
import type { Facilities } from './facilities.js';
import { Gate } from './gate.js';
import { Holds } from './holds.js';
import { Quota } from './quota.js';
import { Session } from './session.js';

const LONGEST_EXPIRY_PAUSE_MS = 3_600_000;
const SHORTEST_EXPIRY_PAUSE_MS = 100;
const REFUSALS = {
  busy: 'There are too many sessions now, goodbye.',
  'not-allowed': 'This service takes no log-on from your address, goodbye.',
};

/** RFC 360's server: the listener, and the sessions on it. */
export class Server implements Switchboard {
  private readonly facilities: Facilities;
  private readonly callers = new Set<Session>();
  private readonly undo: (() => void)[] = [];
  private listener: Listener | undefined;

  constructor(settings: ServerSettings, office: Office, courier: Courier) {
    const known = office.dispatcher.hosts.map(({ name }) => name);
    const unknown = [settings.host, ...(settings.hosts ?? [])].find((name) => !known.includes(name));
    if (unknown !== undefined) {
      const key = unknown === settings.host ? 'host' : 'hosts';
      throw office.refuse([RJE, key], `there is no host "${unknown}"; the hosts are ${known.join(', ')}`);
    }
    const gate = new Gate(office, settings.users);
    const quota = new Quota(office, settings.user_megabytes);
    this.facilities = { ...office, settings, courier, gate, quota, holds: new Holds(office.spool) };
  }

  /** Returns a few words for the `ready` line. */
  async open(): Promise<string> {
    const { settings, listeners, gate, warn } = this.facilities;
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
    if (gate.users.names().length === 0) warn('rje: nobody can log on yet; give "chadbox user add NAME"');
    return this.listener.description;
  }

  async close(): Promise<void> {
    for (const undo of this.undo.splice(0)) undo();
    for (const session of this.callers) session.end({ code: 436, text: 'Service shutting down, goodbye.' });
    await this.listener?.close();
  }

  sessions(): SessionView[] {
    return [...this.callers].map((session) => session.view());
  }

  tell(user: string, text: string): boolean {
    const { gate, notices } = this.facilities;
    gate.users.expectKnown(user);
    return notices.tellAll(user, { code: 60, text: `From the operator: ${printable(text)}` });
  }

  logOff(user: string): number {
    const theirs = [...this.callers].filter((session) => session.view().user === user);
    for (const session of theirs) session.end({ code: 434, text: 'Log-out forced by operator action' });
    return theirs.length;
  }

  private async serve(caller: Caller): Promise<void> {
    const session = new Session(this.facilities, caller);
    this.callers.add(session);
    await session.run().finally(() => this.callers.delete(session));
  }

  private watchSpool(): void {
    const { facilities } = this;
    const { spool, holds, quota, courier, unclaimedMs } = facilities;
    const pause = Math.max(SHORTEST_EXPIRY_PAUSE_MS, Math.min(LONGEST_EXPIRY_PAUSE_MS, unclaimedMs / 4));
    const timer = setInterval(() => tryToRecord(facilities, () => this.expireUnclaimed()), pause);
    this.undo.push(
      () => clearInterval(timer),
      quota.watch(),
      spool.changes.listen(({ kind, id }) => {
        if (kind === 'job') tryToRecord(facilities, () => holds.review(id));
      }),
      spool.events.listen((event) => {
        if (event.kind === 'output-discarded') courier.forget(event.output);
      }),
    );
  }

  private expireUnclaimed(): void {
    const { spool, courier, unclaimedMs } = this.facilities;
    for (const output of spool.outputs.inState('held')) {
      const job = spool.runningTime() - output.since >= unclaimedMs ? spool.jobs.get(output.job) : undefined;
      if (job?.origin === RJE && !job.held) courier.expire(job, output);
    }
  }
}
