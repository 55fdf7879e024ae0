import { constants, existsSync, realpathSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { canAccess } from '../../base/system-error.js';
import { HostUnavailable } from '../../dispatch/host.js';
import { configPlaces, isWithin, mountOptions } from './mounts.js';
import { DROP_CAPABILITIES, SEARCH_PATH } from './sandbox.js';
import { MAX_PROCESSES, MEGABYTE, type Program } from './settings.js';

/** In the sandbox. All of /tmp is one file system in memory, so one limit covers whatever a job writes. */
const WORK = '/tmp/job';
const PUNCH_CHUTE = '/run/punch';
const ORIGINALS = '/run/originals';

/** Node cannot close a descriptor that a native module opened without close-on-exec, such as a sim's pty. */
const CLOSE_INHERITED = `
for path in /dev/fd/*; do fd=\${path##*/}; if [ "$fd" -gt 2 ]; then exec {fd}>&-; fi; done
exec "$@"`;

/** Runs inside the sandbox, so that a link in place of the punch file leads only to what the job could read anyway. */
const RUN_AND_PUNCH = `
punch=$1 chute=$2; shift 2
"$@"; status=$?
if [ -f "$punch" ]; then cat -- "$punch" >"$chute"; fi
exit $status`;

const COPY_ORIGINALS = `
find ${ORIGINALS} -type f -exec cp --no-preserve=mode -t . {} + || exit`;

/** A job's files, outside the sandbox. */
export interface JobFiles {
  readonly deck: string;
  readonly punch: string;
  /** Where an unconfined job runs. */
  readonly work: string;
  /** Names in `work` that a job in the sandbox has in its folder too. It can write them, but not replace them. */
  readonly shared?: readonly string[];
  /** Files of which a job in the sandbox gets its own copies. */
  readonly copied?: readonly string[];
}

export interface Launch {
  readonly argv: readonly [string, ...string[]];
  readonly env: NodeJS.ProcessEnv;
}

/** Where the program is. Throws HostUnavailable if the program or a `read_only` path cannot be used. */
export function locate(
  { command: [name = ''], read_only, unconfined }: Program,
  configFolder: string,
  key = 'command',
): string {
  const folders = (unconfined ? (process.env.PATH ?? SEARCH_PATH) : SEARCH_PATH).split(':');
  const places = name.includes('/') ? [resolve(configFolder, name)] : folders.map((at) => join(at, name));
  const program = places.find((path) => canAccess(path, constants.X_OK) && statSync(path).isFile());
  if (program === undefined) {
    throw name.includes('/')
      ? new HostUnavailable(
          `cannot run ${resolve(configFolder, name)}`,
          `correct "${key}"`,
          'make the file executable',
        )
      : new HostUnavailable(`there is no program "${name}"`, 'install it', `give its path in "${key}"`);
  }
  const missing = read_only.map((path) => resolve(configFolder, path)).find((path) => !existsSync(path));
  if (missing !== undefined) throw new HostUnavailable(`there is no ${missing}`, 'correct "read_only"');
  return program;
}

/** The first of the paths that is the config, its folder, or in the spool. */
export function firstExposedPath(
  paths: readonly string[],
  configFolder: string,
  spoolFolder: string,
): string | undefined {
  const config = configPlaces(configFolder).map((path) => realpathSync(path));
  return paths.find((given) => {
    const path = resolve(configFolder, given);
    const real = existsSync(path) ? realpathSync(path) : path;
    return real === '/' || config.includes(real) || isWithin(real, realpathSync(spoolFolder));
  });
}

interface Site {
  readonly configFolder: string;
  readonly spoolFolder: string;
  /** From `probeSandbox`. Undefined: unconfined. */
  readonly sandbox: readonly string[] | undefined;
}

/** The whole command line. The scripts are constants, and nothing of the job's is in it. */
export function launchFor(settings: Program, site: Site, files: JobFiles): Launch {
  const { sandbox } = site;
  const program = locate(settings, site.configFolder);
  const work = sandbox ? WORK : files.work;
  const merge = settings.listing_format === 'text' ? 'exec 2>&1' : '';
  const copy = sandbox && files.copied?.length ? COPY_ORIGINALS : '';
  const punch = settings.punch === undefined ? '' : join(work, settings.punch);
  const chute = sandbox ? PUNCH_CHUTE : files.punch;
  return {
    argv: [
      ...DROP_CAPABILITIES,
      ...['bash', '--norc', '-c', CLOSE_INHERITED, 'chadbox'],
      ...(sandbox ? [...sandbox, ...confinement(settings, site, files, program), '--'] : []),
      ...['prlimit', ...limits(settings), '--'],
      ...['/bin/sh', '-c', merge + copy + RUN_AND_PUNCH, 'chadbox', punch, chute],
      ...[program, ...settings.command.slice(1)],
    ],
    env: { PATH: process.env.PATH ?? SEARCH_PATH, HOME: work, TMPDIR: work, LANG: 'C.UTF-8' },
  };
}

function confinement(settings: Program, site: Site, files: JobFiles, program: string): string[] {
  const extra = settings.read_only.map((path) => resolve(site.configFolder, path));
  const installed = !settings.command[0]?.includes('/') || /^\/(usr\/)?s?bin\//.test(program);
  return [
    ...['--hostname', 'chadbox', '--setenv', 'PATH', SEARCH_PATH],
    ...['--size', String(settings.max_files_mb * MEGABYTE), '--tmpfs', '/tmp', '--dir', WORK],
    ...mountOptions({
      shown: installed ? extra : [...extra, program],
      hidden: [site.spoolFolder, ...configPlaces(site.configFolder)],
    }),
    ...(settings.deck === undefined ? [] : ['--ro-bind', files.deck, join(WORK, settings.deck)]),
    ...(files.shared ?? []).flatMap((name) => ['--bind', join(files.work, name), join(WORK, name)]),
    ...(files.copied ?? []).flatMap((path) => ['--ro-bind', path, join(ORIGINALS, basename(path))]),
    ...['--bind', files.punch, PUNCH_CHUTE, '--remount-ro', '/dev', '--remount-ro', '/', '--chdir', WORK],
  ];
}

function limits({ max_memory_mb, max_files_mb, max_seconds, unconfined }: Program): string[] {
  return [
    '--core=0',
    // Not the address space, of which Java and Go reserve gigabytes that they never touch.
    `--data=${max_memory_mb * MEGABYTE}`,
    `--fsize=${max_files_mb * MEGABYTE}`,
    // Outside a sandbox nothing dies with the appliance, and the count of processes would be the whole user's.
    unconfined ? `--cpu=${Math.ceil(max_seconds) * availableParallelism() + 1}` : `--nproc=${MAX_PROCESSES}`,
  ];
}
