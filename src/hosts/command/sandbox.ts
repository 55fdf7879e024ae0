import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { codeOf, reasonOf } from '../../base/error-reason.js';
import type { Finding } from '../host-type.js';
import { mountOptions } from './mounts.js';

export const SEARCH_PATH = '/usr/local/bin:/usr/bin:/bin';
const PROBE_MS = 30_000;

/** The service may bind low ports. A job must not inherit that, and bubblewrap refuses to start with it. */
export const DROP_CAPABILITIES = [
  '/usr/bin/setpriv',
  '--inh-caps=-all',
  '--ambient-caps=-all',
  '--',
] as const;

const ISOLATION = ['--unshare-all', '--unshare-user', '--cap-drop', 'ALL', '--die-with-parent'];

/**
 * The best first. The kernel refuses a fresh /proc where parts of the old one are covered, as in a container or a
 * hardened service. A job with a user namespace of its own could mount a file system that has no size limit.
 */
const EXTRAS = [['--proc', '/proc', '--disable-userns'], ['--disable-userns'], ['--proc', '/proc'], []];

/** The program and options that every job's sandbox starts with. Rejects with the cause and the cure. */
export async function probeSandbox(): Promise<string[]> {
  const [setpriv, ...drop] = DROP_CAPABILITIES;
  let failure: unknown;
  for (const extras of EXTRAS) {
    const options = [...ISOLATION, '--dev', '/dev', ...extras];
    const trial = [
      ...options,
      '--size',
      '4096',
      '--tmpfs',
      '/tmp',
      ...mountOptions({ shown: [], hidden: [] }),
    ];
    try {
      await promisify(execFile)(setpriv, [...drop, 'bwrap', ...trial, '--', '/bin/true'], {
        timeout: PROBE_MS,
      });
      return ['bwrap', ...options];
    } catch (error) {
      failure = error;
    }
  }
  throw new Error(`${explain(failure)}, or set unconfined = true to run jobs with no sandbox`);
}

function explain(failure: unknown): string {
  if (codeOf(failure) === 'ENOENT') return 'setpriv is not installed; run "sudo apt install util-linux"';
  if (/^setpriv: .*\bbwrap\b/m.test(reasonOf(failure)))
    return 'bubblewrap is not installed; run "sudo apt install bubblewrap"';
  const said = /^bwrap: (.*)$/m.exec(reasonOf(failure))?.[1] ?? 'it did not finish';
  if (said.startsWith('Unknown option')) return 'bubblewrap is too old; install version 0.7 or later';
  return `bubblewrap cannot make a sandbox (${said}); let this user make user namespaces`;
}

/** Whether this user, under this service's restrictions, can confine a job. */
export function checkSandbox(): Promise<Finding> {
  return probeSandbox().then(
    () => ({ ok: true, text: 'bubblewrap can make a sandbox' }),
    (error: unknown) => ({ ok: false, text: reasonOf(error) }),
  );
}
