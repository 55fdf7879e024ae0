import type { VNode } from 'preact';
import type { DeviceView } from '../../../operator/views.js';
import { CommandButton } from './commands.js';
import { CardTrack, PrinterPaper, TapeTrack } from './machines.js';
import { linkTo } from './route.js';

const SAMPLE_DECK = 'museum';

function Progress({ device: { name, work, fault, state } }: { device: DeviceView }): VNode {
  if (fault) return <p class="work fault sentence">{fault.message}</p>;
  if (!work) return <p class="work hint">{state === 'idle' ? 'Waiting for work' : 'No work in hand'}</p>;
  const { job, unit, count, total, perMinute } = work;
  return (
    <div class="work">
      <p>
        {job && <a href={linkTo(`jobs/${job.id}`)}>{job.name}</a>} {unit.slice(0, -1)} {count}
        {total !== undefined && ` of ${total}`}
      </p>
      <div class="pace">
        {' '}
        <progress
          aria-label={`Progress of ${name}`}
          max={total}
          value={total === undefined ? undefined : count}
        />
        {perMinute !== undefined && <span class="hint">{Math.round(perMinute)} a minute</span>}
      </div>
    </div>
  );
}

function Controls({ device: { name, actions } }: { device: DeviceView }): VNode {
  return (
    <div class="buttons small">
      {actions.map((action) => (
        <CommandButton
          key={action}
          words={[action, name, ...(action === 'load' ? [SAMPLE_DECK] : [])]}
          subject={name}
        />
      ))}
    </div>
  );
}

export function DevicePanel({ device }: { device: DeviceView }): VNode {
  const { name, kind, medium, profile, state, display } = device;
  return (
    <section class={`panel device ${state}`} aria-label={`${kind} ${name}`}>
      <div class="heading">
        <h2>{name}</h2>
        <span class={`lamp ${display.tone}`}>{display.label}</span>
        <p class="hint">
          {kind} · {profile}
        </p>
      </div>
      {kind === 'printer' ? (
        <PrinterPaper device={name} />
      ) : medium === 'tape' ? (
        <TapeTrack />
      ) : (
        <CardTrack device={device} />
      )}
      <Progress device={device} />
      <Controls device={device} />
    </section>
  );
}
