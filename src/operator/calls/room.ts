import { inSteps } from '../../base/give-way.js';
import { cure, Failure, operatorCommand } from '../../base/problem.js';
import { isOperator } from '../api/api.js';
import type { Handlers, OperatorContext } from '../api/types.js';
import { viewJob } from '../job-view.js';
import { MAX_PINNED_SHOWN, messageMatches, type Message } from '../views.js';
import { newestRows } from './watch.js';

const ACKNOWLEDGED_PER_COMMIT = 100;
/** A user's own messages are looked for among this many of the latest. */
const MAX_SEARCHED = 1000;

export function roomCalls(operator: OperatorContext): Handlers {
  const { spool } = operator;
  const { messages } = spool;
  return {
    health: () => ({
      status: 'ok',
      needsOperator: messages.pinned(MAX_PINNED_SHOWN).some(({ kind }) => kind === 'action'),
    }),
    log: async ({ count }, { signal }) =>
      (await newestRows((query) => messages.list(query), messageMatches, { filter: '', count }, signal)).rows,
    messages({ count }, { caller }) {
      if (isOperator(caller)) return messages.list({ limit: count });
      const theirs = messages.list({ limit: MAX_SEARCHED }).filter((each) => isAboutJobOf(caller.name, each));
      return theirs.slice(Math.max(0, theirs.length - count));
    },
    async ack({ message }, { signal }) {
      const ids = message === undefined ? messages.pinnedIds() : [message];
      let count = 0;
      for await (const some of inSteps(ids, signal, ACKNOWLEDGED_PER_COMMIT))
        count += spool.transaction(() => some.filter((id) => messages.acknowledge(id)).length);
      if (message === undefined || count > 0) return { message: `${count} acknowledged` };
      const where = cure`${operatorCommand('log')} marks those that are`;
      throw new Failure('wrong-state', `message ${message} is not pinned`, where);
    },
    async souvenir({ name }, { caller }) {
      const { spoolSouvenir } = await import('../souvenir.js');
      const from =
        caller.name === undefined
          ? { owner: 'operator', origin: 'operator' }
          : { owner: caller.name, origin: caller.origin };
      const { job, message } = await spoolSouvenir(operator, { name, ...from });
      return { message, job: viewJob(spool, job) };
    },
  };
}

export function isAboutJobOf(name: string | undefined, { job, user }: Message): boolean {
  return job !== null && user === name;
}
