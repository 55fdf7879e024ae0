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
