// Devices and hosts as every front end shows them.
import type { DeviceStation } from '../dispatch/dispatcher.js';
import type { HostStation } from '../dispatch/host-station.js';
import type { Spool } from '../spool/spool.js';
import { isOperator } from './api/api.js';
import type { Caller, OperatorContext } from './api/types.js';
import { namesThatApply } from './job-view.js';
import { MAX_PINNED_SHOWN, type DeviceView, type Display, type HostView } from './views.js';

const DOING = { reader: 'reading', printer: 'printing', punch: 'punching' } as const;

const TONES: Readonly<Record<DeviceView['state'], Display['tone']>> = {
  idle: 'good',
  busy: 'active',
  connecting: 'wary',
  draining: 'wary',
  stopped: 'wary',
  fault: 'bad',
};

export function viewDevice(station: DeviceStation): DeviceView {
  const status = station.status();
  const { kind, state, fault, work, link } = status;
  const medium = kind === 'printer' ? 'paper' : 'tape' in station.device ? 'tape' : 'cards';
  const [stopped, working, emulated] = [state === 'stopped', work !== undefined, link === 'emulated'];
  const label = state === 'busy' ? DOING[kind] : state === 'fault' ? fault?.code.replaceAll('-', ' ') : state;
  const actions = namesThatApply({
    start: stopped || state === 'draining' || state === 'fault',
    stop: !stopped,
    drain: state === 'busy',
    end: kind === 'reader' && working,
    load: kind === 'reader' && medium === 'cards' && emulated && !working,
    back: kind === 'printer' && (working || stopped),
    skip: kind === 'printer' && (working || stopped),
    tof: kind === 'printer' && (stopped || !working),
    test: kind !== 'reader' && !working,
    repair: emulated && state === 'fault',
  });
  return { ...status, medium, display: { state, label: label ?? state, tone: TONES[state] }, actions };
}

/** Hides from a user the files and other people's decks that a device's link, fault and work may name. */
export function redactDevice(spool: Spool, caller: Caller, device: DeviceView): DeviceView {
  if (isOperator(caller)) return device;
  const { work, fault, profile } = device;
  const isTheirs = work?.job && spool.jobs.find(work.job.id)?.owner === caller.name;
  return {
    ...device,
    link: '',
    profile: profile.slice(profile.lastIndexOf('/') + 1),
    fault: fault && { code: fault.code, message: `it needs the operator (${fault.code})` },
    work: work && { ...work, job: isTheirs ? work.job : undefined },
  };
}

/** The hosts that the caller may use, with the usual one first. */
export function hostsFor({ dispatcher }: OperatorContext, { hosts }: Caller): string[] {
  const all = new Set([dispatcher.defaultHost, ...dispatcher.hosts.map(({ name }) => name)]);
  return [...all].filter((name) => hosts?.includes(name) ?? true);
}

export function viewHost(spool: Spool, caller: Caller, { name, type, busy, trouble }: HostStation): HostView {
  const request = spool.messages
    .pinned(MAX_PINNED_SHOWN)
    .findLast(({ kind, source, job }) => kind === 'action' && source === name && job === null);
  const cause = request?.text ?? trouble;
  const hasJob = busy || spool.jobs.list({ host: name, state: 'at-host', limit: 1 }).length > 0;
  const state = cause !== undefined ? 'fault' : hasJob ? 'busy' : 'idle';
  const message = cause !== undefined && (isOperator(caller) ? cause : 'it needs the operator');
  return {
    name,
    type,
    state,
    fault: message ? { code: 'unavailable', message } : undefined,
    display: { state, label: state === 'fault' ? 'unavailable' : state, tone: TONES[state] },
    // The operator's commands act on a host's jobs, and none on the host itself.
    actions: [],
  };
}
