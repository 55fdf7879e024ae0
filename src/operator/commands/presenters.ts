// The results of calls, as lines for an operator to read.
import { counted } from '../../base/counted.js';
import type { ScanView } from '../../dispatch/held-scans.js';
import { textOf } from '../../media/code.js';
import { describeDoubt } from '../../media/scan/scanned-deck.js';
import { rowsText } from '../../media/tape/rows.js';
import { describeTraffic, traceHeading } from '../calls/try-out.js';
import { lineView, PERFORATION, rowView } from '../sim-view.js';
import { describeMessage, describeOutput, describeWork, type OutputView } from '../views.js';
import type { Presenter } from './command.js';
import { mapInSteps } from '../../base/give-way.js';
import { longTable, table } from '../../base/text-table.js';

const MAX_DOUBTS_SHOWN = 200;

export const message: Presenter<'hold'> = (result) => [result.message];

export const log: Presenter<'log'> = (messages, { formatTime }) => {
  const width = String(messages.at(-1)?.id).length;
  return mapInSteps(messages, (each) => {
    const number = `${String(each.id).padStart(width)}${each.pinned ? '*' : ' '}`;
    return `${number} ${formatTime(each.time)} ${describeMessage(each)}`;
  });
};

export const jobs: Presenter<'jobs'> = (all, { formatTime }) =>
  longTable(
    ['JOB', 'NAME', 'OWNER', 'HOST', 'STATE', 'OUTPUTS', 'ENTERED', 'RESULT'],
    all,
    ({ id, name, owner, host, display, outputs, createdAt, result }) => {
      const whereabouts = outputs.map(describeOutput).join(', ');
      return [id, name, owner, host ?? '-', display.state, whereabouts, formatTime(createdAt), result ?? ''];
    },
  );

export const job: Presenter<'job'> = (view, { formatTime }) => {
  const { id, name, display, outcome, result, owner, origin, createdAt, host, cards, priority, held } = view;
  const rows = view.outputs.map((output) => [
    output.name,
    output.display.label,
    output.disposition === 'save' || output.disposition === 'hold' ? 'kept' : 'not kept',
    sizeOf(output),
    [output.incomplete ? 'incomplete' : '', output.reason ?? ''].join(' ').trim(),
  ]);
  return [
    `job ${id} ${name}: ${display.state}${outcome === null ? '' : `: ${outcome}`}`,
    ...(result === null ? [] : [`result ${result}`]),
    `from ${owner} by ${origin}, ${formatTime(createdAt)}`,
    ...(host === null ? [] : [`${counted(cards ?? 0, 'card')} for ${host}`]),
    `priority ${priority}${held ? ', held' : ''}`,
    ...(rows.length > 0 ? ['', ...table(['OUTPUT', 'STATE', 'COPY', 'SIZE', ''], rows)] : []),
  ];
};

function sizeOf({ medium, records, finished }: OutputView): string {
  if (medium === 'bytes') return 'data';
  const [record, block] = medium === 'cards' ? ['card', 'card'] : ['line', 'page'];
  return `${counted(records, record)}, ${counted(finished, block)} done`;
}

export const doubts: Presenter<'doubts'> = (scan) => {
  const shown = scan.doubts.slice(0, MAX_DOUBTS_SHOWN);
  const lines = [...new Set(shown.map(({ card }) => card))].flatMap((number) => [
    describeCard(scan, number),
    ...shown.filter(({ card }) => card === number).map((doubt) => `  ${describeDoubt(doubt)}`),
  ]);
  return [...lines, nextStep(scan)];
};

export const correction: Presenter<'hole'> = (scan, { fields }) => [
  describeCard(scan, Number(fields.card)),
  nextStep(scan),
];

function describeCard({ cards }: ScanView, number: number): string {
  const { origin = '', columns = [] } = cards[number - 1] ?? {};
  return `card ${number}${origin && ` (${origin})`}: ${textOf(Uint16Array.from(columns))}`;
}

function nextStep(scan: ScanView): string {
  const release = scan.jobs.map((id) => `"release ${id}"`).join(', ');
  if (scan.doubts.length === 0) return `no doubt is left; give ${release}`;
  return `${scan.doubts.length} in doubt; put right with "hole" or "turn", or take the deck as it is with ${release}`;
}

export const devices: Presenter<'devices'> = (all) =>
  table(
    ['DEVICE', 'KIND', 'PROFILE', 'STATE', 'DETAIL'],
    all.map((device) => {
      const detail = [device.fault?.message, describeWork(device)].filter(Boolean).join('; ');
      return [device.name, device.kind, device.profile, device.display.state, detail];
    }),
  );

export const hosts: Presenter<'hosts'> = (all) =>
  table(
    ['HOST', 'TYPE', 'STATE', 'DETAIL'],
    all.map(({ name, type, display, fault }) => [name, type, display.state, fault?.message ?? '']),
  );

export const souvenir: Presenter<'souvenir'> = (made) => {
  const line = `job ${made.job.id}: ${made.message}`;
  return { lines: [line], data: { message: line } };
};

export const trace: Presenter<'trace'> = (result) => {
  if ('message' in result) return [result.message];
  return {
    lines: [traceHeading(result.device), ...result.traffic.flatMap(describeTraffic)],
    data: result.traffic,
  };
};

export const sheets: Presenter<'sheets'> = (paper) => {
  const lines = paper.sheets.flatMap((sheet) => [...sheet.flatMap(lineView), PERFORATION]);
  return lines.length > 0 ? lines : ['nothing has been printed'];
};

export const stacker: Presenter<'stacker'> = ({ cards, stacked, hopper }) => [
  ...cards,
  `${stacked} in the stacker${hopper === null ? '' : `, ${hopper} in the hopper`}`,
];

export const tape: Presenter<'tape'> = ({ rows, hex }) => [
  ...Array.from(Buffer.from(hex, 'hex'), rowView),
  `${rowsText(rows)} punched`,
];

export const sessions: Presenter<'sessions'> = ({ open, sessions: data }) => {
  const rows = data.map(({ user, address, minutes, input }) => [user ?? '-', address, minutes, input ?? '-']);
  const nobody = open ? 'nobody is logged on' : 'nobody can log on: the config has no [rje] table';
  return { lines: rows.length > 0 ? table(['USER', 'FROM', 'MINUTES', 'INPUT'], rows) : [nobody], data };
};

export const mail: Presenter<'mail'> = (items, { formatTime }) => {
  const rows = items.map((item) => [
    item.job,
    item.box,
    item.from,
    formatTime(item.time),
    item.state,
    item.heading,
  ]);
  return rows.length > 0
    ? table(['JOB', 'BOX', 'FROM', 'TIME', 'STATE', 'BEGINS'], rows)
    : ['there is no mail'];
};

export const mailItem: Presenter<'mail-view'> = (item) => [
  ...item.pages.flatMap((rows, at) => [`--- page ${at + 1} ---`, ...rows]),
  ...(item.more ? [`--- there is more; "save ${item.job} FILE" gives it all ---`] : []),
];
