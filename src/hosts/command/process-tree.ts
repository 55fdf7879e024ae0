import { readdirSync, readFileSync } from 'node:fs';

interface Member {
  readonly pid: number;
  /** Its resident memory, apart from mapped files. */
  readonly bytes: number;
}

interface Status extends Member {
  readonly parent: number;
  readonly session: number;
}

function statusOf(pid: string): Status[] {
  try {
    const text = readFileSync(`/proc/${pid}/status`, 'latin1');
    const field = (name: string): number =>
      Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(text)?.[1] ?? 0);
    const bytes = 1024 * (field('RssAnon') + field('RssShmem'));
    return [{ pid: Number(pid), parent: field('PPid'), session: field('NSsid'), bytes }];
  } catch {
    // It has ended.
    return [];
  }
}

/** The session that this process leads, and all their descendants. Empty where there is no /proc. */
export function processTree(leader: number): Member[] {
  let all: Status[];
  try {
    all = readdirSync('/proc')
      .filter((name) => /^\d+$/.test(name))
      .flatMap(statusOf);
  } catch {
    return [];
  }
  const tree = new Set(all.filter(({ session }) => session === leader));
  for (const { pid } of tree) for (const other of all) if (other.parent === pid) tree.add(other);
  return [...tree];
}

export function killTree(leader: number): void {
  for (const pid of [...processTree(leader).map((member) => member.pid), -leader]) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // It has ended.
    }
  }
}
