import { mapInSteps } from '../../base/give-way.js';
import { cure, Failure, option, problem } from '../../base/problem.js';
import { DEFAULT_HOST } from '../../dispatch/dispatcher.js';
import { MediaError } from '../../media/error.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT, type Job, type Medium, type Ticket } from '../../spool/model.js';
import type { Caller, CheckedRequest, Exchange, Handlers, OperatorContext } from '../api/types.js';
import { viewJob } from '../job-view.js';
import { hostsFor } from '../machine-view.js';
import type { JobView } from '../views.js';
import { receiveScan } from './scans.js';
import { findTapeDevice } from './tape.js';

/** The calls behind `submit`, `print` and `punch`. */
export function spoolingCalls(operator: OperatorContext): Handlers {
  const { spool, dispatcher } = operator;
  const view = (jobs: readonly Job[]): Promise<JobView[]> => mapInSteps(jobs, (job) => viewJob(spool, job));
  const chooseHost = (caller: Caller, wanted: string | undefined): string => {
    const hosts = hostsFor(operator, caller);
    const { name } = dispatcher.host(wanted ?? hosts[0] ?? '');
    if (hosts.includes(name)) return name;
    throw new Failure(
      'forbidden',
      `${name} is not among the "hosts" of [web]`,
      `choose from ${hosts.join(', ')}`,
    );
  };
  const spoolOutput = async (
    request: CheckedRequest<'print'>,
    { caller, upload }: Exchange,
    device: string,
    medium: Medium,
  ): Promise<JobView[]> => {
    const name = medium === 'print' ? PRINT_OUTPUT : PUNCH_OUTPUT;
    const document = await spool.documents.store(medium, upload(medium));
    try {
      if (document.records === 0)
        throw new MediaError(`${request.name} is empty, so there is nothing to ${name}`);
      const output = {
        name,
        document,
        disposition: { action: 'save', to: { kind: 'device', device } },
      } as const;
      return [
        viewJob(spool, spool.jobs.addOutputOnly({ ...ticketOf(request, caller), routing: {} }, [output])),
      ];
    } catch (error) {
      spool.documents.remove(document);
      throw error;
    }
  };
  return {
    'describe-host': ({ host }, { caller }) => ({
      takesLatin1: dispatcher.host(chooseHost(caller, host)).host.takesLatin1 ?? false,
    }),
    async submit(request, { caller, code, scanned, upload, emit }) {
      const entry = {
        ...ticketOf(request, caller),
        host: chooseHost(caller, request.host),
        hosts: caller.hosts,
      };
      if (scanned) return view(await dispatcher.scans.submit({ ...entry, held: request.proof }, scanned));
      const warn = (text: string): void => void emit(problem('deck-warning', text));
      const details = { codePage: request.codepage };
      const jobs = await dispatcher.intake.submit({ ...entry, details, code, warn }, upload('cards'));
      const other = request.host === undefined && jobs[0] ? await hostMeantFor(jobs[0], operator) : undefined;
      if (other !== undefined) {
        const cause = `the deck has a job card for ${other}, but ${DEFAULT_HOST} only lists it`;
        const setDefault = `put default_host = "${other}" at the top of the config`;
        await emit(problem('wrong-host', cause, cure`give ${option('host', other)}`, setDefault));
      }
      return view(jobs);
    },
    async 'submit-scan'(request, { caller, upload }) {
      const entry = {
        ...ticketOf(request, caller),
        host: chooseHost(caller, request.host),
        hosts: caller.hosts,
      };
      const scanned = await receiveScan(upload('bytes'), request.cards);
      return view(await dispatcher.scans.submit({ ...entry, held: true }, scanned));
    },
    print: (request, exchange) =>
      spoolOutput(request, exchange, dispatcher.find('printer', request.device).name, 'print'),
    punch: (request, exchange) =>
      spoolOutput(request, exchange, dispatcher.find('punch', request.device).name, 'cards'),
    'punch-tape': (request, exchange) =>
      spoolOutput(request, exchange, findTapeDevice(dispatcher, 'punch', request.device).name, 'bytes'),
  };
}

function ticketOf(
  { name, owner }: CheckedRequest<'print'>,
  caller: Caller,
): Pick<Ticket, 'name' | 'owner' | 'origin'> {
  return { name, owner: caller.name ?? owner ?? 'operator', origin: caller.origin };
}

/** For a deck that went to the built-in host and has no job card of its own there, another host that knows its job card. */
async function hostMeantFor(
  { host, deck }: Job,
  { spool, dispatcher }: OperatorContext,
): Promise<string | undefined> {
  if (host !== DEFAULT_HOST || !deck) return undefined;
  for await (const cards of spool.documents.read(deck)) {
    const knowing = dispatcher.hosts.filter((station) =>
      cards.map(station.host.scanner()).some(({ kind }) => kind === 'job'),
    );
    return knowing.some(({ name }) => name === DEFAULT_HOST) ? undefined : knowing[0]?.name;
  }
  return undefined;
}
