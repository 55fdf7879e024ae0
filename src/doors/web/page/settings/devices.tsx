import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SettingsView } from '../../../../operator/settings-views.js';
import { call } from '../api.js';
import { devices } from '../news.js';
import { Problem } from '../notices.js';
import { linkTo } from '../route.js';
import { useLoaded, useShared } from '../state.js';
import { DeviceForm } from './device-form.js';
import { MODELS, textOf } from './labels.js';
import { Entry, Lamp, NEW, Panel } from './panels.js';
import { useTick, WithSettings } from './store.js';
import { TestPage, type Symptom } from './test-page.js';

function Ports({ view }: { view: SettingsView }): VNode {
  const { value, error } = useLoaded((signal) => call({ call: 'ports' }, { signal }), [useTick()]);
  return (
    <Panel title="Plugged in">
      <Problem text={error} />
      {!value && error === undefined && <p class="empty">Looking for ports…</p>}
      {value?.ports.length === 0 && (
        <p class="empty">No serial port or USB printer is plugged in. One shows here as soon as it is.</p>
      )}
      {value?.ports.map(({ link, description, profile, problem, limits }) => {
        const user = Object.keys(view.devices).find((name) => view.devices[name]?.link === link);
        return (
          <Entry key={link} title={description} about={link} warnings={[problem, limits]}>
            {user === undefined ? (
              <a
                class="button"
                aria-label={`Use ${description}`}
                href={linkTo(`settings/devices/${NEW}`, { link, profile })}
              >
                Use
              </a>
            ) : (
              <span class="hint">Used by {user}</span>
            )}
          </Entry>
        );
      })}
      {value?.notes.map((note) => (
        <p key={note} class="hint sentence">
          {note}
        </p>
      ))}
    </Panel>
  );
}

function DeviceList({ view }: { view: SettingsView }): VNode {
  const running = useShared(devices);
  const tables = Object.entries(view.devices);
  return (
    <>
      <Panel title="Devices" action={['Add a device', `settings/devices/${NEW}`]}>
        {tables.length === 0 && <p class="empty">There is no device yet.</p>}
        {tables.map(([name, { profile, link }]) => {
          const device = running.find((each) => each.name === name);
          const isUsual =
            device?.kind !== 'reader' &&
            device !== undefined &&
            running.find(({ kind }) => kind === device.kind) === device;
          const about = [
            MODELS[textOf(profile)]?.title ?? textOf(profile),
            textOf(link),
            ...(isUsual ? [`the usual ${device.kind}`] : []),
          ];
          return (
            <Entry
              key={name}
              title={name}
              path={`settings/devices/${name}`}
              about={about.join(' · ')}
              warnings={[device?.fault?.message]}
            >
              <Lamp display={device?.display} />
            </Entry>
          );
        })}
      </Panel>
      <Ports view={view} />
    </>
  );
}

function DevicePage({ view, name }: { view: SettingsView; name: string }): VNode {
  const device = useShared(devices).find((each) => each.name === name);
  const [symptom, choose] = useState<Symptom>();
  return (
    <>
      <Panel title={name} aside={<Lamp display={device?.display} />}>
        <Problem text={device?.fault?.message} />
        {device ? (
          <TestPage {...{ device, symptom, choose }} />
        ) : (
          <p>It is not running. The messages in the room say why.</p>
        )}
      </Panel>
      <Panel title={`Settings of ${name}`}>
        <DeviceForm {...{ view, name }} only={symptom?.keys} device={device} />
      </Panel>
    </>
  );
}

export function DevicesSection({ rest: [name = ''] }: { rest: readonly string[] }): VNode {
  return (
    <WithSettings>
      {(view) => {
        if (Object.hasOwn(view.devices, name)) return <DevicePage key={name} {...{ view, name }} />;
        if (name !== NEW) return <DeviceList view={view} />;
        return (
          <Panel title="Add a device">
            <DeviceForm view={view} />
          </Panel>
        );
      }}
    </WithSettings>
  );
}
