import { describeProblem, operatorWording, toProblem, type Wording } from '../base/problem.js';
import type { Line } from './styled-line.js';
import type { Controls } from './view.js';
import { Pager } from './viewers/pager.js';

const MAX_LINES_KEPT = 10_000;

const consoleWording: Wording = (control) =>
  control.kind === 'operator-command' && control.words === 'help' ? '?' : operatorWording(control);

/** Gives operator commands and shows their answers: a line beneath the screen, or more in a pager. */
export class CommandRunner {
  private readonly open = new Set<AbortController>();

  constructor(
    private readonly controls: Controls,
    private readonly complain: (text: string) => void,
  ) {}

  runCommand(words: readonly string[]): void {
    const { commands, jobs } = this.controls.appliance;
    const [name = '', operand] = words;
    const command = commands.find((candidate) => candidate.name === name.toLowerCase());
    const required = command?.slots.filter(({ optional }) => !optional).length ?? 0;
    if (!command?.final || words.length <= required) {
      void this.send(words);
      return;
    }
    const job = command.slots[0]?.key === 'job' && jobs.rows.findLast(({ id }) => String(id) === operand);
    const what = job ? `${command.name} job ${job.id} ${job.name}` : words.join(' ');
    const question = `${what.charAt(0).toUpperCase()}${what.slice(1)}: ${command.summary}?`;
    this.controls.confirm(question, () => void this.send(words));
  }

  close(): void {
    for (const stop of this.open) stop.abort();
  }

  private async send(words: readonly string[]): Promise<void> {
    const { controls } = this;
    const stop = new AbortController();
    const title = words.join(' ');
    const said: Line[] = [];
    const onItem = (text: string): void => {
      if (said.length === 0) controls.open(new Pager(title, () => said, { stop: () => stop.abort() }));
      if (said.push([[text]]) > MAX_LINES_KEPT) said.shift();
      controls.redraw();
    };
    this.open.add(stop);
    controls.say(`${title} ...`);
    try {
      const { lines } = await controls.appliance.client.operate(words, { signal: stop.signal, onItem });
      controls.say(lines.length === 1 ? lines.join('') : '');
      if (lines.length > 1) this.showLong(title, lines, said);
    } catch (error) {
      if (!stop.signal.aborted) this.complain(describeProblem(toProblem(error), consoleWording));
    }
    this.open.delete(stop);
  }

  private showLong(title: string, lines: readonly string[], said: Line[]): void {
    if (said.length === 0) this.controls.open(new Pager(title, () => said));
    for (const text of lines) said.push([[text]]);
  }
}
