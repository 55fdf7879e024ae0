// C0 and C1 controls, line and paragraph separators, direction overrides and half surrogate pairs.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Users' text, made safe for a terminal or a log: whatever could act on one becomes a question mark. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '?');
}

/** Users' text, made safe for the content of an XML element. */
export function escapeXml(text: string): string {
  const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };
  return printable(text).replace(/[&<>\ufffe\uffff]/g, (sign) => entities[sign] ?? '?');
}
