// A punch whose interface takes each card as a line of text, and answers nothing but flow control.
import * as z from 'zod';
import { toProblem } from '../../../src/base/problem.js';
import type { Batches } from '../../../src/media/batches.js';
import { CARD_COLUMNS, type Card } from '../../../src/media/card.js';
import { cardCode, CODE_NAMES, exactTextOf } from '../../../src/media/code.js';
import type { PunchProgress } from '../../device.js';
import { UnfitDocument } from '../../fault.js';
import { withGrace } from '../../flow/grace-period.js';
import { PacedWriter, pacingKeys } from '../../flow/paced-writer.js';
import { bytesOf, sequence } from '../control-sequence.js';
import type { WireDriver } from '../driver.js';

const settings = z.strictObject({
  ...pacingKeys,
  code: z.enum(CODE_NAMES).default('029'),
  start: sequence.default(''),
  newline: sequence.default('CR LF'),
  cards_per_minute: z.number().positive().default(300),
});
type Settings = z.infer<typeof settings>;

const CARD = { lines: 1, columns: CARD_COLUMNS };
/** How long before the punch needs a card its text is sent: time for the line, and for a checkpoint. */
const HEAD_START_MS = 150;
const GRACE_MS = 2000;

export const driver: WireDriver<Settings> = {
  kind: 'punch',
  medium: 'wire',
  settings,
  create(settings, link, speed) {
    const open = PacedWriter.opener(settings, link, speed);
    return {
      kind: 'punch',
      async connect(panel, signal) {
        const writer = await open(panel, signal);
        return {
          lost: writer.connection.lost,
          close: () => writer.connection.close(),
          punch: (_, cards, progress, punchSignal) => punch(writer, settings, cards, progress, punchSignal),
        };
      },
    };
  },
};

/** At most two cards are ever in doubt: the one in the punch, and the one on its way there. */
async function punch(
  writer: PacedWriter,
  settings: Settings,
  cards: Batches<Card>,
  progress: PunchProgress,
  signal: AbortSignal,
): Promise<void> {
  const cardMs = 60_000 / settings.cards_per_minute;
  let begun = 0;
  const finish = (): Promise<void> =>
    withGrace(signal, GRACE_MS + cardMs, async (graced) => {
      await writer.drain(graced);
      progress.finished(begun);
    });
  try {
    for await (const line of linesOf(cards, settings)) {
      const lastEndsAt = writer.idleAt;
      await writer.until(lastEndsAt - HEAD_START_MS, signal);
      await writer.ready(line.length, 0, signal);
      progress.begun(++begun);
      await withGrace(signal, GRACE_MS, (graced) => writer.send(line, cardMs, graced));
      await writer.until(lastEndsAt, signal);
      if (begun > 1) progress.finished(begun - 1);
    }
  } catch (error) {
    if (begun > 0 && (signal.aborted || error instanceof UnfitDocument))
      await finish().catch(() => undefined);
    await writer.abandon();
    throw error;
  }
  await finish();
}

/** A whole batch is checked before any of it is punched. */
async function* linesOf(cards: Batches<Card>, settings: Settings): AsyncGenerator<Buffer> {
  const code = cardCode(settings.code);
  const newline = bytesOf(settings.newline, CARD);
  let count = 0;
  for await (const batch of cards) {
    yield* batch.map((card) => {
      const start = bytesOf(++count === 1 ? settings.start : '', CARD);
      try {
        return Buffer.concat([start, Buffer.from(exactTextOf(card, code), 'latin1'), newline]);
      } catch (error) {
        const { cause } = toProblem(error);
        throw new UnfitDocument(`card ${count}, ${cause}`, 'route it to a punch that takes binary cards');
      }
    });
  }
}
