import { describeProblem, operatorWording, toProblem, type Problem } from '../../../base/problem.js';

const DAY = new Intl.DateTimeFormat('en-GB', {
  weekday: 'short',
  day: 'numeric',
  month: 'short',
  year: 'numeric',
});
const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });

export function dayOf(time: number): string {
  return DAY.format(time).replace(',', '');
}

export function clockOf(time: number): string {
  return CLOCK.format(time);
}

export function isToday(time: number): boolean {
  return dayOf(time) === dayOf(Date.now());
}

/** The labels of the form "How to read it", by the name of the option. */
export const OPTION_LABELS: Readonly<Record<string, string>> = {
  from: 'Format',
  code: 'Card code',
  codepage: 'EBCDIC code page',
  'record-length': 'Record length',
  controls: 'Control characters',
  'bare-cr': 'A lone CR',
  encoding: 'Encoding',
  truncate: 'Cut long lines',
  replace: 'Replace odd characters',
  face: 'The cards lie face',
  'top-edge': 'Their top edge is at the',
  'both-sides': 'Each front is followed by its back',
  host: 'Host',
};

/** Names the page's own fields where the command line would name a flag. */
export function messageFor(problem: Problem): string {
  return describeProblem(problem, (control) => {
    if (control.kind !== 'option') return operatorWording(control);
    const label = OPTION_LABELS[control.name];
    return label && `“${label}${control.value === undefined ? '' : `: ${control.value}`}”`;
  });
}

export function messageOf(error: unknown): string {
  return messageFor(toProblem(error));
}
