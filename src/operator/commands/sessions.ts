import { done, type OperatorCommand } from '../command.js';
import { table } from '../table.js';

export interface SessionView {
  /** Null until the caller has logged on. */
  readonly user: string | null;
  readonly address: string;
  readonly minutes: number;
  /** Where a deck is being read from. */
  readonly input: string | null;
}

/** A door at which people log on. */
export interface SessionDoor {
  sessions(): SessionView[];
  /** Returns whether the user was there; if not, the message is kept. Throws if there is no such user. */
  tell(user: string, text: string): boolean;
  /** Returns the number of sessions that were ended. */
  logOff(user: string): number;
}

const CLOSED = 'nobody can log on: the config has no [rje] table';

export function sessionCommands(door: SessionDoor | undefined): OperatorCommand[] {
  const open = (): SessionDoor => {
    if (!door) throw new Error(CLOSED);
    return door;
  };
  return [
    {
      name: 'sessions',
      operands: '',
      summary: 'show who is logged on by RJE',
      run() {
        const data = door?.sessions() ?? [];
        if (data.length === 0) return { lines: [door ? 'nobody is logged on' : CLOSED], data };
        const rows = data.map(({ user, address, minutes, input }) => [
          user ?? '-',
          address,
          minutes,
          input ?? '-',
        ]);
        return { lines: table(['USER', 'FROM', 'MINUTES', 'INPUT'], rows), data };
      },
    },
    {
      name: 'tell',
      operands: 'USER TEXT...',
      summary: 'send an RJE user a message',
      run: ([user = '', ...words]) =>
        done(
          open().tell(user, words.join(' ')) ? `${user} was told` : `${user} will be told at the next log-on`,
        ),
    },
    {
      name: 'logoff',
      operands: 'USER',
      summary: "end an RJE user's sessions",
      final: true,
      run([user = '']) {
        if (open().logOff(user) === 0) throw new Error(`${user} is not logged on; "sessions" shows who is`);
        return done(`${user} logged off`);
      },
    },
  ];
}
