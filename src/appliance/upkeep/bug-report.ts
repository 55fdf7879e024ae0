// A file to send with a report of a bug. Text goes in only where it is known to hold no secret and no part of a job.
import { arch, release, totalmem } from 'node:os';
import { orUndefined } from '../../base/system-error.js';
import { readToml } from '../../config/file.js';
import type { OperatorContext, Result } from '../../operator/api/types.js';

const MESSAGES = 200;
const HIDDEN = '(left out)';
/** Each of these takes one of a few words that chadbox itself defines. */
const WORD_KEYS = [
  'type',
  'profile',
  'system',
  'flow',
  'parity',
  'code',
  'codepage',
  'encoding',
  'format',
  'paper',
];
/** Nothing under these goes in, since even a number or a key there could be a secret. */
const SECRET_KEY = /pass|secret|token|^(key|env|environment|user|users)$/i;
/** A finding about anything else may quote a line of the config, or a card. */
const PLAIN_SUBJECTS = ['disk', 'database', 'documents', 'lost'];

export function bugReport(
  { spool, dispatcher }: OperatorContext,
  configFile: string,
  { warnings, ...state }: Result<'upkeep'>,
  findings: Result<'doctor'>,
): string {
  const report = {
    madeAt: new Date().toISOString(),
    ...state,
    system: { kernel: release(), arch: arch(), memory: totalmem(), used: process.memoryUsage.rss() },
    config: withoutSecrets(orUndefined(() => readToml(configFile)) ?? 'it cannot be read', ''),
    devices: dispatcher.devices.map((station) => {
      const { name, kind, state: doing, fault } = station.status();
      return { name, kind, state: doing, fault: fault?.code };
    }),
    jobsByState: spool.jobs.tally(),
    doctor: findings.map(({ subject, ok, text }) => ({
      subject,
      ok,
      ...(PLAIN_SUBJECTS.includes(subject) && { text }),
    })),
    warnings: warnings.map(({ time }) => new Date(time).toISOString()),
    log: spool.messages
      .list({ limit: MESSAGES })
      .map(
        ({ time, kind, source, job }) =>
          `${new Date(time).toISOString()} ${kind} ${source}${job === null ? '' : ` job ${job}`}`,
      ),
  };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}

function withoutSecrets(value: unknown, key: string): unknown {
  if (SECRET_KEY.test(key)) return HIDDEN;
  if (typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value === 'string') {
    if (key === 'link') return /^(emulated$|(serial|usb|tcp|folder|printer):)/.exec(value)?.[0] ?? HIDDEN;
    return WORD_KEYS.includes(key) && /^[\w-]{1,32}$/.test(value) ? value : HIDDEN;
  }
  if (Array.isArray(value)) return value.map((each) => withoutSecrets(each, key));
  if (typeof value !== 'object' || value === null) return HIDDEN;
  return Object.fromEntries(
    Object.entries(value).map(([name, child]) => [name, withoutSecrets(child, name)]),
  );
}
