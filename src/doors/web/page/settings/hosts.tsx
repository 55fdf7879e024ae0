import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { HerculesProposal, SettingsView, Table } from '../../../../operator/settings-views.js';
import type { HostView } from '../../../../operator/views.js';
import { call } from '../api.js';
import { Problem } from '../notices.js';
import { go } from '../route.js';
import { useLoaded, useTask } from '../state.js';
import { Labelled } from './fields.js';
import { fileOnlyIn, freeName, NameInput, RemoveButton, TableForm, useDraft, useFields } from './form.js';
import { textOf } from './labels.js';
import { Entry, Lamp, NEW, Panel } from './panels.js';
import { change, useTick, WithSettings } from './store.js';

const TYPES: Readonly<Partial<Record<string, string>>> = {
  hercules: 'Hercules',
  rje: 'An RJE server',
  jtm: 'Another chadbox, by JTM',
  builtin: 'Built in: lists, punches and sorts cards',
};

function useHosts(view: SettingsView): readonly HostView[] {
  return useLoaded((signal) => call({ call: 'hosts' }, { signal }), [useTick(), view.version]).value ?? [];
}

function HerculesUpload({ propose }: { propose: (proposal: HerculesProposal) => void }): VNode {
  const task = useTask();
  const [advice, setAdvice] = useState<readonly string[]>([]);
  const read = async (chosen: File[]): Promise<void> => {
    setAdvice([]);
    const files = await Promise.all(
      chosen.map(async (file) => ({ name: file.name, text: await file.text() })),
    );
    const proposal = await call({ call: 'read-hercules', files });
    setAdvice(proposal.advice);
    propose(proposal);
  };
  return (
    <>
      <Labelled
        path={['(upload)']}
        label="Hercules config"
        hint="Choose the .cnf file, with any files that it includes, and the form is filled in. Or fill it in yourself."
      >
        {(marks) => (
          <input
            {...marks}
            type="file"
            multiple
            onChange={({ currentTarget: { files } }) => files?.length && task.run(() => read([...files]))}
          />
        )}
      </Labelled>
      <Problem text={task.error} />
      {advice.length > 0 && (
        <pre class="advice" role="status">
          {advice.join('\n')}
        </pre>
      )}
    </>
  );
}

function HostForm({ view, name: savedName }: { view: SettingsView; name?: string }): VNode {
  const isNew = savedName === undefined;
  const draft = useDraft(isNew ? { type: 'hercules' } : (view.hosts[savedName] ?? {}));
  const [type, system] = [textOf(draft.keys.type), textOf(draft.keys.system)];
  const taken = ['local', ...Object.keys(view.hosts)];
  const [typedName, setName] = useState<string>();
  const name = savedName ?? typedName ?? freeName(system || type, taken);
  const place = ['hosts', name];
  const isFileOnly = !isNew && fileOnlyIn(view, place).includes('type');
  const fields = useFields(
    isFileOnly ? undefined : { table: 'hosts', type, system: system.includes('.') ? '' : system },
  );
  const replace = (keys: Table): void => {
    draft.reset();
    draft.set(keys);
  };
  const save = async (keys: Table): Promise<void> => {
    await change(
      () => call({ call: 'set-machine', group: 'hosts', name, keys, version: view.version }),
      `${name} is saved.`,
    );
    go(`settings/hosts/${name}`);
  };
  const remove = async (): Promise<void> => {
    await change(
      () => call({ call: 'remove-machine', group: 'hosts', name, version: view.version }),
      `${name} is removed.`,
    );
    go('settings/hosts');
  };
  const removal = !isNew && <RemoveButton label="Remove the host" remove={remove} />;
  if (isFileOnly)
    return (
      <>
        <p>A host of the type “{type}” runs programs or uses files, so only the config file can change it.</p>
        <div class="buttons">{removal}</div>
      </>
    );
  return (
    <TableForm
      {...{ view, table: 'hosts', place, fields, draft, save }}
      action={isNew ? 'Add the host' : 'Save'}
      buttons={removal}
    >
      {isNew && (
        <div class="form-grid">
          <Labelled path={['type']} label="Type">
            {(marks) => (
              <select
                {...marks}
                value={type}
                onChange={({ currentTarget }) => replace({ type: currentTarget.value })}
              >
                {Object.entries(TYPES).map(([each, label]) => (
                  <option key={each} value={each}>
                    {label}
                  </option>
                ))}
              </select>
            )}
          </Labelled>
          <NameInput {...{ name, taken }} set={setName} />
        </div>
      )}
      {isNew && type === 'hercules' && <HerculesUpload propose={({ keys }) => replace(keys)} />}
    </TableForm>
  );
}

function HostPage({ view, name }: { view: SettingsView; name: string }): VNode {
  const host = useHosts(view).find((each) => each.name === name);
  const { value: findings, error } = useLoaded(
    (signal) => call({ call: 'check-host', name }, { signal }),
    [useTick(), view.version],
  );
  return (
    <>
      <Panel title={name} aside={host && <Lamp display={host.display} />}>
        <Problem text={error ?? host?.fault?.message} />
        {!findings && error === undefined && <p class="hint">Checking…</p>}
        {findings?.length === 0 && !host?.fault && (
          <p>Nothing is known to be wrong. It is first reached when it has a job.</p>
        )}
        {findings?.map(({ ok, text }) => (
          <p key={text} class="finding">
            <span class={`badge ${ok ? 'good' : 'bad'}`}>{ok ? 'ok' : 'fault'}</span>{' '}
            <span class="sentence">{text}</span>
          </p>
        ))}
      </Panel>
      <Panel title={`Settings of ${name}`}>
        <HostForm {...{ view, name }} />
      </Panel>
    </>
  );
}

function HostList({ view }: { view: SettingsView }): VNode {
  const running = useHosts(view);
  return (
    <Panel title="Hosts" action={['Add a host', `settings/hosts/${NEW}`]}>
      {Object.entries({ local: { type: 'builtin' }, ...view.hosts }).map(([name, { type }]) => {
        const host = running.find((each) => each.name === name);
        const about = `${TYPES[textOf(type)] ?? textOf(type)}${running[0]?.name === name ? ' · the usual host' : ''}`;
        const path = Object.hasOwn(view.hosts, name) ? `settings/hosts/${name}` : undefined;
        return (
          <Entry key={name} title={name} {...{ path, about }} warnings={[host?.fault?.message]}>
            {running.length > 0 && <Lamp display={host?.display} />}
          </Entry>
        );
      })}
    </Panel>
  );
}

export function HostsSection({ rest: [name = ''] }: { rest: readonly string[] }): VNode {
  return (
    <WithSettings>
      {(view) => {
        if (Object.hasOwn(view.hosts, name)) return <HostPage key={name} {...{ view, name }} />;
        if (name !== NEW) return <HostList view={view} />;
        return (
          <Panel title="Add a host">
            <HostForm view={view} />
          </Panel>
        );
      }}
    </WithSettings>
  );
}
