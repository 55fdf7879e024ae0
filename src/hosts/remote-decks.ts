import type { Activity, JobScanner } from '../dispatch/host.js';
import { redirects } from '../dispatch/net-cards.js';
import { textOf } from '../media/code.js';
import { hostType as builtin } from './builtin/host.js';
import { JclReader } from './hercules/jcl.js';
import type { HostContext } from './host-type.js';

/** For a host at another site, whose kind we cannot know: the first job card decides whose job control a deck has. */
export function scannerForUnknownHost(context: HostContext): JobScanner {
  const jcl = new JclReader();
  let scanners: JobScanner[] = [
    builtin.create({ code: '029' }, context).scanner(),
    (card) => jcl.read(textOf(card)),
  ];
  return (card) => {
    for (const scan of scanners) {
      const role = scan(card);
      if (role.kind === 'job') scanners = [scan];
      if (role.kind !== 'data') return role;
    }
    return { kind: 'data' };
  };
}

/**
 * Fails a job whose deck still has a NET OUT or NET HOST card, and says whether it did. The other site may find the
 * front of a job where we found none, and would obey the card with our rights there, not its owner's.
 */
export async function failIfRedirected(activity: Activity): Promise<boolean> {
  let before = 0;
  for await (const cards of activity.deck()) {
    const at = cards.findIndex((card) => redirects(textOf(card)));
    if (at >= 0) {
      const outcome = `card ${before + at + 1} is a NET OUT or NET HOST card; move it to the front of the job`;
      activity.end({ state: 'failed', outcome });
      return true;
    }
    before += cards.length;
  }
  return false;
}
