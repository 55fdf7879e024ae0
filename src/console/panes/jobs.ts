import { MAX_SEARCH_LENGTH } from '../../media/search-text.js';
import { MOMENT_FORMS, momentOf } from '../../operator/moment.js';
import { isBadResult, JOB_DECK, type JobView } from '../../operator/views.js';
import { clamp, widthOf, type Line } from '../styled-line.js';
import type { Binding, Controls } from '../view.js';
import { viewJob } from '../viewers/job.js';
import { clockOf } from './messages.js';
import { filtering, filterNote, labelIf, ListPane, type Column } from './pane.js';

const ROOMY = 110;
/** What a screen of 80 columns leaves. It has room for dates only when there are some to tell. */
const USUAL = 76;

export class JobsPane extends ListPane<JobView> {
  readonly title = 'Jobs';
  protected override readonly reversed = true;

  constructor(controls: Controls) {
    super(controls, controls.appliance.jobs);
  }

  protected columns(width: number): Column[] {
    const roomy = width >= ROOMY;
    const spansDays = (this.list.rows[0]?.createdAt ?? Infinity) < new Date().setHours(0, 0, 0, 0);
    return [
      ['', Math.max(6, String(this.list.rows.at(-1)?.id ?? 0).length)],
      ['name', roomy ? 16 : 10],
      ['owner', roomy ? 10 : 8],
      ['host', roomy ? 8 : 6],
      ['entered', roomy ? 9 : width >= USUAL && spansDays ? 8 : 0],
      ['pri', roomy ? 5 : 0],
      ['state', 9],
      ['outputs', 0],
    ];
  }

  protected cells(job: JobView, widths: readonly number[]): Line[][] {
    const { palette } = this.controls.theme;
    const { faint, strong } = palette;
    const { id, name, owner, host, createdAt, priority, display } = job;
    const cells: Line[] = [
      [[String(id)]],
      [[name, strong]],
      [[owner]],
      [[host ?? '-']],
      [[clockOf(createdAt), faint]],
      [[String(priority), faint]],
      [[display.state, palette[display.tone]]],
    ];
    const result: Line =
      job.result === null ? [] : [[`${job.result} `, isBadResult(job.result) ? palette.bad : palette.good]];
    return [[...cells, [...result, ...this.outputsOf(job, (widths.at(-1) ?? 0) - widthOf(result))]]];
  }

  protected actions(): Binding[] {
    const { controls } = this;
    const { jobs } = controls.appliance;
    const toggle = this.current?.actions.includes('release') ? 'release' : 'hold';
    const filter = filtering(controls, jobs, 'jobs');
    return [
      ...filter.slice(0, -1),
      this.on({ keys: ['enter', 'v'], label: 'view', help: 'view its outputs and its deck' }, (job) =>
        viewJob(controls, job),
      ),
      this.on({ keys: ['d'], label: 'deck', help: 'view its deck, card by card' }, (job) =>
        viewJob(controls, job, JOB_DECK),
      ),
      this.on({ keys: ['h'], ...labelIf(this.current, toggle), help: 'hold it, or release it' }, ({ id }) => {
        jobs.stay();
        controls.runCommand(toggle, id);
      }),
      this.on(
        { keys: ['r'], ...labelIf(this.current, 'reprint'), help: 'print its listing again' },
        ({ id, name }) =>
          controls.confirm(`Reprint job ${id} ${name}?`, () => controls.runCommand('reprint', id)),
      ),
      this.on(
        { keys: ['c'], ...labelIf(this.current, 'cancel'), help: 'end it and discard its output' },
        ({ id }) => controls.runCommand('cancel', id),
      ),
      this.on(
        {
          keys: ['m'],
          ...labelIf(this.current, 'reroute', 'move'),
          help: 'move its output to another device',
        },
        ({ id }) => controls.suggest(`reroute ${id} `),
      ),
      this.on({ keys: ['w'], label: 'save', help: 'write its output to a file' }, ({ id }) =>
        controls.suggest(`save ${id} `),
      ),
      ...filter.slice(-1),
      {
        keys: ['s'],
        label: 'search',
        help: 'show only the jobs with some text in a listing',
        run: () => this.askSearch(),
      },
      { keys: ['e'], help: 'show only the jobs entered since some time', run: () => this.askSince() },
      this.on({ keys: ['i'], label: 'info', help: 'show all about it' }, ({ id }) =>
        controls.runCommand('job', id),
      ),
      this.on({ keys: ['x', 'delete'], label: 'purge', help: 'remove it from the spool' }, ({ id }) =>
        controls.runCommand('purge', id),
      ),
      this.on({ keys: ['+', '-'], written: '+ -', help: 'raise or lower its priority' }, (job, key) => {
        jobs.stay();
        controls.runCommand('priority', job.id, clamp(job.priority + (key === '+' ? 1 : -1), 0, 9));
      }),
    ];
  }

  protected whenEmpty(): string {
    const { jobs } = this.controls.appliance;
    if (jobs.filter !== '') return jobs.loading ? 'Searching...' : 'No job matches.';
    return jobs.loading ? '' : 'No jobs yet. Put a deck in a reader, or run "chadbox submit DECK".';
  }

  protected note(): Line {
    return filterNote(this.controls, this.controls.appliance.jobs);
  }

  private askSearch(): void {
    const { controls } = this;
    controls.ask('Search the listings for', '', (text) => {
      if (text.length > MAX_SEARCH_LENGTH)
        controls.say(`a search is for at most ${MAX_SEARCH_LENGTH} characters`);
      else controls.appliance.jobs.setFilter(text && `search ${text}`);
    });
  }

  private askSince(): void {
    const { controls } = this;
    controls.ask('Show jobs entered since', '', (when) => {
      if (when !== '' && momentOf(when) === undefined) controls.say(`give ${MOMENT_FORMS}`);
      else controls.appliance.jobs.setFilter(when && `since ${when}`);
    });
  }

  /** The outputs' destinations are left out if there is no room for them. */
  private outputsOf({ outputs, outcome, cards }: JobView, width: number): Line {
    const { palette } = this.controls.theme;
    if (outputs.length === 0)
      return [[outcome ?? (cards === null ? '' : `${cards} cards in`), palette.faint]];
    const wording = (form: 'label' | 'state'): Line =>
      outputs.flatMap(({ name, display }, at): Line => [
        [`${at > 0 ? ', ' : ''}${name} `],
        [display[form], palette[display.tone]],
      ]);
    const full = wording('label');
    return widthOf(full) <= width ? full : wording('state');
  }
}
