import { cure, Failure, shellCommand } from '../../base/problem.js';
import type { Exchange, Handlers, OperatorContext } from '../api/types.js';
import { viewDevice } from '../machine-view.js';
import type { Tap } from '../../../devices/links/tap.js';
import { Wakeup } from '../../base/wakeup.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { cardOf } from '../../media/code.js';
import type { Paper } from '../../media/paper.js';
import { OVERPRINT, SINGLE_SPACE, type PrintLine } from '../../media/print-line.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT } from '../../spool/model.js';
import { timeOf, type DeviceView, type Trace } from '../views.js';

const RIPPLE_LINES = 12;
const GRAPHICS = Array.from({ length: 94 }, (_, at) => String.fromCharCode(33 + at)).join('');
const TEST_CARD = '&-0123456789ABCDEFGHIJKLMNOPQR/STUVWXYZ:#@\'=".<(+|!$*);,%_>? CHADBOX TEST CARD';
const MAX_LINES_WAITING = 10_000;
const BYTES_A_LINE = 16;

/** The calls for trying out a device that has just been plugged in. */
export function tryOutCalls(
  { spool, dispatcher }: OperatorContext,
  devices: ReadonlyMap<string, { readonly tap?: Tap }>,
): Handlers {
  return {
    async test({ device: name }) {
      const { device } = dispatcher.device(name);
      if (device.kind === 'reader')
        throw new Failure(
          'wrong-device',
          `${name} is a reader`,
          cure`test it with ${shellCommand('read --verify')}`,
        );
      const output =
        device.kind === 'printer'
          ? { name: PRINT_OUTPUT, document: await spool.documents.store('print', [testPage(device.paper)]) }
          : { name: PUNCH_OUTPUT, document: await spool.documents.store('cards', [[testCard()]]) };
      const disposition = { action: 'transmit', to: { kind: 'device', device: name } } as const;
      const ticket = { name: 'TEST', owner: 'operator', origin: 'operator', routing: {} };
      const { id } = spool.jobs.addOutputOnly(ticket, [{ ...output, disposition }]);
      return { message: `job ${id} TEST queued for ${name}` };
    },
    async trace({ device: name, seconds }, exchange) {
      const device = viewDevice(dispatcher.device(name));
      const tap = devices.get(name)?.tap;
      if (!tap) throw new Failure('wrong-device', `${name} is a folder, so it has no wire to trace`);
      if (seconds === undefined) {
        const traffic = tap.latest.map(({ at, direction, bytes }) => ({
          at,
          direction,
          hex: bytes.toString('hex'),
        }));
        return { device, traffic };
      }
      await exchange.emit(traceHeading(device));
      return { message: `${await follow(tap, 1000 * seconds, exchange)} bytes traced` };
    },
  };
}

export function traceHeading({ name, profile, link, state }: DeviceView): string {
  return `${name}: ${profile} on ${link}, ${state}; > is to the device, < is from it`;
}

/** A device never waits for its trace: lines that a slow client has no room for are left out, and counted. */
async function follow(tap: Tap, milliseconds: number, { emit, signal }: Exchange<string>): Promise<number> {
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
    for (const line of [
      ...gap,
      ...describeTraffic({ at: Date.now(), direction, hex: Buffer.from(bytes).toString('hex') }),
    ]) {
      waiting++;
      void emit(line).then(() => waiting--);
    }
  });
  await new Wakeup().wait(milliseconds, signal);
  stop();
  return count;
}

export function describeTraffic({ at, direction, hex }: Trace['traffic'][number]): string[] {
  const bytes = Buffer.from(hex, 'hex');
  const lead = `${timeOf(at).slice(11)}.${String(at % 1000).padStart(3, '0')} ${direction === 'sent' ? '>' : '<'}`;
  return Array.from({ length: Math.ceil(bytes.length / BYTES_A_LINE) }, (_, row) => {
    const part = bytes.subarray(row * BYTES_A_LINE, (row + 1) * BYTES_A_LINE);
    const pairs = part
      .toString('hex')
      .replace(/../g, '$& ')
      .padEnd(3 * BYTES_A_LINE);
    return `${lead} ${pairs} ${part.toString('latin1').replace(/[^ -~]/g, '.')}`;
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
