import { UsageError } from '../../base/usage-error.js';
import { linesOf } from '../../dispatch/output-pages.js';
import { layOut } from '../../media/layout.js';
import { STANDARD_PAPER, type Page } from '../../media/paper.js';
import { printable } from '../../media/printable.js';
import { done, jobNumber, type OperatorContext } from '../../operator/command.js';
import { table } from '../../operator/table.js';
import { timeOf, type Reply } from '../../operator/views.js';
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

export async function listMail([word]: readonly string[], { spool }: OperatorContext): Promise<Reply> {
  const box = word === undefined ? undefined : boxNamed(word);
  if (word !== undefined && box === undefined) throw new UsageError(`${BOX_RULE}, not "${word}"`);
  const items = [];
  for (const item of latest(spool, box)) items.push(await viewOf(spool, item));
  if (box === undefined) spool.messages.withdraw(NEW_MAIL);
  const rows = items.map((item) => [
    item.job,
    item.box,
    item.from,
    timeOf(item.time),
    item.state,
    item.heading,
  ]);
  const headings = ['JOB', 'BOX', 'FROM', 'TIME', 'STATE', 'BEGINS'];
  return { lines: rows.length > 0 ? table(headings, rows) : ['there is no mail'], data: items };
}

export async function viewMail([word]: readonly string[], { spool }: OperatorContext): Promise<Reply> {
  const { job, output } = textItem(spool, jobNumber(word));
  const pages: string[][] = [];
  for await (const batch of layOut(linesOf(spool.documents, output), SCREEN, output.setup)) {
    if (pages.push(...batch.map(rowsOf)) > MAX_VIEWED_PAGES) break;
  }
  const more = pages.splice(MAX_VIEWED_PAGES).length > 0;
  const lines = pages.flatMap((rows, at) => [`--- page ${at + 1} ---`, ...rows]);
  if (more) lines.push(`--- there is more; "save ${job.id} FILE" gives it all ---`);
  return { lines, data: { job: job.id, pages, more } };
}

export function printMail([word, printer]: readonly string[], { spool, dispatcher }: OperatorContext): Reply {
  const { job, output } = textItem(spool, jobNumber(word));
  const { to } = output.disposition;
  const { name } = dispatcher.find('printer', printer ?? (to?.kind === 'device' ? to.device : undefined));
  spool.transaction(() => {
    spool.outputs.setDisposition(output, { action: 'save', to: { kind: 'device', device: name } });
    spool.jobs.setHeld(job.id, false);
  });
  return done(`job ${job.id} queued for ${name}`);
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

function textItem(spool: Spool, id: number): MailItem {
  const job = spool.jobs.get(id);
  const [output] = spool.outputs.of(id);
  if (job.origin !== MAIL_ORIGIN || !output) throw new Error(`job ${id} is not mail; "mail" lists what is`);
  if (!isKept(output)) throw new Error(`job ${id} was ${output.state}, and is gone`);
  if (isOf('bytes', output.document)) throw new Error(`job ${id} is data, not text; give "save ${id} FILE"`);
  return { job, output };
}

interface ItemView {
  readonly job: number;
  readonly box: string;
  readonly from: string;
  readonly time: number;
  readonly state: string;
  readonly heading: string;
}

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
