import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Model, SettingsView, Table } from '../../../../operator/settings-views.js';
import type { DeviceView } from '../../../../operator/views.js';
import { call } from '../api.js';
import { go, route } from '../route.js';
import { useLoaded } from '../state.js';
import { Labelled } from './fields.js';
import { fileOnlyIn, freeName, NameInput, RemoveButton, TableForm, useDraft, useFields } from './form.js';
import { MODELS, textOf } from './labels.js';
import { change, useTick } from './store.js';
import { cancelTest, sendTest } from './test-page.js';
import { Wiring } from './wiring.js';

const KINDS = { printer: 'Printers', reader: 'Readers', punch: 'Punches' } as const;

interface Choosing {
  readonly value: string;
  readonly locked: boolean;
  readonly set: (value: string) => void;
}

function ModelInput({ value, locked, set, models }: Choosing & { models: readonly Model[] }): VNode {
  return (
    <Labelled path={['profile']} label="Model">
      {(marks) => (
        <select
          {...marks}
          required
          disabled={locked}
          value={value}
          onChange={({ currentTarget }) => set(currentTarget.value)}
        >
          {!models.some(({ profile }) => profile === value) && (
            <option value={value}>{value || 'Choose one'}</option>
          )}
          {Object.entries(KINDS).map(([kind, label]) => (
            <optgroup key={kind} label={label}>
              {models
                .filter((model) => model.kind === kind)
                .map(({ profile }) => (
                  <option key={profile} value={profile}>
                    {MODELS[profile]?.title ?? profile}
                  </option>
                ))}
            </optgroup>
          ))}
        </select>
      )}
    </Labelled>
  );
}

function LinkText({ value, locked, set, label, hint }: Choosing & { label: string; hint: string }): VNode {
  return (
    <Labelled path={['link']} label={label} hint={locked ? 'Only the config file can change this.' : hint}>
      {(marks) => (
        <input
          {...marks}
          required
          readOnly={locked}
          value={value}
          autocapitalize="off"
          spellcheck={false}
          onInput={({ currentTarget }) => set(currentTarget.value)}
        />
      )}
    </Labelled>
  );
}

function PortInput(props: Choosing): VNode {
  const { value, locked, set } = props;
  const ports = useLoaded((signal) => call({ call: 'ports' }, { signal }), [useTick()]).value?.ports ?? [];
  const port = ports.find(({ link }) => link === value);
  const warning = [port?.problem, port?.limits].filter(Boolean).join('. ');
  return (
    <>
      <Labelled path={['(port)']} label="Port" hint={warning}>
        {(marks) => (
          <select
            {...marks}
            disabled={locked}
            value={port || value === 'emulated' ? value : ''}
            onChange={({ currentTarget }) => set(currentTarget.value)}
          >
            <option value="">As typed under Link</option>
            {ports.map(({ link, description }) => (
              <option key={link} value={link}>
                {description}
              </option>
            ))}
            <option value="emulated">Emulated, with no hardware</option>
          </select>
        )}
      </Labelled>
      <LinkText
        {...props}
        label="Link"
        hint="Choosing a port fills this in. For a terminal server, type tcp:HOST:PORT."
      />
    </>
  );
}

interface Props {
  readonly view: SettingsView;
  /** Left out for a new device. */
  readonly name?: string;
  /** The keys that may cure a bad test page. Saving them is followed by another. */
  readonly only?: readonly string[] | undefined;
  readonly device?: DeviceView | undefined;
}

export function DeviceForm({ view, name: savedName, only, device }: Props): VNode {
  const isNew = savedName === undefined;
  const { query } = route.value;
  const offered = { profile: query.get('profile') ?? undefined, link: query.get('link') ?? undefined };
  const draft = useDraft(isNew ? offered : (view.devices[savedName] ?? {}));
  const [profile, link] = [textOf(draft.keys.profile), textOf(draft.keys.link)];
  const models = useLoaded((signal) => call({ call: 'settings-models' }, { signal }), []).value ?? [];
  const model = models.find((each) => each.profile === profile);
  const taken = Object.keys(view.devices);
  const [typedName, setName] = useState<string>();
  const name = savedName ?? typedName ?? freeName(model?.kind ?? 'device', taken);
  const [first, setFirst] = useState(false);
  const place = ['devices', name];
  const locked = fileOnlyIn(view, place).length > 0 && !isNew;
  const fields = useFields(
    profile === ''
      ? undefined
      : { table: 'devices', name: savedName, profile: model?.profile ?? (isNew ? profile : undefined) },
  );
  const isFolder = model ? model.medium === 'folder' : link.startsWith('folder:');

  const chooseModel = (chosen: string): void => {
    const next = models.find((each) => each.profile === chosen);
    const folder = view.folderLink + freeName(chosen, taken);
    const fits = (next?.medium === 'folder') === link.startsWith('folder:');
    draft.set({ profile: chosen, link: fits ? link : next?.medium === 'folder' ? folder : undefined });
  };
  const save = async (all: Table): Promise<void> => {
    // The keys of another model have no field here, and so could never be cleared.
    const isKept = (key: string): boolean =>
      profile === view.devices[name]?.profile ||
      ['profile', 'link'].includes(key) ||
      Boolean(fields.value?.some((field) => field.key === key));
    const keys = Object.fromEntries(Object.entries(all).filter(([key]) => isKept(key)));
    if (only && device) await cancelTest(device);
    await change(
      () => call({ call: 'set-machine', group: 'devices', name, keys, first, version: view.version }),
      `${name} is saved.`,
    );
    if (isNew) go(`settings/devices/${name}`);
    if (only && device) await sendTest(device);
  };
  const remove = async (): Promise<void> => {
    await change(
      () => call({ call: 'remove-machine', group: 'devices', name, version: view.version }),
      `${name} is removed.`,
    );
    go('settings/devices');
  };
  const flow = draft.keys.flow_control ?? fields.value?.find(({ key }) => key === 'flow_control')?.fallback;
  const prefix = link.startsWith(view.folderLink) || link === '' ? view.folderLink : 'folder:';
  return (
    <TableForm
      {...{ view, table: 'devices', place, fields, draft, only, save }}
      action={isNew ? 'Add the device' : only ? 'Save and print again' : 'Save'}
      buttons={!isNew && !only && <RemoveButton label="Remove the device" remove={remove} />}
    >
      {!only && (
        <>
          <div class="form-grid">
            <ModelInput value={profile} {...{ locked, models }} set={chooseModel} />
            {isNew && <NameInput {...{ name, taken }} set={setName} />}
            {isFolder ? (
              <LinkText
                value={link.slice(prefix.length)}
                locked={locked}
                set={(folder) =>
                  draft.set({ link: (folder.includes('/') ? 'folder:' : view.folderLink) + folder })
                }
                label="Folder"
                hint="The name of a folder beside the spool. It is made if it is not there."
              />
            ) : (
              <PortInput value={link} locked={locked} set={(chosen) => draft.set({ link: chosen })} />
            )}
          </div>
          <Wiring {...{ profile, link, flow }} open={isNew} />
          {model && model.kind !== 'reader' && (
            <label class="check">
              <input
                type="checkbox"
                checked={first}
                onChange={({ currentTarget }) => setFirst(currentTarget.checked)}
              />
              Make this the usual {model.kind}
            </label>
          )}
        </>
      )}
    </TableForm>
  );
}
