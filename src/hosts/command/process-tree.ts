import { readdirSync, readFileSync } from 'node:fs';
import { orUndefined } from '../../base/system-error.js';

interface Member {
  readonly pid: number;
  /** Its resident memory, apart from mapped files. */
  readonly bytes: number;
  readonly parent: number;
  readonly session: number;
}

/** Empty if the process has ended. */
function statusOf(pid: string): Member[] {
  const text = orUndefined(() => readFileSync(`/proc/${pid}/status`, 'latin1'));
  if (text === undefined) return [];
  const field = (name: string): number => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(text)?.[1] ?? 0);
  const bytes = 1024 * (field('RssAnon') + field('RssShmem'));
  return [{ pid: Number(pid), parent: field('PPid'), session: field('NSsid'), bytes }];
}

/** The session that this process leads, and all their descendants. Empty where there is no /proc. */
export function processTree(leader: number): Member[] {
  const names = orUndefined(() => readdirSync('/proc')) ?? [];
  const all = names.filter((name) => /^\d+$/.test(name)).flatMap(statusOf);
  const tree = new Set(all.filter(({ session }) => session === leader));
  for (const { pid } of tree) for (const other of all) if (other.parent === pid) tree.add(other);
  return [...tree];
}

export function killTree(leader: number): void {
  // A process may have ended meanwhile.
  for (const pid of [...processTree(leader).map((member) => member.pid), -leader])
    orUndefined(() => process.kill(pid, 'SIGKILL'));
}
