import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import type { Command } from 'commander';
import { spoolFolderOf } from '../../config/file.js';
import type { Users } from '../../spool/users.js';
import { configFileOf } from '../control-client.js';
import { show, showAll } from '../show.js';

export function register(program: Command): void {
  const user = program.command('user').description('add, remove and list those who may log on');
  const withUsers = async (work: (users: Users) => void | Promise<void>): Promise<void> => {
    const { Users } = await import('../../spool/users.js');
    await Users.inFolder(spoolFolderOf(configFileOf(user)), work);
  };
  const named = (
    verb: string,
    summary: string,
    work: (users: Users, name: string) => Promise<void> | void,
  ): void => {
    user
      .command(verb)
      .description(summary)
      .argument('<name>')
      .action((name: string) => withUsers((users) => work(users, name)));
  };
  named('add', 'add a user; the password is asked for, or read from standard input', async (users, name) => {
    users.expectFree(name);
    await users.add(name, await readPassword(name));
    show(`user ${name} added`);
  });
  named('passwd', "change a user's password", async (users, name) => {
    users.expectKnown(name);
    await users.setPassword(name, await readPassword(name));
    show(`password of ${name} changed`);
  });
  named('remove', 'remove a user; the jobs stay', (users, name) => {
    users.remove(name);
    show(`user ${name} removed`);
  });
  user
    .command('list')
    .description('list the users')
    .action(() => withUsers((users) => showAll(users.names())));
}

/** On a terminal it is typed twice, unseen. Otherwise it is the first line of the input. */
async function readPassword(name: string): Promise<string> {
  const { stdin, stderr } = process;
  const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: stdin, output: unseen, terminal: stdin.isTTY, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    if (stdin.isTTY) stderr.write(prompt);
    const line = await lines.next();
    if (stdin.isTTY) stderr.write('\n');
    if (line.done) throw new Error('no password was given; type one, or send it on standard input');
    return line.value;
  };
  try {
    const password = await ask(`Password for ${name}: `);
    if (stdin.isTTY && password !== (await ask('Again: ')))
      throw new Error('the passwords differ; try again');
    return password;
  } finally {
    reader.close();
    stdin.destroy();
  }
}
