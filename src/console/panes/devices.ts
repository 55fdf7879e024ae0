import type { DeviceView } from '../../operator/views.js';
import { clamp, type Line } from '../styled-line.js';
import type { Binding, Controls } from '../view.js';
import { hasPaper, PaperViewer } from '../viewers/paper.js';
import { labelIf, ListPane, ShortRows, type Column } from './pane.js';

type Work = NonNullable<DeviceView['work']>;

const [CRAMPED, ROOMY] = [70, 110];
const [NARROWEST_BAR, WIDEST_BAR] = [4, 30];

export class DevicesPane extends ListPane<DeviceView> {
  readonly title = 'Devices';

  constructor(controls: Controls) {
    super(controls, new ShortRows(() => controls.appliance.devices, 0));
  }

  protected columns(width: number): Column[] {
    const roomy = width >= ROOMY;
    const name = clamp(Math.max(0, ...this.list.rows.map((device) => device.name.length)), 9, 14);
    if (width < CRAMPED)
      return [
        ['', name],
        ['profile', 0],
        ['state', 12],
        ['job', 14],
        ['progress', 0],
      ];
    const job = roomy ? 22 : 16;
    const progress = width - name - job - (roomy ? 51 : 30);
    return [
      ['', name],
      ['profile', roomy ? 20 : 0],
      ['state', 12],
      ['job', job],
      ['progress', Math.max(0, progress)],
      ['speed', 8],
      ['left', 0],
    ];
  }

  protected cells(device: DeviceView, widths: readonly number[]): Line[][] {
    const { faint, strong } = this.controls.theme.palette;
    const { name, profile, work, lentTo } = device;
    const loan = lentTo === undefined ? undefined : `lent to ${lentTo}`;
    const job: Line = work?.job
      ? [[`${work.job.id} ${work.job.name}`]]
      : [loan === undefined ? [widths[1] ? '' : profile, faint] : [loan]];
    const pace = device.fault ? [] : paceOf(work).map((text): Line => [[text]]);
    const progress = work ? this.progressOf(work, widths[4] ?? 0) : [];
    return [[[[name, strong]], [[profile, faint]], this.stateOf(device), job, progress, ...pace]];
  }

  protected actions(): Binding[] {
    const { controls } = this;
    const { actions = [], state } = this.current ?? {};
    const toggle = actions.includes('start') && state !== 'fault' ? 'start' : 'stop';
    const watchable = this.current && hasPaper(this.current) ? { label: 'paper' } : {};
    return [
      this.on({ keys: ['enter', 'v'], ...watchable, help: "watch an emulated printer's paper" }, (device) => {
        if (hasPaper(device)) controls.open(new PaperViewer(controls, device.name));
        else controls.say(`${device.name} is not an emulated printer; to read a listing, view its job`);
      }),
      this.on({ keys: ['s'], label: toggle, help: 'stop at once, or start' }, ({ name }) =>
        controls.runCommand(toggle, name),
      ),
      this.on(
        { keys: ['d'], ...labelIf(this.current, 'drain'), help: 'stop after the work in hand' },
        ({ name }) => controls.runCommand('drain', name),
      ),
      this.on({ keys: ['b'], ...labelIf(this.current, 'back'), help: 'go back some pages' }, ({ name }) =>
        controls.suggest(`back ${name} `),
      ),
      this.on({ keys: ['n'], ...labelIf(this.current, 'skip'), help: 'skip some pages' }, ({ name }) =>
        controls.suggest(`skip ${name} `),
      ),
      this.on(
        { keys: ['t'], ...labelIf(this.current, 'tof', 'top of form'), help: 'set top of form' },
        ({ name }) => controls.runCommand('tof', name),
      ),
      this.on(
        { keys: ['e'], ...labelIf(this.current, 'end', 'end deck'), help: 'end the deck being read' },
        ({ name }) => controls.runCommand('end', name),
      ),
    ];
  }

  protected whenEmpty(): string {
    return this.controls.appliance.link === 'up' ? 'There are no devices in the config.' : '';
  }

  protected note(): Line {
    return [];
  }

  private stateOf({ display: { label, tone } }: DeviceView): Line {
    const { palette, glyphs } = this.controls.theme;
    return [[tone === 'bad' ? `! ${label.toUpperCase()}` : `${glyphs.lamp} ${label}`, palette[tone]]];
  }

  private progressOf({ count, total, unit }: Work, width: number): Line {
    const { palette, glyphs } = this.controls.theme;
    if (total === undefined) return [[`${count} ${unit}`]];
    const figures = `${count}/${total} ${unit}`;
    const length = Math.min(WIDEST_BAR, width - `${total}/${total} ${unit} `.length);
    if (length < NARROWEST_BAR) return [[figures]];
    // The last of the count is still under way.
    const full = clamp(Math.round((length * (count - 0.5)) / Math.max(1, total)), 0, length);
    return [
      [glyphs.full.repeat(full), palette.active],
      [glyphs.empty.repeat(length - full), palette.frame],
      [` ${figures}`],
    ];
  }
}

/** The speed, and the time left. */
function paceOf(work: Work | undefined): string[] {
  if (!work?.perMinute) return [];
  const { perMinute, count, total } = work;
  const speed = `${perMinute < 10 ? perMinute.toFixed(1) : Math.round(perMinute)}/min`;
  // The count takes in the page or card that is under way.
  return total === undefined ? [speed] : [speed, duration(((total - count + 1) * 60) / perMinute)];
}

function duration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(Math.max(0, seconds))} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
