import { randomBytes } from 'node:crypto';
import { parse } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { UsageError } from '../../base/problem.js';
import { JtmClient, type Upload } from '../../doors/jtm/client.js';
import { describeReport, workDisplay } from '../../doors/jtm/displays.js';
import { SUBJOB_TYPES } from '../../doors/jtm/types.js';
import type { Initiation, Progress, Work, WorkManipulation } from '../../doors/jtm/types.js';
import type { Authorisation, Report } from '../../doors/jtm/types.js';
import { inLatin1 } from '../../media/glyphs.js';
import { table } from '../../base/text-table.js';
import { clientOf } from '../control-client.js';
import { openDeck, openListing, withDeckOptions, withListingOptions } from '../input-file.js';
import type { InputFlags } from '../input-file.js';
import { show, showAll, showProgress } from '../show.js';

const SECRET_BYTES = 32;
const MAX_NAME_LENGTH = 64;

/** `AGENCY@SYSTEM`, of which either part may be left out. */
interface Place {
  readonly agency?: string | undefined;
  readonly system?: string | undefined;
}

interface Flags {
  readonly user?: string;
  readonly commitment: 'provider' | 'agency';
  readonly monitor?: string;
  readonly json?: boolean;
}

interface WorkFlags extends Flags, InputFlags {
  readonly to?: Place;
  readonly name?: string;
  readonly wait?: boolean;
  readonly output?: Place | false;
  readonly outputUser?: string;
}

interface ManipulationFlags extends Flags {
  readonly at?: string;
  readonly type?: WorkManipulation['subjobType'];
}

const OPERATIONS = {
  display: 'show the work that has this name',
  kill: 'end the work that has this name, and discard its output',
  stop: 'end the work that has this name, and keep its output',
} as const;

export function register(program: Command): void {
  const jtm = program.command('jtm').description('send work to this appliance or its peers, by ISO JTM');
  withDeckOptions(workCommand(jtm, 'submit', '<deck>', 'run a deck on a host', 'host'))
    .option(
      '--output <printer@system>',
      "where the listing goes (default: this appliance's first printer)",
      placeOf,
    )
    .option('--no-output', 'leave the listing where the job ran')
    .option('--output-user <name>', 'a user where the listing goes; the password is $CHADBOX_OUTPUT_PASSWORD')
    .action((file: string, flags: WorkFlags, command: Command) =>
      initiate(command, file, { type: 'text', records: openDeck(file, flags) }, outputOf(flags)),
    );
  withListingOptions(workCommand(jtm, 'print', '<file>', 'print a file', 'printer')).action(
    (file: string, flags: WorkFlags, command: Command) =>
      initiate(command, file, { type: 'print', records: openListing(file, flags) }),
  );
  withDeckOptions(workCommand(jtm, 'punch', '<deck>', 'punch a deck', 'punch')).action(
    (file: string, flags: WorkFlags, command: Command) => {
      if (flags.to?.agency === undefined) throw new UsageError('name the punch, as in --to pun@museum');
      return initiate(command, file, { type: 'text', records: openDeck(file, flags) });
    },
  );
  for (const operation of ['display', 'kill', 'stop'] as const) manipulationCommand(jtm, operation);
  jtm
    .command('reports')
    .description('show the reports on an OSI job')
    .argument('<reference>', 'as given when the work was accepted')
    .option('--wait', 'wait until the job has ended, and exit 1 if it failed')
    .option('--json', 'answer in JSON')
    .action(showReports);
  jtm
    .command('peers')
    .description('call each peer, and list the agencies that it offers')
    .option('--json', 'answer in JSON')
    .action(showPeers);
  jtm
    .command('secret')
    .description('make a secret for two peers to share')
    .action(() => show(`secret = "${randomBytes(SECRET_BYTES).toString('base64url')}"`));
}

function withInitiationOptions(command: Command, commitment: Flags['commitment']): Command {
  return command
    .option('--user <name>', 'a user at the target; the password is $CHADBOX_PASSWORD')
    .addOption(
      new Option('--commitment <level>', 'answer once this appliance has the work, or once its target has')
        .choices(['provider', 'agency'])
        .default(commitment),
    )
    .option('--monitor <sink>', 'where reports go: console, mail:BOX or printer:NAME')
    .option('--json', 'answer in JSON');
}

function workCommand(jtm: Command, name: string, argument: string, summary: string, agency: string): Command {
  const command = jtm
    .command(name)
    .description(summary)
    .argument(argument, 'a file, or - for standard input')
    .option(`--to <${agency}@system>`, 'where it goes; either part may be left out', placeOf)
    .option('--name <name>', "the OSI job's name (default: from the file's)")
    .option('--wait', 'show the reports as they come, and exit 1 if the job fails');
  return withInitiationOptions(command, 'provider');
}

function manipulationCommand(jtm: Command, operation: keyof typeof OPERATIONS): void {
  const command = jtm
    .command(operation)
    .description(OPERATIONS[operation])
    .argument('<name>', 'the name of an OSI job that was submitted here')
    .option('--at <system>', 'where to look (default: where the latest job of that name is)')
    .addOption(
      new Option('--type <type>', 'the subjob type (default: document-movement)').choices(SUBJOB_TYPES),
    );
  withInitiationOptions(command, 'agency').action(async (name: string, flags: ManipulationFlags) => {
    const client = new JtmClient(clientOf(command));
    const selection = { operation, target: flags.at, subjobType: flags.type };
    const reference = await client.initiateWorkManipulation({ ...initiationOf(name, flags), ...selection });
    if (flags.commitment === 'provider') {
      show(
        flags.json ? JSON.stringify({ reference }) : `${operation} ${name} accepted, reference ${reference}`,
      );
      return;
    }
    showProgress(`waiting for the answer; if none comes, run "chadbox jtm peers" at the target`);
    const progress = await client.progress(reference, true).finally(() => showProgress(''));
    if (flags.json) show(JSON.stringify(progress));
    checkEnding(progress);
    if (!flags.json)
      showAll(progress.display ? workDisplay(progress.display) : progress.reports.map(describeReport));
  });
}

function placeOf(text: string): Place {
  const [agency, system, ...rest] = text.split('@');
  if (rest.length > 0 || system === '' || text === '')
    throw new InvalidArgumentError('Give AGENCY@SYSTEM, @SYSTEM or AGENCY.');
  return { agency: agency === '' ? undefined : agency, system };
}

function authorisationOf(user: string | undefined, variable: string): Authorisation | undefined {
  const password = process.env[variable];
  if (user === undefined) return undefined;
  if (password === undefined) throw new UsageError(`put the password of ${user} in the variable ${variable}`);
  return { user, password };
}

function initiationOf(name: string, { user, commitment, monitor }: Flags): Initiation {
  const authorisation = authorisationOf(user, 'CHADBOX_PASSWORD');
  return { name, authorisation, commitment: `${commitment}-acceptance`, monitor };
}

function outputOf({ output = {}, outputUser }: WorkFlags): Work['output'] {
  if (output === false) return undefined;
  const authorisation = authorisationOf(outputUser, 'CHADBOX_OUTPUT_PASSWORD');
  return { system: output.system, sink: output.agency, authorisation };
}

async function initiate(
  command: Command,
  file: string,
  upload: Upload,
  output?: Work['output'],
): Promise<void> {
  const flags = command.opts<WorkFlags>();
  const stem = file === '-' ? 'STDIN' : inLatin1(parse(file).name.toUpperCase()).slice(0, MAX_NAME_LENGTH);
  const { name = stem, to } = flags;
  const client = new JtmClient(clientOf(command));
  const work = { ...initiationOf(name, flags), target: to?.system, agency: to?.agency, output };
  const reference = await client.initiateWork(work, upload);
  if (flags.json) {
    const progress = await client.progress(reference, flags.wait ?? false);
    show(JSON.stringify({ reference, ...progress }));
    if (flags.wait) checkEnding(progress);
    return;
  }
  show(`${name} accepted, reference ${reference}`);
  if (flags.wait) checkEnding(await watch(client, reference, true));
}

function watch(client: JtmClient, reference: string, wait: boolean): Promise<Progress> {
  const waiting = wait ? `waiting for reports; "chadbox op log" tells of any delay` : '';
  showProgress(waiting);
  const onReport = (report: Report): void => {
    showProgress('');
    show(describeReport(report));
    showProgress(waiting);
  };
  return client.progress(reference, wait, { onReport }).finally(() => showProgress(''));
}

async function showReports(
  reference: string,
  { wait = false, json = false }: { wait?: boolean; json?: boolean },
  command: Command,
): Promise<void> {
  const client = new JtmClient(clientOf(command));
  const progress = await (json ? client.progress(reference, wait) : watch(client, reference, wait));
  if (json) show(JSON.stringify(progress));
  else if (progress.display) showAll(workDisplay(progress.display));
  else if (!progress.ended) show(`${reference} has not ended yet`);
  if (wait) checkEnding(progress);
}

function checkEnding({ reports }: Progress): void {
  const failure = reports.find(({ event }) => event !== 'normal-termination' && event !== 'user-message');
  if (failure) throw new Error(describeReport(failure));
}

async function showPeers({ json }: { json?: boolean }, command: Command): Promise<void> {
  const systems = await new JtmClient(clientOf(command)).systems();
  const rows = systems.map(({ name, address = '(this appliance)', agencies, trouble }) => {
    const offered = agencies.map((agency) => `${agency.name} (${agency.kind})`).join(', ');
    return [name, address, trouble === undefined ? offered : 'no answer'];
  });
  showAll(json ? [JSON.stringify(systems)] : table(['SYSTEM', 'ADDRESS', 'AGENCIES'], rows));
  const troubles = systems.flatMap(({ trouble }) => trouble ?? []);
  if (troubles.length > 0) throw new Error(troubles.join('; '));
}
