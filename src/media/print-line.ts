/** A track of the carriage tape. Channel 1 is the top of the form. */
export type Channel = 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12;

/** How the paper moves before a line is printed. */
export type Motion =
  | { readonly kind: 'advance'; readonly lines: number } // 0 overprints
  | { readonly kind: 'skip'; readonly channel: Channel };

/** A paper motion, then text. */
export interface PrintLine {
  readonly motion: Motion;
  readonly text: string;
}

export const OVERPRINT: Motion = { kind: 'advance', lines: 0 };
export const SINGLE_SPACE: Motion = { kind: 'advance', lines: 1 };
export const NEW_PAGE: Motion = { kind: 'skip', channel: 1 };

export const CHANNELS: readonly Channel[] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];

export function advance(lines: number): Motion {
  return { kind: 'advance', lines };
}

/** A move after one line takes the place of the first space before the next. */
export function following(due: Motion, { motion, text }: PrintLine): PrintLine[] {
  if (due.kind === 'advance') {
    return [{ motion: motion.kind === 'skip' ? motion : advance(Math.max(0, motion.lines - 1)), text }];
  }
  if (motion.kind === 'skip' ? motion.channel === due.channel : motion.lines <= 1)
    return [{ motion: due, text }];
  return [
    { motion: due, text: '' },
    { motion: motion.kind === 'skip' ? motion : advance(motion.lines - 1), text },
  ];
}
