import type { Batches } from './batches.js';
import { withoutTrailingBlanks } from './lines.js';
import { advance, OVERPRINT, SINGLE_SPACE, type Motion, type PrintLine } from './print-line.js';

/** Any more passes of one line are taken as another group, so that few are ever held. */
const MAX_PASSES = 32;

/** One line's passes without their underline, and that as dashes. An underscore that stands alone in text stays. */
function separate(passes: readonly string[]): { readonly passes: string[]; readonly dashes: string } {
  const grid = passes.map((pass) => Array.from(pass));
  const dashes: string[] = [];
  const strikesText = (column: number): boolean => grid.some((pass) => /[^ _]/.test(pass[column] ?? ''));
  const hasText = grid.some((pass) => pass.some((_, column) => strikesText(column)));
  const kept = grid.map((pass) => {
    const isRule = hasText && pass.every((character) => ' _'.includes(character));
    const rest = pass.map((character, column) => {
      if (character !== '_' || !(isRule || strikesText(column))) return character;
      dashes[column] = '-';
      return ' ';
    });
    return withoutTrailingBlanks(rest.join(''));
  });
  return { passes: kept, dashes: Array.from(dashes, (dash: string | undefined) => dash ?? ' ').join('') };
}

/** For a printer with no underscore: each underline becomes dashes on the next line, which is blank or is added. */
export async function* underlinedWithDashes(lines: Batches<PrintLine>): Batches<PrintLine> {
  let group: { readonly motion: Motion; readonly passes: string[] } | undefined;
  let out: PrintLine[] = [];
  /** Returns whether a line of dashes was added. */
  const flush = (): boolean => {
    if (!group) return false;
    const { motion } = group;
    const { passes, dashes } = group.passes.length > 1 ? separate(group.passes) : { ...group, dashes: '' };
    out.push(...passes.map((text, index) => ({ motion: index === 0 ? motion : OVERPRINT, text })));
    if (dashes !== '') out.push({ motion: SINGLE_SPACE, text: dashes });
    return dashes !== '';
  };
  for await (const batch of lines) {
    for (const { motion, text } of batch) {
      const spacing = motion.kind === 'advance' ? motion.lines : undefined;
      if (spacing === 0 && group && group.passes.length < MAX_PASSES) {
        group.passes.push(text);
        continue;
      }
      const added = flush();
      if (added && spacing === 1 && text.trim() === '') group = { motion: OVERPRINT, passes: [text] };
      else
        group = { motion: added && spacing && spacing > 1 ? advance(spacing - 1) : motion, passes: [text] };
    }
    if (out.length > 0) yield out;
    out = [];
  }
  flush();
  if (out.length > 0) yield out;
}
