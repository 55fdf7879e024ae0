import type { Canvas } from './canvas.js';
import { DevicesPane } from './panes/devices.js';
import { JobsPane } from './panes/jobs.js';
import { MessagesPane, PinnedPane } from './panes/messages.js';
import type { Pane } from './panes/pane.js';
import { clamp } from './styled-line.js';
import type { Binding, Controls, View } from './view.js';
import { hasPaper, PaperViewer } from './viewers/paper.js';

/** From this height on each pane has a frame of its own, and from the next an emulated printer's paper is shown. */
const SEPARATE_FRAMES = 30;
const ROOM_FOR_PAPER = 38;
const SHARES = { pinned: 0.2, devices: 0.25, paper: 0.34, jobs: 0.4 };

/** The main screen: what is pinned, the devices, the jobs and the messages. */
export class Overview implements View {
  readonly pinned: PinnedPane;
  readonly devices: DevicesPane;
  readonly jobs: JobsPane;
  readonly messages: MessagesPane;
  private chosen: Pane;
  private paper: PaperViewer | undefined;

  constructor(private readonly controls: Controls) {
    this.pinned = new PinnedPane(controls);
    this.devices = new DevicesPane(controls);
    this.chosen = this.jobs = new JobsPane(controls);
    this.messages = new MessagesPane(controls);
  }

  bindings(): Binding[] {
    const turn = (key: string): void => {
      const { panes, focused } = this;
      this.chosen = panes.at((panes.indexOf(focused) + (key === 'tab' ? 1 : -1)) % panes.length) ?? focused;
    };
    return [{ keys: ['tab', 'shift-tab'], label: 'pane', run: turn }, ...this.focused.bindings()];
  }

  paint(canvas: Canvas): void {
    const { panes, focused } = this;
    this.chosen = focused;
    if (focused !== this.pinned) this.pinned.rewind();
    const joined = canvas.height < SEPARATE_FRAMES;
    const paper = this.paperFor(canvas.height);
    const paperHeight = paper ? Math.floor(canvas.height * SHARES.paper) : 0;
    const heights = this.heightsIn(canvas, paperHeight + (joined ? panes.length + 1 : 2 * panes.length));
    let y = 0;
    for (const pane of panes) {
      const height = (heights.get(pane) ?? 0) + 2;
      pane.paint(canvas.rows(y, height), { focused: pane === focused, joined: joined && y > 0 });
      y += height - Number(joined);
    }
    paper?.paint(canvas.rows(y, paperHeight));
  }

  close(): void {
    this.paper?.close();
  }

  private get panes(): Pane[] {
    const pinned = this.controls.appliance.pinned.length > 0 ? [this.pinned] : [];
    return [...pinned, this.devices, this.jobs, this.messages];
  }

  private get focused(): Pane {
    return this.panes.includes(this.chosen) ? this.chosen : this.jobs;
  }

  private heightsIn({ width, height }: Canvas, taken: number): Map<Pane, number> {
    const pinned = this.pinned.heightFor(width, Math.floor(height * SHARES.pinned));
    const devices = clamp(this.controls.appliance.devices.length, 1, Math.floor(height * SHARES.devices));
    const rest = height - taken - pinned - devices;
    const jobs = Math.max(1, Math.round(rest * SHARES.jobs));
    return new Map<Pane, number>([
      [this.pinned, pinned],
      [this.devices, devices],
      [this.jobs, jobs],
      [this.messages, rest - jobs],
    ]);
  }

  /** The emulated printer under the cursor, or else the one shown so far, or else the first. */
  private paperFor(height: number): PaperViewer | undefined {
    const printers = height >= ROOM_FOR_PAPER ? this.controls.appliance.devices.filter(hasPaper) : [];
    const names = printers.map(({ name }) => name);
    const name = [this.devices.current?.name, this.paper?.device, names[0]].find((each) =>
      names.includes(each ?? ''),
    );
    if (name === this.paper?.device) return this.paper;
    this.paper?.close();
    return (this.paper =
      name === undefined ? undefined : new PaperViewer(this.controls, name, { glimpse: true }));
  }
}
