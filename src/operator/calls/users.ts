import { Failure } from '../../base/problem.js';
import { GOOD_PASSWORD_LENGTH, Users } from '../../spool/users.js';
import type { Caller, Handlers, OperatorContext, Result } from '../api/types.js';

type Role = Result<'users'>[number]['role'];

const WITH_ARTICLE: Readonly<Record<Role, string>> = {
  user: 'a user',
  operator: 'an operator',
  administrator: 'an administrator',
};

/** Returns the password, if it is long enough to be set from the page. */
export function goodPassword(password: string): string {
  if (password.length >= GOOD_PASSWORD_LENGTH) return password;
  throw new Failure('bad-password', `a password needs at least ${GOOD_PASSWORD_LENGTH} characters`);
}

export function userCalls({ spool }: OperatorContext): Handlers {
  const users = Users.of(spool);
  const roleOf = (name: string): Role => {
    const account = users.find(name);
    if (!account) throw new Failure('wrong-state', `there is no user ${name}`);
    if (account.admin) return 'administrator';
    return account.operator ? 'operator' : 'user';
  };
  const done = (caller: Caller, message: string): { message: string } => {
    spool.messages.post({ source: 'users', text: `${message} (by ${caller.name ?? caller.origin})` });
    return { message };
  };
  const expectOther = (caller: Caller, name: string): void => {
    if (caller.name === name)
      throw new Failure('wrong-state', 'that would lock you out', 'have another administrator do it');
  };
  return {
    users: () => users.names().map((name) => ({ name, role: roleOf(name) })),
    async 'add-user'({ name, password, role }, { caller }) {
      if (users.has(name)) throw new Failure('wrong-state', `there is a user ${name} already`);
      users.expectFree(name);
      await users.add(name, goodPassword(password), {
        operator: role !== 'user',
        admin: role === 'administrator',
      });
      return done(caller, `${name} was added as ${WITH_ARTICLE[role]}`);
    },
    'set-role': ({ name, role }, { caller }) =>
      spool.transaction(() => {
        if (roleOf(name) !== role) expectOther(caller, name);
        users.setAdmin(name, role === 'administrator');
        users.setOperator(name, role !== 'user');
        return done(caller, `${name} is now ${WITH_ARTICLE[role]}`);
      }),
    async 'set-password'({ name, password }, { caller }) {
      roleOf(name);
      await users.setPassword(name, goodPassword(password));
      return done(caller, `${name} has a new password`);
    },
    'remove-user'({ name }, { caller }) {
      roleOf(name);
      expectOther(caller, name);
      users.remove(name);
      return done(caller, `${name} was removed`);
    },
  };
}
