import { BadCommand, finalString } from '../../../dispatch/net-cards.js';
import { parseLogOn, type LogOnVerb } from './ftp-log-on.js';
import { oneLine, parseInteger, parseOutputName, parsePathname, parseRoute } from './pathname.js';
import type { Fate, Pathname } from './pathname.js';

export type Control = 'RESTART' | 'RECOVER' | 'BACK' | 'SKIP' | 'HOLD' | 'ABORT';

export type Alteration =
  | { readonly option: 'HOLD' | 'RELEASE' | 'STOP' }
  | { readonly option: 'PRIORITY'; readonly priority: number };

/** A job-id is left as it was typed: one that means nothing to us is unknown, not ill-formed. */
export type Target = { readonly job: string; readonly output: string } | { readonly at: Pathname };

export type JobCommand =
  | { readonly verb: 'CHANGE'; readonly job: string; readonly output: string; readonly fate: Fate }
  | { readonly verb: 'CONTROL'; readonly control: Control; readonly count: number; readonly target: Target }
  | { readonly verb: 'STATUS'; readonly job: string | undefined; readonly output: string | undefined }
  | { readonly verb: 'CANCEL'; readonly job: string }
  | ({ readonly verb: 'ALTER'; readonly job: string } & Alteration);

export type Values = Partial<Record<LogOnVerb | 'OP', string>>;

/** The commands that need a log-on. */
export type UserCommand =
  | { readonly verb: 'SET'; readonly values: Values }
  | { readonly verb: 'ABORT' }
  | { readonly verb: 'INPATH' | 'INPUT'; readonly pathname: Pathname | undefined }
  | { readonly verb: 'OUT'; readonly output: string; readonly fate: Fate }
  | JobCommand;

type Command =
  | { readonly verb: 'USER' | 'PASS'; readonly text: string }
  | { readonly verb: 'BYE' | 'REINIT' }
  | UserCommand;

const VERBS =
  'USER PASS BYE REINIT INID INPASS INPATH INPUT ABORT OUTUSER OUTPASS OUT CHANGE ' +
  'RESTART RECOVER BACK SKIP HOLD STATUS CANCEL ALTER OP';

/** Throws BadCommand, which never quotes the line: it may be a mistyped password. */
export function parseCommand(line: string): Command {
  const [, word = '', operand = ''] = /^\s*([A-Z0-9]*)(.*)$/is.exec(line.replaceAll('\t', ' ')) ?? [];
  const name = word.toUpperCase();
  const verb = name === 'INUSER' ? 'INID' : name;
  const text = finalString(operand);
  if (VERBS.split(' ').includes(verb) && !/^($|[ =@])/.test(operand)) {
    throw new BadCommand(501, `a blank or = must follow ${verb}`);
  }
  switch (verb) {
    case 'USER':
    case 'PASS':
      return { verb, text: oneLine(required(text, `${verb} needs a value`)) };
    case 'INID':
    case 'INPASS':
    case 'OUTUSER':
    case 'OUTPASS':
      return { verb: 'SET', values: parseLogOn(verb, text) };
    case 'OP':
      return { verb: 'SET', values: { OP: text } };
    case 'BYE':
    case 'REINIT':
      if (text !== '') throw new BadCommand(501, `${verb} takes no parameters`);
      return { verb };
    case 'INPATH':
    case 'INPUT':
      return { verb, pathname: verb === 'INPUT' && text === '' ? undefined : parsePathname(text) };
    case 'OUT':
      return { verb, ...parseRoute(operand) };
    case 'ABORT':
      return text === '' ? { verb } : parseControl(verb, text);
    default:
      return parseJobCommand(verb, text);
  }
}

function parseJobCommand(verb: string, text: string): JobCommand {
  const [, job = '', rest = ''] = /^([^\s=]*)\s*(.*)$/s.exec(text) ?? [];
  const needed = `${verb} needs a job-id`;
  switch (verb) {
    case 'CHANGE':
      return { verb, job: required(job, needed), ...parseRoute(rest) };
    case 'STATUS':
      return {
        verb,
        job: job === '' ? undefined : job,
        output: rest === '' ? undefined : parseOutputName(rest),
      };
    case 'CANCEL':
      if (rest !== '') throw new BadCommand(501, 'CANCEL takes one job-id');
      return { verb, job: required(job, needed) };
    case 'ALTER':
      return { verb, job: required(job, needed), ...parseAlteration(finalString(rest)) };
    case 'RESTART':
    case 'RECOVER':
    case 'BACK':
    case 'SKIP':
    case 'HOLD':
      return parseControl(verb, text);
    default:
      throw new BadCommand(
        500,
        `command not recognized; the commands are\n${VERBS.replace(' RESTART', '\nRESTART')}`,
      );
  }
}

/** A number is the count only if a job-id or a pathname comes after it. */
function parseControl(control: Control, text: string): JobCommand {
  const [counted = '', word = ''] = /^(\w+)(?: *(?=@)| +(?=(?:job)?\d))/i.exec(text) ?? [];
  const count = parseInteger(word);
  const what = required(
    count === undefined ? text : text.slice(counted.length),
    `${control} needs a job-id or @pathname`,
  );
  const [job = ''] = what.split(' ');
  const target = what.startsWith('@')
    ? { at: parsePathname(what.slice(1)) }
    : { job, output: parseOutputName(what.slice(job.length)) };
  return { verb: 'CONTROL', control, count: count ?? 1, target };
}

function parseAlteration(text: string): Alteration {
  const choices = 'the options are PRIORITY n, HOLD, RELEASE and STOP';
  const [, word = '', rest = ''] = /^([A-Z]*)(.*)$/is.exec(required(text, choices)) ?? [];
  const option = word.toUpperCase();
  if (option === 'PRIORITY') {
    const priority = parseInteger(required(finalString(rest), 'PRIORITY needs a number'));
    if (priority === undefined) throw new BadCommand(501, 'PRIORITY needs a number');
    return { option, priority };
  }
  if (option !== 'HOLD' && option !== 'RELEASE' && option !== 'STOP') throw new BadCommand(506, choices);
  if (rest !== '') throw new BadCommand(503, 'give one option at a time');
  return { option };
}

function required(text: string, complaint: string): string {
  if (text === '') throw new BadCommand(502, complaint);
  return text;
}
