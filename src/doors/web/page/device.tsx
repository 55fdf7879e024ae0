import type { VNode } from 'preact';
import type { DeviceStatus } from '../../../operator/views.js';
import { CommandButton } from './commands.js';
import { CardTrack, PrinterPaper, TapeTrack } from './machines.js';
import { linkTo } from './route.js';
import { toneOf } from './wording.js';

const DOING = { reader: 'reading', printer: 'printing', punch: 'punching' };

function isTape({ profile }: DeviceStatus): boolean {
  return /tape/.test(profile);
}

function Progress({ device: { name, work, fault, state } }: { device: DeviceStatus }): VNode {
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

function Controls({ device }: { device: DeviceStatus }): VNode {
  const { name, kind, state, link, work } = device;
  const button = (command: string, text: string, ...operands: string[]): VNode => (
    <CommandButton
      key={command}
      words={[command, name, ...operands]}
      label={`${text}: ${name}`}
      confirm={command === 'test'}
    >
      {text}
    </CommandButton>
  );
  const stopped = state === 'stopped';
  const emulated = link === 'emulated';
  return (
    <div class="buttons small">
      {(stopped || state === 'fault' || state === 'draining') && button('start', 'Start')}
      {!stopped && button('stop', 'Stop')}
      {work && state === 'busy' && button('drain', 'Drain')}
      {kind === 'reader' && work && button('end', 'End deck')}
      {kind === 'reader' && emulated && !work && !isTape(device) && button('load', 'Feed a deck', 'museum')}
      {kind === 'printer' && (work ?? stopped) && [button('back', 'Back'), button('skip', 'Skip')]}
      {kind === 'printer' && stopped && button('tof', 'Top of form')}
      {kind !== 'reader' && !work && button('test', 'Test')}
      {emulated && state === 'fault' && button('repair', 'Repair')}
    </div>
  );
}

export function DevicePanel({ device }: { device: DeviceStatus }): VNode {
  const { name, kind, profile, state } = device;
  const word = state === 'busy' ? DOING[kind] : state === 'idle' ? 'ready' : state;
  return (
    <section class={`panel device ${state}`} aria-label={`${kind} ${name}`}>
      <div class="heading">
        <h2>{name}</h2>
        <span class={`lamp ${toneOf(state)}`}>{word}</span>
        <p class="hint">
          {kind} · {profile}
        </p>
      </div>
      {kind === 'printer' ? (
        <PrinterPaper device={name} />
      ) : isTape(device) ? (
        <TapeTrack />
      ) : (
        <CardTrack device={device} />
      )}
      <Progress device={device} />
      <Controls device={device} />
    </section>
  );
}
