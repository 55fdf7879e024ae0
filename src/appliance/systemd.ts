import { execFile } from 'node:child_process';
import type { MessageKind } from '../spool/messages.js';

const SYSLOG_LEVELS: Readonly<Record<MessageKind, number>> = { error: 3, action: 4, 'net-op': 5, info: 6 };
/** Two pings may be late before systemd gives up on us. */
const PINGS_PER_TIMEOUT = 3;

/** The package's unit acts on these exit statuses, so the service itself needs no right to restart or power off. */
export const EXIT_STATUSES = { restart: 75, 'power-off': 80 } as const;

/** The unit sets this, to say that it does act on them. */
export function isPackagedService(): boolean {
  return process.env.CHADBOX_SERVICE === '1';
}

/** The journal takes a line's priority from its prefix, and adds the time itself. */
export function journalPrefix(kind: MessageKind): string {
  return process.env.JOURNAL_STREAM === undefined ? '' : `<${SYSLOG_LEVELS[kind]}>`;
}

/** Tells systemd, if it started us, that we are ready, and goes on feeding its watchdog while the event loop turns. */
export function reportToSystemd(warn: (text: string) => void): void {
  if (process.env.NOTIFY_SOCKET === undefined) return;
  // Node cannot send on a Unix datagram socket.
  const notify = (state: string): void => {
    execFile('systemd-notify', [state], (error) => {
      if (error) warn(`cannot tell systemd ${state}: ${error.message}`);
    });
  };
  notify('READY=1');
  const timeoutMs = Number(process.env.WATCHDOG_USEC ?? 0) / 1000;
  if (timeoutMs > 0) setInterval(() => notify('WATCHDOG=1'), timeoutMs / PINGS_PER_TIMEOUT).unref();
}
