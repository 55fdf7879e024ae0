import type { VNode } from 'preact';
import type { JobView, Site } from '../../../operator/views.js';
import { call } from './api.js';
import { devices } from './news.js';
import { useShared } from './state.js';

const ACTIONS = {
  run: { label: 'Run', target: 'Host', call: 'submit', key: 'host' },
  print: { label: 'Print', target: 'Printer', call: 'print', key: 'device' },
  punch: { label: 'Punch', target: 'Punch', call: 'punch', key: 'device' },
} as const;
type Action = keyof typeof ACTIONS;

/** What is to be done with a file, and where. With no target, at the usual place. */
export interface Destination {
  readonly action: Action;
  readonly target?: string;
}

export function verbFor({ action }: Destination): string {
  return ACTIONS[action].label;
}

/** The job's name, and the ways to read the file. */
export type UploadOptions = Readonly<Record<string, string | boolean | undefined>>;

export function send(
  { action, target }: Destination,
  body: Blob | string,
  options: UploadOptions,
): Promise<readonly JobView[]> {
  return call({ ...options, call: ACTIONS[action].call, [ACTIONS[action].key]: target }, { body });
}

export function DestinationFields(props: {
  site: Site;
  value: Destination;
  onChange: (value: Destination) => void;
}): VNode {
  const { site, value, onChange } = props;
  const all = useShared(devices);
  const named = (kind: string): string[] =>
    all.filter((device) => device.kind === kind).map(({ name }) => name);
  const targets = { run: site.hosts, print: named('printer'), punch: named('punch') };
  return (
    <>
      <fieldset class="choice">
        <legend>What to do</legend>
        {(['run', 'print', 'punch'] as const).map((action) => (
          <label key={action}>
            <input
              type="radio"
              name="action"
              checked={action === value.action}
              disabled={targets[action].length === 0}
              onChange={() => onChange({ action })}
            />
            {ACTIONS[action].label}
          </label>
        ))}
      </fieldset>
      <label>
        {ACTIONS[value.action].target}
        <select
          value={value.target ?? targets[value.action][0]}
          onChange={(event) => onChange({ ...value, target: event.currentTarget.value })}
        >
          {targets[value.action].map((target) => (
            <option key={target}>{target}</option>
          ))}
        </select>
      </label>
    </>
  );
}
