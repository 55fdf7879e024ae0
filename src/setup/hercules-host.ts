import { basename, resolve } from 'node:path';
import { HERCULES_CODEPAGES } from '../hosts/hercules/translation.js';
import { printable } from '../media/printable.js';
import type { HerculesConfig, Statement } from './hercules-config.js';

const LOOPBACK = '127.0.0.1';
const TYPES = { reader: /^(3505|2501|1442)$/, printer: /^(1403|3203|3211)$/, punch: /^3525$/ };
/** The numbers that IBM's systems have for them, and the ports that everyone gives them. */
const USUAL = { reader: '000C', printer: '000E', punch: '000D' };
const USUAL_PORTS = { reader: 3505, printer: 1403 };
const SYSTEM_SIGNS = {
  vm370: /\bvm[/_-]?3[78]0|sixpack/i,
  mvs: /\bmvs|\btk[345]\b|\bjes2\b/i,
  vs1: /\b(?:os[/_-]?)?vs[/_-]?1(?!\d)|\bdliba1/i,
  dos360: /\b[dt]os[/_-]?360|\b[dt]osres/i,
  bos360: /\bbos[/_-]?360|\bbosres/i,
};
/** What a socket printer takes of a file printer's options. */
const FORM_OPTIONS = /^(lpp|lpi|index|fcb|cctape)=/i;

/** A `[hosts.NAME]` table for a Hercules, and what its owner has to do. */
export interface HerculesHost {
  readonly name: string;
  readonly table: string;
  readonly advice: readonly string[];
  /** The part of the advice that says what to change in Hercules' own config. */
  readonly changes: readonly string[];
}

interface Change {
  readonly statement: Statement;
  readonly words: readonly string[];
  readonly why: string;
}

/** `given` is the system that the user named, if any. */
export function hostFor(config: HerculesConfig, file: string, given: string | undefined): HerculesHost {
  const system = given ?? guessSystem(config, file);
  const changes: Change[] = [];
  const [reader, printer, punch] = (['reader', 'printer', 'punch'] as const).map((kind) =>
    chosen(config, kind),
  );
  if (!reader && !printer && !punch)
    throw new Error(
      `${file} has no card reader, printer or punch; name the config that Hercules is started with`,
    );
  const keys: [string, string | string[]][] = [['type', 'hercules']];
  if (system !== undefined) keys.push(['system', system]);
  if (reader) {
    keys.push(['reader', readerAddress(reader, config, system, changes)]);
    if (has(reader, 'ebcdic')) keys.push(['reader_format', 'ebcdic']);
  }
  const printers = devicesOf(config, 'printer').filter((each) => each === printer || has(each, 'sockdev'));
  const addresses = printers.map((each) => printerAddress(each, config, changes));
  if (addresses[0] !== undefined) keys.push(['printer', addresses.length > 1 ? addresses : addresses[0]]);
  if (punch && (punch.words[2] ?? '*') !== '*') {
    keys.push(['punch', has(punch, 'sockdev') ? socketAddress(punch, changes) : fileOf(punch, config)]);
    if (!has(punch, 'ascii')) keys.push(['punch_format', 'ebcdic']);
  }
  const codePage = codePageOf(config, changes);
  if (codePage !== undefined) keys.push(['hercules_codepage', codePage]);

  const others = devicesOf(config, 'printer').filter((each) => !printers.includes(each));
  const otherReaders = devicesOf(config, 'reader').filter((each) => each !== reader && has(each, 'sockdev'));
  const name = system ?? 'hercules';
  const table = [
    printable(`# Hercules, as in ${resolve(file)}`),
    `[hosts.${name}]`,
    ...keys.map(([key, value]) => `${key} = ${JSON.stringify(value).replaceAll('","', '", "')}`),
  ];
  const advice = [
    ...describe(changes),
    others.length > 0 &&
      `Left as they are: printers ${others.map(({ device }) => device).join(', ')}. To take one's output too, make "printer" a list, and add "file:PATH" to it.`,
    ...otherReaders.map(
      ({ device = '', words }) =>
        `Left as it is: reader ${device} (${words.slice(2).join(' ')}). Only an ebcdic reader takes object decks.`,
    ),
    ...Object.entries({ reader, printer, punch }).map(
      ([kind, found]) => !found && `No ${kind} was found, so the table has none.`,
    ),
    punch &&
      has(punch, 'ascii') &&
      'The punch is ascii, which ruins object decks. For those, make it ebcdic and set punch_format = "ebcdic".',
    ...config.missing.map(
      (path) => `${path} is included, but is not in ${config.folder}, so it was not read.`,
    ),
    system === undefined
      ? `The Hercules config does not show which system it runs. Take [hosts.${name}] out of chadbox's config, and run this again with --system mvs, vs1, vm370, dos360 or bos360.`
      : given === undefined && `The system seems to be ${system}; if it is not, correct "system".`,
  ].filter((line) => typeof line === 'string');
  return { name, table: table.join('\n'), advice, changes: describe(changes) };
}

function guessSystem({ text }: HerculesConfig, file: string): string | undefined {
  const counts = Object.entries(SYSTEM_SIGNS).map(([system, sign]) => ({
    system,
    count: `${basename(file)}\n${text}`.split(sign).length - 1,
  }));
  return counts.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count)[0]?.system;
}

function has({ words }: Statement, option: string): boolean {
  return words.slice(3).some((word) => word.toLowerCase() === option);
}

function devicesOf({ statements }: HerculesConfig, kind: keyof typeof TYPES): Statement[] {
  return statements.filter(({ device, words }) => device !== undefined && TYPES[kind].test(words[1] ?? ''));
}

/** A printer that is not the usual one may be the console's log, so being a socket counts for more only in a reader. */
function chosen(config: HerculesConfig, kind: keyof typeof TYPES): Statement | undefined {
  const all = devicesOf(config, kind);
  const sockets = all.filter((each) => has(each, 'sockdev'));
  const usual = (among: Statement[]): Statement | undefined =>
    among.find(({ device }) => device === USUAL[kind]);
  return kind === 'reader'
    ? (usual(sockets) ?? sockets[0] ?? usual(all) ?? all[0])
    : (usual(all) ?? sockets[0] ?? all[0]);
}

function fileOf({ words }: Statement, { folder }: HerculesConfig): string {
  return `file:${resolve(folder, words[2] ?? '')}`;
}

function freePort(kind: keyof typeof USUAL_PORTS, { statements }: HerculesConfig): string {
  const taken = new Set(
    statements
      .flatMap(({ words, device }) => words.slice(device ? 2 : 1))
      .map((word) => /\d+$/.exec(word)?.[0]),
  );
  let port = USUAL_PORTS[kind];
  while (taken.has(String(port))) port++;
  return `${LOOPBACK}:${port}`;
}

/** Where chadbox is to connect. A socket that listens on every interface gets a change. */
function socketAddress(statement: Statement, changes: Change[]): string {
  const [, host = '', port] = /^(?:(.*):)?(\d+)$/.exec(statement.words[2] ?? '') ?? [];
  const open = ['', '*', '0.0.0.0'].includes(host);
  if (port === undefined) {
    throw new Error(
      `${statement.file}, line ${statement.line}: chadbox needs a TCP port for device ${statement.device ?? ''}; give it ${LOOPBACK}:PORT`,
    );
  }
  const address = `${open || host === 'localhost' ? LOOPBACK : host}:${port}`;
  const why = `as it stands, anyone on the network can use port ${port}`;
  if (open) changes.push({ statement, words: statement.words.with(2, address), why });
  return address;
}

function readerAddress(
  reader: Statement,
  config: HerculesConfig,
  system: string | undefined,
  changes: Change[],
): string {
  const isSocket = has(reader, 'sockdev');
  const address = isSocket ? socketAddress(reader, changes) : freePort('reader', config);
  // Whoever gave the reader intrq may well have had a reason.
  const wantsIntrq = system === undefined ? has(reader, 'intrq') : /[dt]os360$/.test(system);
  const [atEnd, other] = wantsIntrq ? ['intrq', 'eof'] : ['eof', 'intrq'];
  if (isSocket && has(reader, atEnd) && !has(reader, other)) return address;
  const earlier = changes.at(-1)?.statement === reader ? changes.pop() : undefined;
  const options = isSocket
    ? reader.words.slice(3).filter((word) => !/^(eof|intrq)$/i.test(word))
    : ['sockdev', ...(has(reader, 'ebcdic') ? ['ebcdic'] : ['ascii', 'trunc'])];
  const why = !isSocket
    ? 'chadbox sends decks to a socket'
    : wantsIntrq
      ? 'with eof, the system waits for Enter before each deck'
      : system === 'bos360'
        ? 'without eof, BOS skips JOB cards'
        : 'eof tells the spooler where a deck ends';
  const words = [...reader.words.slice(0, 2), address, ...options, atEnd];
  changes.push({ statement: reader, words, why: earlier ? `${earlier.why}; ${why}` : why });
  return address;
}

function printerAddress(printer: Statement, config: HerculesConfig, changes: Change[]): string {
  if (has(printer, 'sockdev')) return socketAddress(printer, changes);
  const address = freePort('printer', config);
  const options = printer.words.slice(3).filter((word) => FORM_OPTIONS.test(word));
  const words = [...printer.words.slice(0, 2), address, 'sockdev', ...options];
  changes.push({ statement: printer, words, why: 'chadbox takes listings from a socket' });
  return address;
}

function codePageOf({ statements }: HerculesConfig, changes: Change[]): string | undefined {
  const statement = statements.findLast(({ words }) => /^codepage$/i.test(words[0] ?? ''));
  const page = statement?.words[1]?.toLowerCase();
  if (!statement || page === undefined || page === 'default') return undefined;
  if (HERCULES_CODEPAGES.some((known) => known === page)) return page;
  const nearest = HERCULES_CODEPAGES.find((known) => known.split('/')[1] === page.split('/')[1]) ?? '819/037';
  changes.push({ statement, words: ['CODEPAGE', nearest], why: `chadbox does not know the table ${page}` });
  return nearest;
}

function describe(changes: readonly Change[]): string[] {
  if (changes.length === 0) return ['The Hercules config needs no change.'];
  const lineOf = (words: readonly string[]): string =>
    words.map((word) => (/\s/.test(word) ? `"${word}"` : word)).join(' ');
  return [
    'Change these lines, and then start Hercules again:',
    ...changes.flatMap(({ statement: { file, line, device = '' }, words, why }) => {
      const several = device !== '' && /[-.,]/.test(words[0] ?? '');
      return [
        `  ${file}, line ${line} (${why}):`,
        `    ${lineOf(several ? words.with(0, device) : words)}`,
        ...(several ? [`    and keep the old line too, for the devices other than ${device}`] : []),
      ];
    }),
  ];
}
