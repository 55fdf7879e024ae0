import { documentsOf, type DocumentView, type JobView } from '../../operator/views.js';
import type { Canvas } from '../canvas.js';
import { fitted, type Line } from '../styled-line.js';
import type { Binding, Controls, DocumentViewer, View } from '../view.js';
import { DeckViewer } from './deck.js';
import { paintHeading } from './green-bar.js';
import { ListingViewer } from './listing.js';

const MAX_NAME_LENGTH = 16;

export function viewJob(controls: Controls, job: JobView, first?: string): void {
  const kept = documentsOf(job);
  const tabs = kept.filter(({ medium }) => medium !== 'bytes');
  const tab = first === undefined ? tabs[0] : tabs.findLast(({ medium }) => medium === 'cards');
  if (tab) controls.open(new JobViewer(controls, job, tabs, tab));
  else if (first !== undefined) controls.say(`job ${job.id} has no deck`);
  else if (kept.length > 0) controls.say(`job ${job.id} holds only data; press w to write it to a file`);
  else controls.say(`job ${job.id} has no output left in the spool`);
}

/** A job's outputs and its deck, one at a time. */
class JobViewer implements View {
  private viewer: DocumentViewer;

  constructor(
    private readonly controls: Controls,
    private readonly job: JobView,
    private readonly tabs: readonly DocumentView[],
    private tab: DocumentView,
  ) {
    this.viewer = this.open();
  }

  bindings(): Binding[] {
    const { controls, job, tabs, tab } = this;
    const next = tabs[(tabs.indexOf(tab) + 1) % tabs.length] ?? tab;
    const turn = (): void => {
      this.close();
      this.tab = next;
      this.viewer = this.open();
    };
    const save = (): void =>
      controls.ask(`Write ${tab.name} to the file`, '', (file) =>
        controls.runCommand('save', job.id, file, tab.name),
      );
    return [
      ...(next === tab ? [] : [{ keys: ['tab'], label: next.name, run: turn }]),
      ...this.viewer.bindings(),
      { keys: ['w'], label: 'save', run: save },
    ];
  }

  paint(canvas: Canvas): void {
    const { palette, glyphs } = canvas.theme;
    this.viewer.paint(canvas.rows(1, canvas.height - 1));
    const name = fitted(this.job.name, MAX_NAME_LENGTH, glyphs.more).trimEnd();
    const tabs = this.tabs.map((tab): Line[number] =>
      tab === this.tab ? [` [${tab.name}]`, palette.focus] : [` ${tab.name}`, palette.faint],
    );
    paintHeading(canvas, [[`Job ${this.job.id} ${name} `, palette.strong], ...tabs], ...this.viewer.notes);
  }

  close(): void {
    this.viewer.close?.();
  }

  private open(): DocumentViewer {
    const { name: output, medium, records } = this.tab;
    const name = { job: this.job.id, output };
    return medium === 'print'
      ? new ListingViewer(this.controls, name)
      : new DeckViewer(this.controls, name, records);
  }
}
