// C0 and C1 controls, line and paragraph separators, direction overrides and half surrogate pairs.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Users' text, made safe for a terminal or a log: whatever could act on one becomes a question mark. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '?');
}
