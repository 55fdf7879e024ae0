import { cure, Failure, operatorCommand, UsageError } from '../../base/problem.js';
import { isOperator, type Api } from '../api/api.js';
import type { Caller, Handlers } from '../api/types.js';
import { JOB_FLAGS, MANY_JOB_COMMANDS, usageOf, type CommandView, type Reply } from '../views.js';
import { command, type OperatorCommand } from './command.js';
import * as show from './presenters.js';

const { message } = show;
const jobFlags = { ...Object.fromEntries(Object.keys(JOB_FLAGS).map((flag) => [flag, flag])), search: 'q' };
const manyJobs = { keys: ['job'], flags: jobFlags };
const MANY_JOBS_HELP = `for ${MANY_JOB_COMMANDS.join(', ')}, JOB may be ranges such as 3-9,12, or all, with the flags of jobs`;

/** In the order in which `help` lists them. */
export const COMMANDS: readonly OperatorCommand[] = [
  command('log', show.log),
  command('ack', message),
  command('jobs', show.jobs, { keys: ['count'], flags: jobFlags }),
  command('job', show.job),
  command('hold', message, { ...manyJobs, label: 'Hold' }),
  command('release', message, { ...manyJobs, label: 'Release' }),
  command('priority', message, { label: 'Priority' }),
  command('cancel', message, { ...manyJobs, label: 'Cancel job', final: true }),
  command('purge', message, { ...manyJobs, label: 'Purge', final: true }),
  command('rerun', message, { label: 'Run again', costly: true }),
  command('accept', message, { label: 'Accept the card' }),
  command('repunch', message, { label: 'Punch it again', costly: true }),
  command('doubts', show.doubts),
  command('hole', show.correction),
  command('turn', show.correction),
  command('reprint', message, { label: 'Reprint', costly: true }),
  command('reroute', message, { label: 'Reroute' }),
  command('save', (save) => ({ lines: [], data: null, save })),
  command('devices', show.devices),
  command('hosts', show.hosts),
  command('start', message, { label: 'Start' }),
  command('stop', message, { label: 'Stop' }),
  command('drain', message, { label: 'Drain' }),
  command('end', message, { label: 'End deck' }),
  command('back', message, { label: 'Back' }),
  command('skip', message, { label: 'Skip' }),
  command('tof', message, { label: 'Top of form' }),
  command('souvenir', show.souvenir, { rest: true }),
  command('shutdown', message, { final: true }),
  command('reload', message),
  command('test', message, { label: 'Test', costly: true }),
  command('trace', show.trace),
  command('load-sample', message, { name: 'load', label: 'Feed a deck' }),
  command('eof', message),
  command('sheets', show.sheets, { name: 'paper' }),
  command('stacker', show.stacker),
  command('tape', show.tape),
  command('thread', message),
  command('type', message, { rest: true }),
  command('fault', message),
  command('repair', message, { label: 'Repair' }),
  command('sessions', show.sessions),
  command('tell', message, { rest: true }),
  command('logoff', message, { final: true }),
  command('mail', show.mail),
  command('mail-view', show.mailItem),
  command('mail-print', message),
];

export function commandCalls(api: Api): Handlers {
  return {
    commands: (_, { caller }) => commandsFor(caller).map(viewCommand),
    async op({ words: [name = '', ...words], savesFiles }, exchange) {
      if (name.toLowerCase() === 'help')
        return help(
          words.length > 0 ? words.map(commandNamed) : commandsFor(exchange.caller),
          exchange.caller,
        );
      const found = commandNamed(name);
      if (!commandsFor(exchange.caller).includes(found))
        throw new Failure('forbidden', 'only an operator may give that command');
      if (found.call === 'save' && !savesFiles && exchange.caller.role !== 'local')
        throw new UsageError(`${name} takes a file, so it is only for the console and "chadbox op"`);
      return found.run(api, words, exchange);
    },
  };
}

/** A user has one command, which the table of calls limits to their own jobs. */
function commandsFor(caller: Caller): OperatorCommand[] {
  return COMMANDS.filter(({ call }) => isOperator(caller) || call === 'cancel');
}

function commandNamed(name: string): OperatorCommand {
  const found = COMMANDS.find((each) => each.name === name.toLowerCase());
  if (found) return found;
  throw new UsageError(`there is no operator command "${name}"`, cure`${operatorCommand('help')} lists them`);
}

function viewCommand({ name, operands, summary, final, slots, label, costly }: OperatorCommand): CommandView {
  return { name, operands, summary, final, slots, label, costly };
}

function help(commands: readonly OperatorCommand[], caller: Caller): Reply {
  const width = Math.max(...commands.map((each) => usageOf(each).length));
  const lines = commands.map((each) => `${usageOf(each).padEnd(width)}  ${each.summary}`);
  if (commands.some(({ name }) => MANY_JOB_COMMANDS.includes(name)) && isOperator(caller))
    lines.push(MANY_JOBS_HELP);
  return { lines, data: commands.map(viewCommand) };
}
