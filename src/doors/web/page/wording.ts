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

/** Such as `1 card` or `10,000 pages`. */
export function amount(count: number, thing: string): string {
  return `${count.toLocaleString('en')} ${thing}${count === 1 ? '' : 's'}`;
}

const TONES: Readonly<Record<string, string>> = {
  idle: 'good',
  done: 'good',
  saved: 'good',
  delivered: 'good',
  busy: 'active',
  running: 'active',
  'at-host': 'active',
  output: 'active',
  sending: 'active',
  held: 'wary',
  draining: 'wary',
  stopped: 'wary',
  fault: 'bad',
  failed: 'bad',
  damaged: 'bad',
  'in-doubt': 'bad',
};

/** The colour of a device's, job's or output's state. */
export function toneOf(state: string): string {
  return TONES[state] ?? 'faint';
}
