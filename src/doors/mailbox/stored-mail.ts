import { cure, Failure, operatorCommand, UsageError } from '../../base/problem.js';
import type { CheckedRequest, Handlers, OperatorContext, Result } from '../../operator/api/types.js';
import { linesOf } from '../../dispatch/output-pages.js';
import { layOut } from '../../media/layout.js';
import { STANDARD_PAPER, type Page } from '../../media/paper.js';
import { printable } from '../../media/printable.js';
import { isOf, type Job, type Output, type OutputState } from '../../spool/model.js';
import { isKept } from '../../spool/outputs.js';
import type { Spool } from '../../spool/spool.js';
import { MAIL_ORIGIN, NEW_MAIL } from '../mail-intake.js';
import { BOX_RULE, boxNamed } from '../mail-settings.js';

const MAX_LISTED = 200;
const MAX_VIEWED_PAGES = 100;
const HEADING_LENGTH = 60;
/** Wide enough for any printer's line. */
const SCREEN = { ...STANDARD_PAPER, columns: 255 };

const STATES: Readonly<Partial<Record<OutputState, string>>> = { saved: 'printed', sending: 'printing' };

interface MailItem {
  readonly job: Job;
  readonly output: Output;
}

export function mailCalls(operator: OperatorContext): Handlers {
  return {
    mail: ({ box }) => listMail(operator, box),
    'mail-view': ({ job }) => viewMail(operator, job),
    'mail-print': (request) => printMail(operator, request),
  };
}

async function listMail({ spool }: OperatorContext, word: string | undefined): Promise<ItemView[]> {
  const box = word === undefined ? undefined : boxNamed(word);
  if (word !== undefined && box === undefined) throw new UsageError(`${BOX_RULE}, not "${word}"`);
  const items = [];
  for (const item of latest(spool, box)) items.push(await viewOf(spool, item));
  if (box === undefined) spool.messages.withdraw(NEW_MAIL);
  return items;
}

async function viewMail({ spool }: OperatorContext, job: number): Promise<Result<'mail-view'>> {
  const output = textOutput(spool, job);
  const pages: string[][] = [];
  for await (const batch of layOut(linesOf(spool.documents, output), SCREEN, output.setup)) {
    if (pages.push(...batch.map(rowsOf)) > MAX_VIEWED_PAGES) break;
  }
  return { job, pages: pages.slice(0, MAX_VIEWED_PAGES), more: pages.length > MAX_VIEWED_PAGES };
}

function printMail(
  { spool, dispatcher }: OperatorContext,
  { job, printer }: CheckedRequest<'mail-print'>,
): Result<'mail-print'> {
  const output = textOutput(spool, job);
  const { to } = output.disposition;
  const { name } = dispatcher.find('printer', printer ?? (to?.kind === 'device' ? to.device : undefined));
  spool.transaction(() => {
    spool.outputs.setDisposition(output, { action: 'save', to: { kind: 'device', device: name } });
    spool.jobs.setHeld(job, false);
  });
  return { message: `job ${job} queued for ${name}` };
}

/** Oldest first. */
function latest(spool: Spool, box: string | undefined): MailItem[] {
  const items: MailItem[] = [];
  for (let before: number | undefined; items.length < MAX_LISTED;) {
    const jobs = spool.jobs.list({ origin: MAIL_ORIGIN, before, limit: MAX_LISTED });
    if (jobs.length === 0) break;
    before = jobs[0]?.id;
    const wanted = jobs.filter(({ details }) => box === undefined || details.box === box);
    items.unshift(
      ...wanted.flatMap((job) =>
        spool.outputs
          .of(job.id)
          .filter(isKept)
          .map((output) => ({ job, output })),
      ),
    );
  }
  return items.slice(-MAX_LISTED);
}

function textOutput(spool: Spool, id: number): Output {
  const [output] = spool.outputs.of(id);
  if (spool.jobs.get(id).origin !== MAIL_ORIGIN || !output)
    throw new Failure('wrong-state', `job ${id} is not mail`, cure`${operatorCommand('mail')} lists what is`);
  if (!isKept(output)) throw new Failure('wrong-state', `job ${id} was ${output.state}, and is gone`);
  if (isOf('bytes', output.document))
    throw new Failure(
      'wrong-state',
      `job ${id} is data, not text`,
      cure`give ${operatorCommand(`save ${id} FILE`)}`,
    );
  return output;
}

type ItemView = Result<'mail'>[number];

async function viewOf(spool: Spool, item: MailItem): Promise<ItemView> {
  const { job, output } = item;
  const kept = output.state === 'held' && !output.disposition.to;
  return {
    job: job.id,
    box: typeof job.details.box === 'string' ? job.details.box : '',
    from: job.owner,
    time: job.createdAt,
    state: kept ? 'kept' : (STATES[output.state] ?? output.state),
    heading: await headingOf(spool, item).catch(() => '(damaged)'),
  };
}

async function headingOf(spool: Spool, { job, output }: MailItem): Promise<string> {
  if (isOf('bytes', output.document)) {
    const [bits = 0, type, size] = ['bits', 'dataType', 'byteSize'].map((key) => Number(job.details[key]));
    return `(${bits % 8 === 0 ? `${bits / 8} bytes` : `${bits} bits`} of data type ${type}, byte size ${size})`;
  }
  for await (const lines of linesOf(spool.documents, output)) {
    const texts = lines.slice(0, HEADING_LENGTH).map(({ text }) => text.trim().slice(0, HEADING_LENGTH));
    return printable(
      texts
        .filter((text) => text && !text.startsWith('DATE: '))
        .join(' / ')
        .slice(0, HEADING_LENGTH),
    );
  }
  return '';
}

/** A screen cannot overprint, so later passes fill only the blanks and underlines of the first. */
function rowsOf({ strikes }: Page): string[] {
  const rows: string[][] = Array.from({ length: strikes.at(-1)?.line ?? 0 }, () => []);
  for (const { line, text } of strikes) {
    const row = rows[line - 1] ?? [];
    Array.from(text).forEach((character, column) => {
      const under = row[column] ?? ' ';
      if (under === ' ' || (under === '_' && character !== ' ')) row[column] = character;
    });
  }
  return rows.map((row) => row.join(''));
}
