// An uploaded Hercules config is only text: nothing that it includes or names is looked for on the disk.
import { basename } from 'node:path';
import { Failure, reasonOf } from '../base/problem.js';
import { parseToml } from '../config/file.js';
import type { HerculesProposal } from '../operator/settings-views.js';
import { readFrom, type HerculesConfig } from '../setup/hercules-config.js';
import { hostFor } from '../setup/hercules-host.js';
import { tableAt } from './tables.js';

interface Upload {
  readonly name: string;
  readonly text: string;
}

export function proposeHost(files: readonly Upload[]): HerculesProposal {
  try {
    // The main file is the one from which the most is read, since it includes the others.
    const { file, config } = files
      .map(({ name }) => ({ file: basename(name), config: read(basename(name), files) }))
      .reduce((best, each) => (each.config.text.length > best.config.text.length ? each : best));
    return proposalFor(config, file);
  } catch (error) {
    throw new Failure('bad-input', reasonOf(error));
  }
}

/** A browser gives no folders, so an include is matched by its file's name. Each file is read at most once. */
function read(first: string, files: readonly Upload[]): HerculesConfig {
  const unread = new Map(files.map(({ name, text }) => [basename(name), text]));
  return readFrom(
    first,
    '/',
    {},
    {
      find: (path) => (unread.has(basename(path)) ? basename(path) : undefined),
      read(name) {
        const text = unread.get(name) ?? '';
        unread.delete(name);
        return text;
      },
    },
  );
}

function proposalFor(config: HerculesConfig, file: string): HerculesProposal {
  const { name, table, changes } = hostFor(config, file, undefined);
  const found = Object.entries(tableAt(parseToml(file, table), ['hosts', name]));
  const hasPunchFile = found.some(([key, value]) => key === 'punch' && String(value).startsWith('file:'));
  const keys = Object.fromEntries(found.filter(([key]) => !(hasPunchFile && key.startsWith('punch'))));
  const advice = [
    ...changes,
    ...config.missing.map((path) => `${path} is included, but was not among the files, so choose it too.`),
    ...['reader', 'printer'].filter((key) => !(key in keys)).map((key) => `No ${key} was found.`),
    hasPunchFile && "The punch writes a file, which only chadbox's config file can name, so it is left out.",
    'system' in keys
      ? `The system seems to be ${name}.`
      : 'The config does not show which system it runs, so choose one.',
    'If Hercules is on another machine, put its address in place of 127.0.0.1, both there and here.',
  ];
  return { name, keys, advice: advice.filter((line) => typeof line === 'string') };
}
