import { cure, Failure, operatorCommand } from '../../base/problem.js';
import type { Handlers } from '../../operator/api/types.js';
import type { Server } from './server/server.js';

/** There is no server unless the config has an [rje] table. */
export function sessionCalls(server: Server | undefined): Handlers {
  const openServer = (): Server => {
    if (!server) throw new Failure('wrong-state', 'nobody can log on: the config has no [rje] table');
    return server;
  };
  return {
    sessions: () => ({ open: server !== undefined, sessions: server?.sessions() ?? [] }),
    tell: ({ user, text }) => ({
      message: openServer().tell(user, text) ? `${user} was told` : `${user} will be told at the next log-on`,
    }),
    logoff({ user }) {
      if (openServer().logOff(user) > 0) return { message: `${user} logged off` };
      throw new Failure(
        'wrong-state',
        `${user} is not logged on`,
        cure`${operatorCommand('sessions')} shows who is`,
      );
    },
  };
}
