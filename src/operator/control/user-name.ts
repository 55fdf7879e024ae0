import { userInfo } from 'node:os';

/** Who is running this process: the owner of the jobs that it sends. */
export function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // In a container the user may have a number and no name.
    return `uid${process.getuid?.() ?? ''}`;
  }
}
