import { tryToRecord } from '../dispatch/context.js';
import type { HostContext } from './host-type.js';

const PATIENCE_MS = 10_000;

/** Pins a message if a deck goes unread for long. The function that it returns calls that off. */
export function remindOfDeck(context: HostContext, text: string, patienceMs = PATIENCE_MS): () => void {
  const request = (): void =>
    context.spool.messages.request(topicOf(context), { source: context.name, text });
  const timer = setTimeout(() => tryToRecord(context, request), patienceMs);
  return () => {
    clearTimeout(timer);
    dropReminder(context);
  };
}

/** A crash can leave one pinned. */
export function dropReminder(context: HostContext): void {
  tryToRecord(context, () => context.spool.messages.withdraw(topicOf(context)));
}

function topicOf({ name }: HostContext): string {
  return `host:${name}:unread`;
}
