import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { cure, Failure, shellCommand } from '../../base/problem.js';
import { orUndefined } from '../../base/system-error.js';
import type { Handlers } from '../../operator/api/types.js';
import { goodPassword } from '../../operator/calls/users.js';
import { Users } from '../../spool/users.js';
import { describeEndpoint, type Endpoint } from '../address.js';
import type { WebContext } from './request.js';
import { UPKEEP_ROUTES } from './upkeep-routes.js';

/** It is kept in the spool's folder, so that the link which the install printed outlives a reboot. */
const CODE_FILE = 'setup-code';
const CODE_BYTES = 12;
const CODE = /^[0-9a-f]{24}$/;
const MAX_ADDRESSES = 2;

/**
 * The one-time code that makes the first administrator. It never goes into the spool's log, which operators can read.
 * `at` gives the address that the door is listening on.
 */
export function firstRunCalls({ spool, settings }: WebContext, at: () => Endpoint): Handlers {
  const users = Users.of(spool);
  const file = join(spool.folder, CODE_FILE);
  const storedCode = (): string | undefined =>
    CODE.exec(orUndefined(() => readFileSync(file, 'utf8')) ?? '')?.[0];
  const alreadySetUp = (): Failure => {
    rmSync(file, { force: true });
    return new Failure(
      'wrong-state',
      'this appliance has an administrator already',
      'log on as that user',
      cure`give ${shellCommand('user passwd NAME')} if the password is lost`,
    );
  };
  return {
    'setup-link'() {
      if (users.hasAdmin()) throw alreadySetUp();
      const code = storedCode() ?? randomBytes(CODE_BYTES).toString('hex');
      if (code !== storedCode()) writeFileSync(file, code, { mode: 0o600, flush: true });
      const scheme = settings.key === undefined ? 'http' : 'https';
      return namesOf(at().host).map(
        (host) =>
          `${scheme}://${describeEndpoint({ ...at(), host })}${UPKEEP_ROUTES.setup.path}?code=${code}`,
      );
    },
    async setup({ code, name, password }) {
      if (users.hasAdmin()) throw alreadySetUp();
      const wanted = storedCode();
      if (wanted === undefined || !timingSafeEqual(digestOf(code), digestOf(wanted)))
        throw new Failure(
          'forbidden',
          'the code in that link is wrong',
          cure`${shellCommand('setup-link')} prints the link again`,
        );
      if (!(await users.addFirstAdmin(name, goodPassword(password)))) throw alreadySetUp();
      rmSync(file, { force: true });
      const message = `${name} is the first administrator`;
      spool.messages.post({ source: 'users', text: message });
      return { message };
    },
  };
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

/** Not every network finds a `.local` name, so the addresses follow it. */
function namesOf(host: string): string[] {
  if (host !== '0.0.0.0' && host !== '::') return [host];
  const addresses = Object.values(networkInterfaces())
    .flatMap((entries = []) => entries)
    .filter(({ family, internal }) => family === 'IPv4' && !internal)
    .map(({ address }) => address);
  return [`${hostname().split('.')[0] ?? ''}.local`, ...addresses.slice(0, MAX_ADDRESSES)];
}
