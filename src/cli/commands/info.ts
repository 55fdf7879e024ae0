import type { Command } from 'commander';
import { counted } from '../../base/counted.js';
import { describeFile, type FileFacts } from '../file-facts.js';
import { filesIn } from '../file-tree.js';
import { withDeckOptions, type InputFlags } from '../input-file.js';
import { showAll, showProgress, tell } from '../show.js';
import { tapeInWords } from '../tape-report.js';

export function register(program: Command): void {
  const command = program
    .command('info')
    .description('say what each file is, and why; needs no appliance')
    .argument('<files...>', 'files or folders, or - for standard input')
    .option('--json', 'answer in JSON: a list, with an entry for each file');
  withDeckOptions(command).action(
    async (named: string[], flags: InputFlags & { readonly json?: boolean }) => {
      const files = filesIn(named);
      if (files.length === 0) throw new Error(`there are no files in ${named.join(', ')}`);
      const all: FileFacts[] = [];
      for (const [at, file] of files.entries()) {
        showProgress(`${at + 1} of ${files.length}: ${file.path}`);
        const facts = await describeFile(file, flags);
        showProgress('');
        if (facts.error !== null) process.exitCode = 1;
        if (flags.json) all.push(facts);
        else if (facts.format !== null) showAll(linesOf(facts));
        if (facts.error !== null) tell(`chadbox: ${facts.error}`);
      }
      // As escapes, a name's odd characters reach a program unchanged, and can do nothing to a terminal.
      const escape = (odd: string): string => `\\u${odd.charCodeAt(0).toString(16).padStart(4, '0')}`;
      if (flags.json)
        showAll(
          JSON.stringify(all, undefined, 2)
            .replace(/[\x7f-\x9f\u061c\u200e-\u206f]/g, escape)
            .split('\n'),
        );
    },
  );
}

function linesOf(facts: FileFacts): string[] {
  const { cards, pages, lines, widest, codes, sha256, code, label } = facts;
  const sizes = [
    cards !== null && counted(cards, 'card'),
    pages !== null && `${counted(pages, 'page')} (${counted(lines ?? 0, 'line')})`,
  ];
  const rows: (readonly [name: string, value: string | false | null])[] = [
    ['why', facts.why],
    ['stored', facts.storage],
    ['tape', facts.tape && tapeInWords(facts.tape)],
    ['size', sizes.filter(Boolean).join(', or as a listing ')],
    ['widest', widest !== null && counted(widest, 'column')],
    ['codes', codes && (codes.join(', ') || 'none fits')],
    ['sha256', sha256 && `${sha256}${code === null ? '' : ` (punched in ${code})`}`],
    [
      'label',
      label && `${label.label} (${label.reader}, ${label.date}, ${label.verified ? '' : 'not '}verified)`,
    ],
    ...facts.notes.map((note) => ['note', note] as const),
  ];
  return [
    `${facts.file}: ${facts.format ?? ''}, ${KINDS[facts.kind ?? 'text']}`,
    ...rows.flatMap(([name, value]) => (value ? [`  ${name.padEnd('sha256'.length)}  ${value}`] : [])),
  ];
}

const KINDS = { deck: 'a deck', listing: 'a listing', text: 'a deck or a listing', tape: 'a binary tape' };
