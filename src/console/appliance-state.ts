import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../operator/api/client.js';
import { jobMatches, messageMatches } from '../operator/views.js';
import type { StatusUpdate, CommandView, DeviceView, JobView, Message } from '../operator/views.js';
import { PagedList } from './paged-list.js';

const RETRY_MS = 500;

interface StateEvents {
  changed(): void;
  /** A message has been pinned. */
  alerted(): void;
}

/** The console's copy of the machine room, which the appliance keeps up to date. */
export class ApplianceState {
  readonly jobs: PagedList<JobView>;
  readonly messages: PagedList<Message>;
  devices: readonly DeviceView[] = [];
  pinned: readonly Message[] = [];
  tally: StatusUpdate['tally'];
  commands: readonly CommandView[] = [];
  link: 'connecting' | 'up' | 'lost' = 'connecting';
  /** Goes up at each connection, so that a view can tell when to ask again. */
  connections = 0;
  private newestPinned = 0;

  constructor(
    readonly client: Client,
    private readonly events: StateEvents,
  ) {
    const changed = (): void => events.changed();
    this.jobs = new PagedList({
      fetch: (query, signal) => client.call({ call: 'job-rows', ...query }, { signal }),
      matches: jobMatches,
      changed,
    });
    this.messages = new PagedList({
      fetch: (query, signal) => client.call({ call: 'message-rows', ...query }, { signal }),
      matches: messageMatches,
      changed,
    });
  }

  /** Listens until the signal aborts, through any number of restarts of the appliance. */
  async watch(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.attend(signal).catch(() => undefined);
      if (this.link !== 'lost') this.events.changed();
      this.link = 'lost';
      await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
    }
    this.jobs.close();
    this.messages.close();
  }

  private async attend(signal: AbortSignal): Promise<void> {
    this.commands = await this.client.call({ call: 'commands' }, { signal });
    await this.client.call({ call: 'watch' }, { signal, onItem: (news) => this.take(news) });
  }

  private take({ devices, pinned, tally, jobs, messages }: StatusUpdate): void {
    if (this.link !== 'up') {
      this.link = 'up';
      this.connections++;
      this.jobs.reload();
      this.messages.reload();
    }
    this.devices = devices ?? this.devices;
    this.pinned = pinned ?? this.pinned;
    this.tally = tally ?? this.tally;
    if (jobs) this.jobs.apply(jobs);
    if (messages) this.messages.apply(messages);
    const newest = pinned?.at(-1)?.id ?? 0;
    if (newest > this.newestPinned) this.events.alerted();
    this.newestPinned = Math.max(newest, this.newestPinned);
    this.events.changed();
  }
}
