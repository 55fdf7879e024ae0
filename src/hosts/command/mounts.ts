import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';

/** What it takes to run a compiler, and no more: the rest of /etc has the machine's secrets. */
const SYSTEM = [
  ...['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64'],
  ...['/etc/alternatives', '/etc/ld.so.cache', '/etc/localtime'],
];

/** What a job may see, beyond the system's programs, and what it must not. */
interface View {
  readonly shown: readonly string[];
  readonly hidden: readonly string[];
}

interface Mount {
  readonly at: string;
  readonly options: readonly string[];
}

export function isWithin(path: string, folder: string): boolean {
  return !/^\.\.(\/|$)/.test(relative(folder, path));
}

/** The config's folder, and wherever the TOML files in it really are. */
export function configPlaces(folder: string): string[] {
  const files = readdirSync(folder).filter((name) => name.endsWith('.toml'));
  return [folder, ...files.map((name) => join(folder, name)).filter((file) => existsSync(file))];
}

/**
 * bubblewrap's options for a view. A hidden place that lies under a shown one is covered. Deeper mounts come later,
 * so a script beside the config can be shown while the rest of that folder is not.
 */
export function mountOptions({ shown, hidden }: View): string[] {
  const system = SYSTEM.filter((path) => existsSync(path));
  const links = system.filter((path) => path.lastIndexOf('/') === 0 && lstatSync(path).isSymbolicLink());
  const bound = [...system.filter((path) => !links.includes(path)), ...shown];
  const secrets = hidden.filter((path) => existsSync(path)).map((path) => realpathSync(path));
  const binds: Mount[] = [];
  const covers: Mount[] = [];
  for (const at of bound) {
    const source = realpathSync(at);
    binds.push({ at, options: ['--ro-bind', source, at] });
    const beneath = secrets.filter((secret) => secret !== source && isWithin(secret, source));
    for (const secret of beneath) {
      if (beneath.some((outer) => outer !== secret && isWithin(secret, outer))) continue;
      const place = join(at, relative(source, secret));
      const cover = statSync(secret).isDirectory() ? ['--tmpfs'] : ['--ro-bind', '/dev/null'];
      covers.push({ at: place, options: [...cover, place] });
    }
  }
  return [
    ...links.flatMap((path) => ['--symlink', readlinkSync(path), path]),
    ...[...binds, ...covers].sort((a, b) => a.at.length - b.at.length).flatMap(({ options }) => options),
    ...covers.flatMap(({ at }) => ['--remount-ro', at]),
  ];
}
