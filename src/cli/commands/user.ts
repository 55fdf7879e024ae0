import type { Command } from 'commander';
import { spoolFolderOf } from '../../config/file.js';
import { UsageError } from '../../base/problem.js';
import { GOOD_PASSWORD_LENGTH, Users } from '../../spool/users.js';
import { configFileOf } from '../control-client.js';
import { readNewPassword } from '../prompt.js';
import { show, showAll, tell } from '../show.js';

const OPERATOR = 'let them see every job on the web page, and give commands there';
const ADMIN = 'let them also change the settings and the users on the web page';

interface Rights {
  readonly operator?: boolean;
  readonly admin?: boolean;
}

async function newPasswordFor(name: string): Promise<string> {
  const password = await readNewPassword(name);
  if (password !== '' && password.length < GOOD_PASSWORD_LENGTH)
    tell(`warning: a password of under ${GOOD_PASSWORD_LENGTH} characters is easy to guess`);
  return password;
}

export function register(program: Command): void {
  const user = program.command('user').description('add, remove and list those who may log on');
  const withUsers = (work: (users: Users) => void | Promise<void>): Promise<void> =>
    Users.inFolder(spoolFolderOf(configFileOf(user)), work);
  const named = (
    verb: string,
    summary: string,
    work: (users: Users, name: string, flags: Rights) => Promise<void> | void,
  ): Command =>
    user
      .command(verb)
      .description(summary)
      .argument('<name>')
      .action((name: string, flags: Rights) => withUsers((users) => work(users, name, flags)));
  named(
    'add',
    'add a user; the password is asked for, or read from standard input',
    async (users, name, { operator = false, admin = false }) => {
      users.expectFree(name);
      await users.add(name, await newPasswordFor(name), { operator, admin });
      show(`user ${name} added${admin ? ', as an administrator' : operator ? ', as an operator' : ''}`);
    },
  )
    .option('--operator', OPERATOR)
    .option('--admin', ADMIN);
  named(
    'set',
    'make a user an operator or an administrator, or no longer one',
    (users, name, { operator, admin }) => {
      if (operator === undefined && admin === undefined)
        throw new UsageError('give --operator, --no-operator, --admin or --no-admin');
      if (admin && operator === false)
        throw new UsageError('an administrator is an operator too', 'give --admin or --no-operator');
      if (operator !== undefined) {
        users.setOperator(name, operator);
        show(`${name} is ${operator ? 'an' : 'no'} operator`);
      }
      if (admin !== undefined) {
        users.setAdmin(name, admin);
        show(`${name} is ${admin ? 'an' : 'no'} administrator`);
      }
    },
  )
    .option('--operator', OPERATOR)
    .option('--no-operator', 'let them see only their own jobs')
    .option('--admin', ADMIN)
    .option('--no-admin', 'leave them an operator');
  named('passwd', "change a user's password", async (users, name) => {
    users.expectKnown(name);
    await users.setPassword(name, await newPasswordFor(name));
    show(`password of ${name} changed`);
  });
  named('remove', 'remove a user; the jobs stay', (users, name) => {
    users.remove(name);
    show(`user ${name} removed`);
  });
  user
    .command('list')
    .description('list the users')
    .option('--operators', 'list only the operators')
    .option('--admins', 'list only the administrators')
    .action(({ operators, admins }: { operators?: boolean; admins?: boolean }) =>
      withUsers((users) => {
        const right = admins ? 'admin' : operators && 'operator';
        showAll(users.names().filter((name) => !right || users.find(name)?.[right]));
      }),
    );
}
