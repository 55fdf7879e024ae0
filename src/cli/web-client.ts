import { UsageError } from '../base/usage-error.js';
import { serverAddress, WebClient } from '../doors/web/client.js';
import { withPrompts } from './prompt.js';

/** The client for `--server`. What the environment does not give of the log-on is asked for. */
export async function webClientOf(server: string): Promise<WebClient> {
  const address = serverAddress(server);
  const { CHADBOX_USER: user, CHADBOX_PASSWORD: password } = process.env;
  if (user && password) return new WebClient(address, { user, password });
  if (!process.stdin.isTTY)
    throw new UsageError('there is no terminal to ask for a log-on; set CHADBOX_USER and CHADBOX_PASSWORD');
  return withPrompts(async (ask) => {
    const name = user?.length ? user : await ask(`User at ${address.host}: `, { seen: true });
    return new WebClient(address, {
      user: name,
      password: password?.length ? password : await ask(`Password for ${name}: `),
    });
  });
}
