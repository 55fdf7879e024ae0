import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Port } from '../../devices/links/discover.js';
import { packageFile } from '../base/package-file.js';
import { printable } from '../media/printable.js';
import type { HerculesHost } from './hercules-host.js';

/** Where the service may write. */
const SYSTEM_STATE = '/var/lib/chadbox';
/** What is plugged in goes ahead of this line of the example, so that a real printer comes first. */
const EXAMPLES_START = '# A Documation card reader.';
const DEFAULT_HOST_LINE = /^# default_host = .*/m;
const EXAMPLE_HOST = /^# This one is MVS(?:.+\n)+/m;

/** The text of a new config for this file: the commented example, with a table for each port that was found. */
export function firstConfig(file: string, ports: readonly Port[], host?: HerculesHost): string {
  let example = readFileSync(packageFile('examples', 'chadbox.toml'), 'utf8');
  if (resolve(file).startsWith('/etc/')) {
    example = example.replace(/(spool = "|"folder:)/g, `$1${SYSTEM_STATE}/`);
    // The service usually has no screen, so its page is open from the start.
    example = example.replace(/^#\n# (\[web\]\n)# /m, '$1');
  }
  if (host) {
    example = example
      .replace(DEFAULT_HOST_LINE, `default_host = "${host.name}"`)
      .replace(/^# host = "local".*\n/m, '')
      .replace(EXAMPLE_HOST, () => `\n${host.table}\n`);
  }
  return example.replace(EXAMPLES_START, (line) => [...ports.map(tableFor), line].join('\n\n'));
}

/** A serial port cannot say what is on it, and a guess could send a listing to a modem, so it stays a comment. */
function tableFor({ kind, link, description, profile, problem }: Port, index: number): string {
  const table = [
    `[devices.${kind}${index + 1}]`,
    `profile = "${profile ?? 'generic-printer'}"`,
    `link = ${JSON.stringify(printable(link))}`,
  ];
  const remarks = [
    `Found: ${description}`,
    ...(problem === undefined ? [] : [`But: ${problem}`]),
    ...(profile === undefined
      ? ['To use it, remove the # signs below and choose its profile.', '', ...table]
      : []),
  ];
  return [
    ...remarks.map((remark) => `# ${printable(remark)}`.trimEnd()),
    ...(profile === undefined ? [] : table),
  ].join('\n');
}
