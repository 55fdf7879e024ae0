import { homedir } from 'node:os';
import { JOB_DECK, usageOf, type DeviceView, type Operand } from '../operator/views.js';
import type { ApplianceState } from './appliance-state.js';

const RECENT_JOBS = 200;

/** The commands that the console answers itself. */
const OWN_COMMANDS = ['help', 'quit'];

/** Splits at blanks, except between double quotes. `~/` at the start of a word is the home folder. */
export function wordsOf(text: string): string[] {
  return Array.from(text.matchAll(/"([^"]*)"(?!\S)|\S+/g), ([word, quoted]) =>
    (quoted ?? word).replace(/^~(?=\/)/, () => homedir()),
  );
}

export interface Completion {
  /** How the command that is being typed is used, and what it does. */
  readonly usage: readonly [usage: string, summary: string] | undefined;
  /** The part of a word that has been typed, and the words that start with it. */
  readonly begun: string;
  readonly choices: readonly string[];
}

/** What could come next after this text. */
export function completionOf(text: string, appliance: ApplianceState): Completion {
  const words = text.trimStart().split(/\s+/);
  const begun = words.at(-1) ?? '';
  const command = appliance.commands.find(({ name }) => name === words[0]?.toLowerCase());
  const slot = command?.slots[words.length - 2];
  const names = [...appliance.commands.map(({ name }) => name), ...OWN_COMMANDS].sort();
  const all = words.length === 1 || words[0] === 'help' ? names : choicesFor(slot, words, appliance);
  return {
    usage: command && [usageOf(command), command.summary],
    begun,
    choices: [...new Set(all)].filter((choice) => choice.toLowerCase().startsWith(begun.toLowerCase())),
  };
}

function choicesFor(
  slot: Operand | undefined,
  words: readonly string[],
  appliance: ApplianceState,
): string[] {
  const { devices, jobs, pinned } = appliance;
  const recent = jobs.rows.slice(-RECENT_JOBS).reverse();
  const named = (wanted: (device: DeviceView) => boolean): string[] =>
    devices.filter(wanted).map(({ name }) => name);
  switch (slot?.key) {
    case 'device':
      return named(() => true);
    case 'reader':
    case 'printer':
    case 'punch':
      return named(({ kind }) => kind === slot.key);
    case 'job':
      return recent.map(({ id }) => String(id));
    case 'output': {
      const job = recent.find(({ id }) => String(id) === words[1]);
      const deck = words[0] === 'save' && job?.cards ? [JOB_DECK] : [];
      return [...(job?.outputs.map(({ name }) => name) ?? []), ...deck];
    }
    case 'message':
      return pinned.map(({ id }) => String(id));
    case 'user':
      return recent.map(({ owner }) => owner);
    default:
      return [...(slot?.choices ?? [])];
  }
}
