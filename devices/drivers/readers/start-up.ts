import { printable } from '../../../src/media/printable.js';
import type { Panel } from '../../device.js';
import type { Connection, LineSettings, Link } from '../../links/link.js';

const SHOWN = 60;

export function noteStartUpText(panel: Panel, text: string): void {
  const words = text.replace(/[^!-~]+/g, ' ').trim();
  if (words !== '') panel.note?.(`start-up text was dropped: "${printable(words.slice(0, SHOWN))}"`);
}

/** Opening a port restarts an Arduino, and the link waits for that. What comes meanwhile is its greeting. */
export async function openAfterStartUp(
  link: Link,
  line: LineSettings,
  receive: (bytes: Buffer) => void,
  panel: Panel,
  signal: AbortSignal,
): Promise<{ readonly connection: Connection; readonly dropped: number }> {
  let greeting = '';
  let dropped = 0;
  let hear = (bytes: Buffer): void => {
    dropped += bytes.length;
    greeting = (greeting + bytes.toString('latin1')).slice(0, 2 * SHOWN);
  };
  const connection = await link.open(line, (bytes) => hear(bytes), signal);
  hear = receive;
  noteStartUpText(panel, greeting);
  return { connection, dropped };
}
