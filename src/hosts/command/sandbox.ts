import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { codeOf, reasonOf } from '../../base/problem.js';
import { HostUnavailable } from '../../dispatch/host.js';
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
    const mounts = ['--size', '4096', '--tmpfs', '/tmp', ...mountOptions({ shown: [], hidden: [] })];
    const trial = [...drop, 'bwrap', ...options, ...mounts, '--', '/bin/true'];
    try {
      await promisify(execFile)(setpriv, trial, { timeout: PROBE_MS });
      return ['bwrap', ...options];
    } catch (error) {
      failure = error;
    }
  }
  throw new HostUnavailable(...explain(failure), 'set unconfined = true to run jobs with no sandbox');
}

/** setpriv and bubblewrap give their reasons only as text on standard error, so that text is matched here. */
function explain(failure: unknown): [cause: string, cure: string] {
  if (codeOf(failure) === 'ENOENT') return ['setpriv is not installed', 'run "sudo apt install util-linux"'];
  const stderr = failure instanceof Error && 'stderr' in failure ? String(failure.stderr) : '';
  if (/^setpriv: .*\bbwrap\b/m.test(stderr))
    return ['bubblewrap is not installed', 'run "sudo apt install bubblewrap"'];
  const said = /^bwrap: (.*)$/m.exec(stderr)?.[1] ?? 'it did not finish';
  if (said.startsWith('Unknown option')) return ['bubblewrap is too old', 'install version 0.7 or later'];
  return [`bubblewrap cannot make a sandbox (${said})`, 'let this user make user namespaces'];
}

/** Whether this user, under this service's restrictions, can confine a job. */
export function checkSandbox(): Promise<Finding> {
  return probeSandbox().then(
    () => ({ ok: true, text: 'bubblewrap can make a sandbox' }),
    (error: unknown) => ({ ok: false, text: reasonOf(error) }),
  );
}
