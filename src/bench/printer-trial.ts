import type { PrinterBuild, PrinterSim } from '../../firmware-sims/printer.js';
import type { Paper } from '../media/paper.js';
import { NEW_PAGE, OVERPRINT, SINGLE_SPACE, type PrintLine } from '../media/print-line.js';
import { injectFault, mismatch, taggedText, type Scenario, type Trial } from './trial.js';

/** The passes of each line of each page. */
type Listing = string[][][];

const RUN_SECONDS = 1.5;
/** Only after these may a page come twice, or in part. */
const INTERRUPTIONS: readonly Scenario[] = ['power-cycle', 'unplug', 'cancel', 'restart'];

const sizeOf = (pages: Listing): number => pages.flat(2).join('\r\n').length;

/** A full page, then shorter ones, with full, short, blank and overprinted lines: several buffers' worth. */
export function listingFor(paper: Paper, buffer: number, tag = 'P'): Listing {
  const pages: Listing = [];
  const widths = [paper.columns, paper.columns, 12, 0, paper.columns - 1, paper.columns];
  while (pages.length < 4 || sizeOf(pages) < 6 * buffer) {
    const lines = pages.length === 0 ? paper.lines : Math.min(paper.lines - 1, buffer < 100 ? 8 : 36);
    pages.push(
      Array.from({ length: lines }, (_, line) => {
        const width = line === lines - 1 ? paper.columns : (widths[line % widths.length] ?? 0);
        const text = taggedText(`${tag}${pages.length + 1} L${line + 1}`, width);
        if (text === '') return [];
        return line === 1 && paper.overprint ? [text, '/////  /////'] : [text];
      }),
    );
  }
  return pages;
}

export function printLinesOf(pages: Listing): PrintLine[] {
  return pages.flatMap((page) =>
    page.flatMap(([first = '', ...others], line) => [
      { motion: line === 0 ? NEW_PAGE : SINGLE_SPACE, text: first },
      ...others.map((text) => ({ motion: OVERPRINT, text })),
    ]),
  );
}

/** The speed at which the listing takes a second or two. */
export function printerSpeed(build: PrinterBuild, paper: Paper, scenario: Scenario): number {
  const pages = listingFor(paper, build.buffer);
  const { lineRate, charactersPerSecond = Infinity, linesPerMinute = Infinity } = build;
  const onLine = sizeOf(pages) / lineRate;
  // A sped-up sim forgives a short flood, so in one scenario a host that ignores it gets the time to make a long one.
  if (scenario === 'paper-out') return onLine / RUN_SECONDS;
  return (
    Math.max(onLine, sizeOf(pages) / charactersPerSecond, (pages.flat().length * 60) / linesPerMinute) /
    RUN_SECONDS
  );
}

export async function printerTrial(
  trial: Trial<PrinterSim>,
  paper: Paper,
  hasFormFeed: boolean,
): Promise<void> {
  const { scenario, rig, sim, tap } = trial;
  const { buffer } = sim.build;
  let pages = listingFor(paper, buffer);
  rig.progress = () => sim.received;
  let job = await rig.send('print', [printLinesOf(pages)]);
  const over = (): boolean => rig.output(job).state === 'saved';

  // The end of page 1 is still in the printer's buffer then, so a driver that counts it as printed is found out.
  let left = sizeOf(pages.slice(0, 1)) + Math.max(buffer / 4, paper.columns);
  let afterCancel = '';
  const cancel = (): void => {
    rig.spool.jobs.cancel(job);
    tap.listen(
      (direction, bytes) =>
        (afterCancel += direction === 'sent' ? Buffer.from(bytes).toString('latin1') : ''),
    );
  };
  await injectFault(trial, (direction, { length }) => direction === 'sent' && (left -= length) <= 0, {
    over,
    cancel,
  });
  if (scenario === 'cancel') {
    await rig.until('the cancel', () => rig.station.status().state === 'idle');
    const late = afterCancel.replace(/[^ -~]/g, '').length;
    if (late > paper.columns) throw new Error(`${late} characters were sent after the cancel`);
    pages = listingFor(paper, 0, 'NEXT');
    job = await rig.send('print', [printLinesOf(pages)]);
  }
  await rig.until('the listing', over);
  await rig.until('the printer', () => sim.idle);

  const interrupted = INTERRUPTIONS.includes(scenario);
  // With no form feed, the top of the form is known only by a count, which these can spoil.
  const aligned = hasFormFeed || !interrupted || scenario === 'cancel';
  await rig.upTo(1000, () => lossOn(sim, pages, interrupted, aligned) === undefined);
  const loss = lossOn(sim, pages, interrupted, aligned);
  if (loss !== undefined) throw new Error(loss);
}

function lossOn(sim: PrinterSim, pages: Listing, interrupted: boolean, aligned: boolean): string | undefined {
  if (sim.overruns > 0)
    return `${sim.overruns} bytes overran the printer's buffer: check flow_control and buffer`;
  if (sim.smears > 0) return `${sim.smears} characters were struck during a carriage return: raise fill`;
  const { linesPerSheet, sheets, atTopOfSheet } = sim.paper;
  const rowsOf = (sheet: string[][]): string[] =>
    Array.from({ length: linesPerSheet }, (_, line) => sheet[line]?.join('\r') ?? '');
  const rows = sheets.flatMap(rowsOf);
  let from = 0;
  for (const [index, page] of pages.entries()) {
    const wanted = rowsOf(page);
    const at = rows.findIndex(
      (_, start) => start >= from && wanted.every((row, line) => (rows[start + line] ?? '') === row),
    );
    if (at < 0) {
      const line = Math.max(
        0,
        wanted.findIndex((row, line) => (rows[from + line] ?? '') !== row),
      );
      return `page ${index + 1}, line ${line + 1}: ${mismatch(wanted[line], rows[from + line])}`;
    }
    if (aligned && at % linesPerSheet !== 0) return `page ${index + 1} does not start at the top of a sheet`;
    from = at + linesPerSheet;
  }
  if (!interrupted && sheets.length !== pages.length)
    return `${pages.length} pages took ${sheets.length} sheets`;
  return aligned && !atTopOfSheet ? 'the paper was not left at the top of a sheet' : undefined;
}
