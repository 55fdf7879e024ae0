import { MAX_PINNED_SHOWN, timeOf, type Message } from '../../operator/views.js';
import type { Frame } from '../canvas.js';
import { wrapped, type Line } from '../styled-line.js';
import type { Style } from '../theme.js';
import type { Binding, Controls } from '../view.js';
import { Pager } from '../viewers/pager.js';
import { filtering, filterNote, ListPane, PANE_MARGINS, ShortRows, type Column } from './pane.js';

const ROOMY = 110;

/** The time of day, or the date if that was not today. */
export function clockOf(time: number): string {
  const [date = '', clock = ''] = timeOf(time).split(' ');
  return timeOf(Date.now()).startsWith(date) ? clock : date.slice(2);
}

abstract class MessageList extends ListPane<Message> {
  protected columns(width: number): Column[] {
    const roomy = width >= ROOMY;
    return [
      ['', 9],
      ['job', roomy ? 6 : Math.max(4, String(this.list.rows.at(-1)?.job ?? 0).length)],
      ['user', roomy ? 10 : 8],
      ['from', roomy ? 10 : 6],
      ['', 0],
    ];
  }

  protected cells(message: Message, widths: readonly number[]): Line[][] {
    const { faint } = this.controls.theme.palette;
    const { time, job, user, source, text } = message;
    const { mark, markStyle, style } = this.emphasisOf(message);
    const label: Line[] = [
      [[clockOf(time), faint]],
      [[String(job ?? '')]],
      [[user ?? '']],
      [[source, faint]],
    ];
    const gap = mark === '' ? '' : ' ';
    return wrapped(mark.replaceAll(' ', '_') + gap + text, widths.at(-1) ?? 0).map((row, at) => {
      if (at > 0) return [[], [], [], [], [[row, style]]];
      return [
        ...label,
        [
          [mark, markStyle],
          [row.slice(mark.length), style],
        ],
      ];
    });
  }

  protected reading(): Binding {
    return this.on({ keys: ['enter', 'v'], label: 'read', help: 'show all of a message' }, (message) => {
      const { id, time, source, job, user, text } = message;
      const about = [timeOf(time), `from ${source}`, job && `job ${job}`, user].filter(Boolean).join(', ');
      const lines = (width: number): Line[] => [about, '', ...wrapped(text, width)].map((row) => [[row]]);
      this.controls.open(new Pager(`Message ${id}`, lines));
    });
  }

  protected emphasisOf({ kind, pinned }: Message): { mark: string; markStyle?: Style; style?: Style } {
    const { notice, alarm, wary, bad, strong } = this.controls.theme.palette;
    if (kind === 'info') return { mark: '' };
    if (kind === 'error') return { mark: 'ERROR', markStyle: bad };
    const [word, urgent, past] = kind === 'net-op' ? ['NET OP', notice, wary] : ['ACTION', alarm, bad];
    return pinned ? { mark: ` ${word} `, markStyle: urgent, style: strong } : { mark: word, markStyle: past };
  }
}

export class MessagesPane extends MessageList {
  readonly title = 'Messages';

  constructor(controls: Controls) {
    super(controls, controls.appliance.messages);
  }

  protected actions(): Binding[] {
    const { messages } = this.controls.appliance;
    const newest: Binding = { keys: ['end'], label: 'newest', run: () => messages.moveTo(Infinity) };
    return [
      ...(messages.following ? [] : [newest]),
      { keys: [], written: this.controls.theme.glyphs.upDown, label: 'scroll', run: () => undefined },
      ...filtering(this.controls, messages, 'messages'),
      this.reading(),
    ];
  }

  protected whenEmpty(): string {
    const { filter, loading } = this.controls.appliance.messages;
    return filter === '' ? '' : loading ? 'Searching...' : 'No message matches.';
  }

  protected note(): Line {
    const { messages } = this.controls.appliance;
    const filter = filterNote(this.controls, messages);
    if (messages.following) return filter;
    const newer = `${filter.length > 0 ? ', ' : ''}${messages.rows.length - 1 - messages.index} newer`;
    return [...filter, [newer, this.controls.theme.palette.wary]];
  }
}

/** The messages that wait for the operator, newest first. */
export class PinnedPane extends MessageList {
  readonly title = 'Pinned';

  constructor(controls: Controls) {
    super(controls, new ShortRows(() => controls.appliance.pinned.toReversed(), 0));
  }

  /** The lines that it would take to show them all, up to `max`. */
  heightFor(width: number, max: number): number {
    const lines = this.list.rows.slice(0, max).flatMap((row) => this.linesOf(row, width - PANE_MARGINS));
    return Math.min(lines.length, max);
  }

  /** For the top of a viewer, which hides this pane. */
  newestLine(): Line | undefined {
    const [newest] = this.list.rows;
    if (!newest) return undefined;
    const { mark, markStyle, style } = this.emphasisOf(newest);
    return [[mark, markStyle], [` ${newest.source}: `], [newest.text, style]];
  }

  /** Puts the newest in sight. */
  rewind(): void {
    this.list.moveTo(0);
  }

  acknowledge(): void {
    const { controls, current } = this;
    if (!current) {
      controls.say('nothing is pinned');
      return;
    }
    controls.runCommand('ack', current.id);
    // The next press must find the next message, however soon it comes. The appliance's next word prevails.
    if (controls.appliance.link === 'up')
      controls.appliance.pinned = controls.appliance.pinned.filter((each) => each !== current);
  }

  protected actions(): Binding[] {
    return [{ keys: ['a'], label: 'acknowledge', run: () => this.acknowledge() }, this.reading()];
  }

  protected whenEmpty(): string {
    return '';
  }

  protected note(): Line {
    const { key, wary } = this.controls.theme.palette;
    const { length } = this.list.rows;
    const count = length > 1 ? `${length}${length < MAX_PINNED_SHOWN ? '' : '+'} waiting  ` : '';
    return [[count, wary], ['a', key], [' acknowledge']];
  }

  protected override frameStyle(focused: boolean): Frame['style'] {
    const { palette } = this.controls.theme;
    return focused ? palette.focus : { ...palette.wary, bold: false };
  }
}
