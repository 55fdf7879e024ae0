// The tables of which the config has at most one.
import type { VNode } from 'preact';
import {
  isTable,
  keyOfTable,
  type Saved,
  type SettingsView,
  type SingleTable,
  type Table,
} from '../../../../operator/settings-views.js';
import { call } from '../api.js';
import { RemoveButton, TableForm, useDraft, useFields } from './form.js';
import { textOf } from './labels.js';
import { Entry, Lamp, Panel } from './panels.js';
import { change, WithSettings } from './store.js';

/** Time for the web door to open on its new port. */
const MOVE_MS = 1500;

interface Described {
  readonly title: string;
  readonly about: string;
  /** What its form starts with. Left out for a table that is never turned off here. */
  readonly start?: Table;
}

const TABLES: Readonly<Record<SingleTable, Described>> = {
  web: { title: 'Web page', about: 'This page, and the HTTP API.' },
  lpd: {
    title: 'Network printing',
    about: 'Printing from lpr and CUPS. Each printer is a queue.',
    start: { listen: '0.0.0.0:5515' },
  },
  rje: {
    title: 'Remote job entry',
    about: 'RFC 360, for those who have an account. It is clear text.',
    start: { listen: '0.0.0.0:5005' },
  },
  sites: {
    title: 'RJE sites',
    about: 'The other machines from which RJE may fetch decks, and to which it may send output.',
    start: {},
  },
  mailbox: {
    title: 'Mail box',
    about: 'RFC 221. Box 0 goes to the usual printer.',
    start: { listen: '0.0.0.0:5003' },
  },
  jtm: {
    title: 'JTM',
    about: 'Jobs and output to and from other appliances.',
    start: { listen: '0.0.0.0:5008' },
  },
  kiosk: { title: 'Kiosk', about: 'A page on which a visitor makes a souvenir, with no log-on.', start: {} },
  general: { title: 'Where decks run', about: 'The usual printer and punch are chosen under Devices.' },
  keep: { title: 'How long work is kept', about: 'These are days of running. Unsent output keeps its job.' },
};
const DOORS = ['web', 'lpd', 'rje', 'sites', 'mailbox', 'jtm'] as const;

const portOf = (keys: Table | null): string => textOf(keys?.listen).replace(/^.*:/, '');

function TablePanel({ view, table }: { view: SettingsView; table: SingleTable }): VNode {
  const { title, about, start } = TABLES[table];
  const [saved, { version }] = [view[table], view];
  const draft = useDraft(saved ?? start ?? {});
  const fields = useFields({ table });
  const save = async (typed: Table): Promise<void> => {
    const keys = isTable(typed['']) ? typed[''] : typed;
    const send = (): Promise<Saved> => call({ call: 'set-table', table, keys, version });
    if (table !== 'web' || portOf(keys) === portOf(saved)) return change(send, 'The settings are saved.');
    await send();
    await new Promise((resolve) => setTimeout(resolve, MOVE_MS));
    // Behind a proxy, the page's own port is another, and stays.
    if ((location.port || '80') === portOf(saved)) location.port = portOf(keys);
    else location.reload();
  };
  const turnOff = (): Promise<void> =>
    change(() => call({ call: 'remove-table', table, version }), `${title}: turned off.`);
  return (
    <Panel title={title} aside={start && <Switch on={saved !== null} />}>
      <p>
        {about} {table === 'kiosk' && saved && <a href="kiosk">Open the kiosk</a>}
      </p>
      <TableForm
        {...{ view, table, place: keyOfTable(table), fields, draft, save }}
        action={start && !saved ? 'Turn on' : 'Save'}
        buttons={start && saved && <RemoveButton label="Turn off" remove={turnOff} />}
      />
    </Panel>
  );
}

function Switch({ on }: { on: boolean }): VNode {
  return <Lamp display={on ? { label: 'on', tone: 'good' } : { label: 'off', tone: 'faint' }} />;
}

export function DoorsSection({ rest: [name] }: { rest: readonly string[] }): VNode {
  const open = DOORS.find((door) => door === name);
  return (
    <WithSettings>
      {(view) =>
        open ? (
          <TablePanel key={open} view={view} table={open} />
        ) : (
          <Panel title="Network">
            {DOORS.map((door) => (
              <Entry
                key={door}
                title={TABLES[door].title}
                path={`settings/network/${door}`}
                about={[TABLES[door].about, textOf(view[door]?.listen)].join(' ')}
              >
                <Switch on={view[door] !== null} />
              </Entry>
            ))}
          </Panel>
        )
      }
    </WithSettings>
  );
}

export function KioskSection(): VNode {
  return <WithSettings>{(view) => <TablePanel view={view} table="kiosk" />}</WithSettings>;
}

export function GeneralSection(): VNode {
  return (
    <WithSettings>
      {(view) => (
        <>
          <TablePanel view={view} table="general" />
          <TablePanel view={view} table="keep" />
        </>
      )}
    </WithSettings>
  );
}
