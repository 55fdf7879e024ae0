import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Result } from '../../../operator/api/types.js';
import { call } from './api.js';
import { AskFirst } from './ask-first.js';
import { saveAs } from './download.js';
import { Icon } from './icon.js';
import { notify, Problem } from './notices.js';
import { restartBy } from './restarting.js';
import { useLoaded, useTask } from './state.js';
import { clockOf, dayOf } from './wording.js';

type State = Result<'upkeep'>;

function sizeOf(bytes: number): string {
  return bytes < 1e9 ? `${Math.floor(bytes / 1e6)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

function Facts({ state: { version, node, startedAt, disk, jobs } }: { state: State }): VNode {
  const facts = {
    Version: `chadbox ${version}, on Node ${node}`,
    Started: `${dayOf(startedAt)} ${clockOf(startedAt)}`,
    'Jobs kept': String(jobs),
    'Disk space': `${sizeOf(disk.free)} free of ${sizeOf(disk.total)}`,
  };
  return (
    <>
      <dl class="facts">
        {Object.entries(facts).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <meter aria-label="Disk space in use" max={disk.total} value={disk.total - disk.free} />
      {disk.isLow && <Problem text="the disk is nearly full; purge old jobs, or keep them for fewer days" />}
    </>
  );
}

function Power({ state, restarted }: { state: State; restarted: () => void }): VNode {
  const [doing, setDoing] = useState<string>();
  const restart = async (): Promise<void> => {
    const { back } = await restartBy(() => call({ call: 'restart' }));
    setDoing('Restarting. This page will say when chadbox is back.');
    void back.then(() => {
      setDoing(undefined);
      notify('chadbox has restarted');
      restarted();
    });
  };
  const powerOff = async (): Promise<void> => {
    await call({ call: 'power-off' });
    setDoing(
      'Powering off. Wait until the green light on the Pi has stopped flashing before you pull the plug.',
    );
  };
  const busy = doing !== undefined;
  return (
    <section class="panel fields">
      <h2>Restart and power off</h2>
      <p>Both finish the card in the punch first. Other work waits, and goes on at the next start.</p>
      <div class="buttons">
        <AskFirst
          label="Restart"
          title="Restart chadbox?"
          agree="Restart now"
          disabled={busy || !state.canRestart}
          work={restart}
        >
          <p>The machines stop for a few seconds. Everyone stays logged on to this page.</p>
        </AskFirst>
        <AskFirst
          label="Power off"
          title="Turn the computer off?"
          agree="Power off now"
          final
          disabled={busy || !state.canPowerOff}
          work={powerOff}
        >
          <p>It stays off until somebody at the computer turns it on again.</p>
        </AskFirst>
      </div>
      {!state.canRestart && <p class="hint">Restart is not available in the demo.</p>}
      {!state.canPowerOff && (
        <p class="hint">
          Power off is not available, since this chadbox is not the service of the Debian package.
        </p>
      )}
      <p class="doing" role="status">
        {doing}
      </p>
    </section>
  );
}

function Checks(): VNode {
  const task = useTask();
  const [findings, setFindings] = useState<Result<'doctor'>>();
  const faults = findings?.filter(({ ok }) => !ok) ?? [];
  const verdict =
    faults.length === 0
      ? 'No faults were found.'
      : `${faults.length} of ${findings?.length ?? 0} checks found a fault.`;
  return (
    <section class="panel fields">
      <div class="heading">
        <h2>Checks</h2>
        <button
          type="button"
          disabled={task.busy}
          onClick={() => task.run(async () => setFindings(await call({ call: 'doctor' })))}
        >
          Run the checks
        </button>
      </div>
      <p role="status">
        {task.busy
          ? 'Checking…'
          : findings
            ? verdict
            : 'They look at the config, every stored document, the devices and the hosts, and change nothing.'}
      </p>
      <Problem text={task.error} />
      {findings && (
        <ul class="rows findings">
          {[...faults, ...findings.filter(({ ok }) => ok)].map(({ subject, ok, text }) => (
            <li key={subject + text}>
              <span class={`badge ${ok ? 'good' : 'bad'}`}>{ok ? 'ok' : 'fault'}</span>
              <span>
                <b>{subject}:</b> {text}
              </span>
            </li>
          ))}
        </ul>
      )}
    </section>
  );
}

function Help(): VNode {
  const task = useTask();
  const download = async (): Promise<void> => {
    const report = new Blob([await call({ call: 'bug-report' })], { type: 'application/json' });
    saveAs(URL.createObjectURL(report), 'chadbox-bug-report.json');
  };
  return (
    <section class="panel fields">
      <h2>Help</h2>
      <p>
        The file for a bug report describes this appliance. It has no passwords, and no text from any job.
      </p>
      <div class="buttons">
        <a class="button" href="manual/">
          Read the manual
        </a>
        <button type="button" disabled={task.busy} onClick={() => task.run(download)}>
          <Icon name="download" /> {task.busy ? 'Making the file…' : 'File for a bug report'}
        </button>
      </div>
      <Problem text={task.error} />
    </section>
  );
}

export function SystemSection(): VNode {
  const [restarts, setRestarts] = useState(0);
  const { value: state, error } = useLoaded((signal) => call({ call: 'upkeep' }, { signal }), [restarts]);
  return (
    <>
      <section class="panel fields">
        <h2>This appliance</h2>
        <Problem text={error} />
        {state ? <Facts state={state} /> : !error && <p class="empty">Loading…</p>}
      </section>
      {state && <Power state={state} restarted={() => setRestarts(restarts + 1)} />}
      <Checks />
      <Help />
    </>
  );
}
