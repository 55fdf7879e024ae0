import { printable } from '../../../media/printable.js';

export interface Reply {
  readonly code: number;
  /** A line feed starts a continuation line. */
  readonly text: string;
}

/** A continuation has three blanks for its code, and then the blank that follows any code. */
const CONTINUATION = '\r\n    ';

/** The result has no line end after its last line. */
export function formatReply({ code, text }: Reply): string {
  return `${String(code).padStart(3, '0')} ${text.split('\n').map(printable).join(CONTINUATION)}`;
}

/** Returns undefined for a continuation line. */
export function parseReply(line: string): Reply | undefined {
  const [, code, text = ''] = /^(\d{3})(?: (.*))?$/.exec(line) ?? [];
  return code === undefined ? undefined : { code: Number(code), text };
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
