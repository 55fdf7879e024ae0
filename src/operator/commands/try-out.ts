import type { Tap, Traffic } from '../../../devices/links/tap.js';
import { Wakeup } from '../../base/wakeup.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { cardOf } from '../../media/code.js';
import type { Paper } from '../../media/paper.js';
import { OVERPRINT, SINGLE_SPACE, type PrintLine } from '../../media/print-line.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT } from '../../spool/model.js';
import { done, wholeNumber, type CommandContext, type OperatorCommand } from '../command.js';
import { timeOf } from '../views.js';

const RIPPLE_LINES = 12;
const GRAPHICS = Array.from({ length: 94 }, (_, at) => String.fromCharCode(33 + at)).join('');
const TEST_CARD = '&-0123456789ABCDEFGHIJKLMNOPQR/STUVWXYZ:#@\'=".<(+|!$*);,%_>? CHADBOX TEST CARD';
const MAX_TRACE_SECONDS = 3600;
const MAX_LINES_WAITING = 10_000;
const BYTES_A_LINE = 16;

/** The commands for trying out a device that has just been plugged in. */
export function tryOutCommands(devices: ReadonlyMap<string, { readonly tap?: Tap }>): OperatorCommand[] {
  return [
    {
      name: 'test',
      operands: 'DEVICE',
      summary: 'print a ruler and a ripple pattern, or punch a test card',
      async run([name = ''], { spool, dispatcher }) {
        const { device } = dispatcher.device(name);
        if (device.kind === 'reader')
          throw new Error(`${name} is a reader; test it with "chadbox read --verify"`);
        const output =
          device.kind === 'printer'
            ? { name: PRINT_OUTPUT, document: await spool.documents.store('print', [testPage(device.paper)]) }
            : { name: PUNCH_OUTPUT, document: await spool.documents.store('cards', [[testCard()]]) };
        const disposition = { action: 'transmit', to: { kind: 'device', device: name } } as const;
        const ticket = { name: 'TEST', owner: 'operator', origin: 'operator', routing: {} };
        return done(
          `job ${spool.jobs.addOutputOnly(ticket, [{ ...output, disposition }]).id} TEST queued for ${name}`,
        );
      },
    },
    {
      name: 'trace',
      operands: 'DEVICE [SECONDS]',
      summary: 'show the latest bytes on the wire, or those of the next SECONDS',
      async run([name = '', seconds], context) {
        const { profile, link, state } = context.dispatcher.device(name).status();
        const tap = devices.get(name)?.tap;
        if (!tap) throw new Error(`${name} is a folder, so it has no wire to trace`);
        const heading = `${name}: ${profile} on ${link}, ${state}; > is to the device, < is from it`;
        if (seconds === undefined) {
          const data = tap.latest.map(({ at, direction, bytes }) => ({
            at,
            direction,
            hex: bytes.toString('hex'),
          }));
          return { lines: [heading, ...tap.latest.flatMap(dump)], data };
        }
        const milliseconds = 1000 * wholeNumber(seconds, 'SECONDS', MAX_TRACE_SECONDS);
        await context.say(heading);
        return done(`${await follow(tap, milliseconds, context)} bytes traced`);
      },
    },
  ];
}

/** A device never waits for its trace: lines that a slow client has no room for are left out, and counted. */
async function follow(tap: Tap, milliseconds: number, context: CommandContext): Promise<number> {
  let count = 0;
  let waiting = 0;
  let skipped = 0;
  const stop = tap.listen((direction, bytes) => {
    count += bytes.length;
    if (waiting > MAX_LINES_WAITING) {
      skipped += bytes.length;
      return;
    }
    const gap = skipped > 0 ? [`(${skipped} bytes left out)`] : [];
    skipped = 0;
    for (const line of [...gap, ...dump({ at: Date.now(), direction, bytes: Buffer.from(bytes) })]) {
      waiting++;
      void context.say(line).then(() => waiting--);
    }
  });
  await new Wakeup().wait(milliseconds, context.signal);
  stop();
  return count;
}

function dump({ at, direction, bytes }: Traffic): string[] {
  const lead = `${timeOf(at).slice(11)}.${String(at % 1000).padStart(3, '0')} ${direction === 'sent' ? '>' : '<'}`;
  return Array.from({ length: Math.ceil(bytes.length / BYTES_A_LINE) }, (_, row) => {
    const part = bytes.subarray(row * BYTES_A_LINE, (row + 1) * BYTES_A_LINE);
    const hex = part
      .toString('hex')
      .replace(/../g, '$& ')
      .padEnd(3 * BYTES_A_LINE);
    return `${lead} ${hex} ${part.toString('latin1').replace(/[^ -~]/g, '.')}`;
  });
}

/** Short, since paper is scarce. A lost or doubled character shows as a kink in the diagonals. */
function testPage({ columns }: Paper): PrintLine[] {
  const across = (character: (column: number) => string | undefined): string =>
    Array.from({ length: columns }, (_, at) => character(at + 1)).join('');
  const texts = [
    across((column) => (column % 10 === 0 ? String((column / 10) % 10) : column % 5 === 0 ? '+' : '.')),
    across((column) => String(column % 10)),
    ...Array.from({ length: RIPPLE_LINES }, (_, line) =>
      across((column) => GRAPHICS[(line + column - 1) % GRAPHICS.length]),
    ),
    '',
    'OVERPRINT',
  ];
  return [...texts.map((text) => ({ motion: SINGLE_SPACE, text })), { motion: OVERPRINT, text: '_________' }];
}

/** Every key of an 029, and a mark in the last column. */
function testCard(): Card {
  return cardOf(`${TEST_CARD.padEnd(CARD_COLUMNS - 1)}*`);
}
