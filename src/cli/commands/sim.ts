import { InvalidArgumentError, type Command } from 'commander';
import { Mutex } from '../../base/mutex.js';
import type { Fault } from '../../../firmware-sims/machine.js';
import type { Sim } from '../../../firmware-sims/models.js';
import { reasonOf, UsageError } from '../../base/problem.js';
import { gather } from '../../media/batches.js';
import { openDeck, withDeckOptions, type InputFlags } from '../input-file.js';
import { show } from '../show.js';
import { readTapeFile } from '../tape-file.js';

interface Options extends InputFlags {
  readonly pty?: string;
  readonly port?: string;
  readonly speed: number;
  readonly deck?: string;
}

interface Key {
  readonly does: string;
  press(): unknown;
}

const FAULT_KEYS: Readonly<Record<Fault, string>> = {
  'paper-out': 'p',
  'off-line': 'o',
  jam: 'j',
  misread: 'm',
  noise: 'n',
  'power-off': 'x',
  unplug: 'u',
};
const QUIT = ['q', '\x03'];

export function register(program: Command): void {
  const sim = program
    .command('sim')
    .description('run one emulated machine, and show its paper or cards')
    .argument('<profile>', 'a profile name or file')
    .option('--pty <path>', 'where to put the link to its pseudo-terminal (default: a temporary folder)')
    .option('--port <path>', 'use this real serial port instead')
    .option('--speed <factor>', 'how many times as fast as the real machine', speedOf, 1)
    .option('--deck <file>', "a deck for a reader's hopper, or a tape for a tape reader");
  withDeckOptions(sim).action(run);
}

function speedOf(text: string): number {
  const speed = Number(text);
  if (speed >= 0.01 && speed <= 10_000) return speed;
  throw new InvalidArgumentError('It must be a number from 0.01 to 10000');
}

async function run(profile: string, options: Options): Promise<void> {
  if (options.pty !== undefined && options.port !== undefined)
    throw new UsageError('give --pty or --port, not both');
  const { startStandAloneSim } = await import('../../emulation/stand-alone-sim.js');
  const { sim, stop } = await startStandAloneSim(profile, options, show);
  try {
    const keys = keysOf(sim, options);
    await keys.get('l')?.press();
    show(`ready: link = "serial:${sim.path}"`);
    show(`keys: ${[...keys].map(([key, { does }]) => `${key} ${does}`).join(', ')}, q quit`);
    await takeKeys(keys);
  } finally {
    await stop();
  }
}

function keysOf(sim: Sim, options: Options): Map<string, Key> {
  const keys = new Map<string, Key>();
  const { deck } = options;
  if (deck !== undefined) {
    if (sim.kind === 'reader')
      keys.set('l', {
        does: 'load the deck',
        press: async () => sim.load(await gather(openDeck(deck, options))),
      });
    else if (sim.kind === 'tape-reader')
      keys.set('l', { does: 'load the tape', press: async () => sim.loadTape(await readTapeFile(deck)) });
    else throw new UsageError(`--deck is for a reader, and this is a ${sim.kind}`);
  }
  if (sim.kind === 'reader') keys.set('e', { does: 'end of file', press: () => sim.pressEndOfFile() });
  for (const fault of sim.faults)
    keys.set(FAULT_KEYS[fault], { does: fault, press: () => sim.inject(fault) });
  return keys.set('r', { does: 'repair', press: () => sim.repair() });
}

/** Keys may come from a pipe too. The end of it does not stop the machine. */
async function takeKeys(keys: ReadonlyMap<string, Key>): Promise<void> {
  const { stdin } = process;
  const alive = setInterval(() => undefined, 3_600_000);
  if (stdin.isTTY) stdin.setRawMode(true);
  await new Promise<void>((quit) => {
    const turn = new Mutex();
    const press = async (character: string): Promise<void> => {
      const key = keys.get(character);
      await key?.press();
      if (key) show(`[${key.does}]`);
      if (QUIT.includes(character)) quit();
    };
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => quit());
    stdin.on('data', (bytes) => {
      for (const character of bytes.toString().toLowerCase()) {
        turn.run(() => press(character)).catch((error: unknown) => show(`[${reasonOf(error)}]`));
      }
    });
  });
  clearInterval(alive);
  if (stdin.isTTY) stdin.setRawMode(false);
  stdin.destroy();
}
