import { resolve } from 'node:path';
import type { Client } from '../operator/api/client.js';
import type { Request } from '../operator/api/types.js';
import { counted } from '../base/counted.js';
import { reasonOf } from '../base/problem.js';
import { MediaError } from '../media/error.js';
import type { ReadingView } from '../operator/views.js';
import { NotServing } from '../operator/control/client.js';
import { LABEL_SUFFIX } from './deck-label.js';
import { keepReading, type KeepFlags } from './keep-reading.js';
import { showProgress, tell } from './show.js';
import { archiveFormatOf, checkWritable } from './write-deck-file.js';

export interface ReadFlags extends Partial<KeepFlags> {
  readonly device?: string;
  readonly verify?: boolean;
  readonly handfuls?: boolean;
  readonly force?: boolean;
  readonly resume?: boolean;
  readonly discard?: boolean;
}

const cardsText = (count = 0): string => counted(count, 'card');

export async function readDeckInto(file: string, flags: ReadFlags, client: Client): Promise<void> {
  const to = flags.to ?? archiveFormatOf(file) ?? 'cards';
  checkWritable(file, to, flags.force);
  if (flags.label !== undefined) checkWritable(file + LABEL_SUFFIX, to, flags.force);
  const request: Request<'read'> = {
    call: 'read',
    device: flags.device,
    file: file === '-' ? file : resolve(file),
    passes: flags.verify ? 2 : 1,
    handfuls: flags.handfuls ?? false,
    kept: (['resume', 'discard'] as const).find((flag) => flags[flag]),
  };
  const seen: { view?: ReadingView; doubts?: string[] } = {};
  const onItem = async (view: ReadingView): Promise<void> => {
    narrate(seen.view, view);
    seen.view = view;
    if (view.pass !== null || seen.doubts) return;
    const { doubts, labelled } = await keepReading(file, { ...flags, to }, view, (pass) =>
      client.records('cards', { call: 'read-cards', device: view.device, pass }),
    );
    seen.doubts = doubts;
    await client.call({ call: 'read-done', device: view.device, labelled });
  };
  try {
    await client.call(request, { onItem });
  } catch (error) {
    throw seen.view ? withCure(error) : error;
  } finally {
    showProgress('');
  }
  if (seen.doubts?.length) throw new Error(seen.doubts.join('; '));
}

function withCure(error: unknown): Error {
  const cause = error instanceof NotServing ? 'the appliance stopped' : reasonOf(error);
  const how = error instanceof MediaError ? 'with --resume and another format' : 'again';
  return new Error(`${cause}; the cards read so far are kept: give this command ${how}`, { cause: error });
}

function narrate(before: ReadingView | undefined, { device, pass, counts, trouble }: ReadingView): void {
  const count = pass === null ? 0 : (counts[pass - 1] ?? 0);
  if (!before && counts[0]) {
    tell(`${device}: going on with ${cardsText(counts[0])} kept from an earlier read (--discard drops them)`);
  }
  if (pass !== null && pass !== before?.pass && count === 0) {
    tell(
      `${device}: ${pass === 1 ? 'load the deck' : `${cardsText(counts[0])} read; load the deck again to verify it`}`,
    );
  }
  if (trouble !== null && trouble !== before?.trouble) tell(`${device}: ${trouble}`);
  showProgress(pass === null ? '' : `${pass === 1 ? 'reading' : 'verifying'}: ${cardsText(count)}`);
}
