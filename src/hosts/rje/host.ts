import type { Host } from '../../dispatch/host.js';
import { describeEndpoint } from '../../doors/address.js';
import { causeOf, connect } from '../../doors/rje/transfer/dial.js';
import { reasonOf } from '../../base/problem.js';
import type { Job } from '../../spool/model.js';
import type { HostType } from '../host-type.js';
import { failIfRedirected, scannerForUnknownHost } from '../remote-decks.js';
import { OutputPoller, remoteIdsOf } from './output-poller.js';
import { settings as schema, type Settings } from './settings.js';
import { submit } from './submit.js';
import { serverSaid, UserTelnet } from './user-telnet.js';

const COMMAND_TIMEOUT_MS = 20_000;

/** RFC 360's user process: jobs run at another site, and their output comes back. */
export const hostType: HostType<Settings> = {
  settings: schema,
  create(settings, context): Host {
    const poller = new OutputPoller(settings, context);
    /** Gives the command for each of the job's ids at the server, and expects one of these replies. */
    const sendForEachId = async (
      job: Job,
      command: (id: string) => string,
      codes: readonly number[],
    ): Promise<void> => {
      const task = async (telnet: UserTelnet): Promise<void> => {
        for (const id of remoteIdsOf(job)) {
          const reply = await telnet.ask(command(id));
          if (!codes.includes(reply.code)) throw serverSaid(reply);
        }
        telnet.send('BYE');
      };
      if (job.reference === undefined) return;
      await UserTelnet.with(settings, AbortSignal.timeout(COMMAND_TIMEOUT_MS), task, poller.hear);
    };
    const cancel = (job: Job): Promise<void> => sendForEachId(job, (id) => `CANCEL ${id}`, [262, 464, 504]);
    return {
      repeatable: false,
      scanner: () => scannerForUnknownHost(context),
      async runJob(activity) {
        if (await failIfRedirected(activity)) return;
        const accept = (reference?: string): void => {
          activity.accept(reference);
          poller.wake();
          // A job that was cancelled a moment ago was never given this reference, so no one else can call it back.
          if (context.spool.jobs.find(activity.job.id)?.state !== 'cancelled') return;
          cancel({ ...activity.job, reference }).catch((error: unknown) => context.warn(reasonOf(error)));
        };
        await submit({ ...activity, accept }, settings, context.listeners, poller.hear);
      },
      serve: (signal) => poller.serve(signal),
      kill: cancel,
      stop: (job) => sendForEachId(job, (id) => `ALTER ${id} STOP`, [263]),
    };
  },
  // It does not log on, which would take the replies that the server is keeping for the appliance.
  async check({ server }) {
    const where = describeEndpoint(server);
    try {
      (await connect(server, AbortSignal.timeout(COMMAND_TIMEOUT_MS))).destroy();
      return [{ ok: true, text: `a server answers at ${where}` }];
    } catch (error) {
      return [{ ok: false, text: `cannot reach ${where}: ${causeOf(error)}; start it, or correct "server"` }];
    }
  },
};
