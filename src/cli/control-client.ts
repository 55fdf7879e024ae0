import type { Command } from 'commander';
import { UsageError } from '../base/problem.js';
import { findConfig, spoolFolderOf } from '../config/file.js';
import { serverAddress, WebClient, type Credentials } from '../doors/web/client.js';
import type { Client } from '../operator/api/client.js';
import { ControlClient } from '../operator/control/client.js';
import { withPrompts } from './prompt.js';

export const SERVER_HELP =
  "the web door of another computer's appliance; the log-on is CHADBOX_USER and CHADBOX_PASSWORD, or is asked for";

let credentials: Promise<Credentials> | undefined;

export function configFileOf(command: Command): string {
  return findConfig(command.optsWithGlobals<{ config?: string }>().config);
}

export function clientOf(command: Command): Client {
  const { server } = command.opts<{ server?: string }>();
  if (server === undefined) return new ControlClient(spoolFolderOf(configFileOf(command)));
  const address = serverAddress(server);
  return new WebClient(address, () => (credentials ??= askForLogOn(address)));
}

/** Asks for whatever the environment does not give. */
async function askForLogOn({ host }: URL): Promise<Credentials> {
  const { CHADBOX_USER: user, CHADBOX_PASSWORD: password } = process.env;
  if (user && password) return { user, password };
  if (!process.stdin.isTTY)
    throw new UsageError('there is no terminal to ask for a log-on', 'set CHADBOX_USER and CHADBOX_PASSWORD');
  return withPrompts(async (ask) => {
    const name = user?.length ? user : await ask(`User at ${host}: `, { seen: true });
    return { user: name, password: password?.length ? password : await ask(`Password for ${name}: `) };
  });
}
