import { usageOf } from '../operator/views.js';
import type { Overview } from './overview.js';
import { wrapped, type Line } from './styled-line.js';
import { writtenAs, type Binding, type Controls, type View } from './view.js';
import { Pager } from './viewers/pager.js';

type Entry = readonly [term: string, meaning: string];

/** The keys, from their bindings, and the commands, from the appliance's own list. */
export function helpPage(controls: Controls, overview: Overview, everywhere: readonly Binding[]): View {
  const { appliance, theme } = controls;
  const keysOf = (bindings: readonly Binding[]): Entry[] =>
    bindings.flatMap((binding) => (binding.help === undefined ? [] : [[writtenAs(binding), binding.help]]));
  const moving: Entry[] = [
    ['Tab', 'go to the next pane'],
    [theme.glyphs.upDown, 'move; also PgUp, PgDn, Home and End'],
  ];
  return new Pager('Help', (width) => {
    const section = (title: string, entries: readonly Entry[]): Line[] => {
      const indent = Math.max(6, ...entries.map(([term]) => term.length)) + 3;
      const rows = entries.flatMap(([term, meaning]) =>
        wrapped(meaning, width - indent).map((text, at): Line => [
          [(at === 0 ? ` ${term}` : '').padEnd(indent), theme.palette.key],
          [text],
        ]),
      );
      return [[[title, theme.palette.strong]], ...rows, []];
    };
    const commands = appliance.commands.map((command): Entry => [usageOf(command), command.summary]);
    return [
      ...section('Everywhere', [...moving, ...keysOf(everywhere)]),
      ...section('On a job', keysOf(overview.jobs.bindings())),
      ...section('On a device', keysOf(overview.devices.bindings())),
      ...section('In the messages', keysOf(overview.messages.bindings())),
      ...section('Commands, after ":" or after "chadbox op"', commands),
    ].slice(0, -1);
  });
}
