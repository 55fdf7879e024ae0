import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../../base/counted.js';
import type { Result } from '../../../operator/api/types.js';
import { BACKUP_PATH } from '../upkeep-routes.js';
import { call, nearPage, request } from './api.js';
import { AskFirst } from './ask-first.js';
import { Icon } from './icon.js';
import { notify, Problem } from './notices.js';
import { restartBy } from './restarting.js';
import { useLoaded, useTask } from './state.js';
import { clockOf, dayOf } from './wording.js';

type Checked = Result<'check-backup'>;

function Review({
  backup,
  jobsHere,
  restoring,
}: {
  backup: Checked;
  jobsHere: number;
  restoring: (back: Promise<void>) => void;
}): VNode {
  const { id, time, jobs, refused, unusable } = backup;
  const [wantsSettings, setWantsSettings] = useState(true);
  const settings = wantsSettings && unusable === null;
  const restore = async (): Promise<void> =>
    restoring((await restartBy(() => call({ call: 'restore', id, settings }))).back);
  return (
    <>
      <p>
        This backup was made on {dayOf(time)} at {clockOf(time)}, and holds {counted(jobs, 'job')}.
      </p>
      {unusable === null ? (
        <label class="check">
          <input
            type="checkbox"
            checked={settings}
            onChange={(event) => setWantsSettings(event.currentTarget.checked)}
          />
          Restore its settings too
        </label>
      ) : (
        <Problem text={`only its jobs and users can be restored here, and not its settings: ${unusable}`} />
      )}
      {settings && refused.length > 0 && (
        <>
          <p>
            The page may not name a program, or a file outside the appliance’s folders. So the tables with
            these keys will be left out:
          </p>
          <ul class="rows findings">
            {refused.map(({ key, cause }) => (
              <li key={key.join()}>
                <span>
                  <code>{key.join('.')}</code> {cause}
                </span>
              </li>
            ))}
          </ul>
        </>
      )}
      <div class="buttons">
        <AskFirst
          label="Restore"
          title="Restore this backup?"
          agree="Restore now"
          final
          disabled={jobsHere > 0}
          work={restore}
        >
          <p>
            Its users{settings && ' and settings'} replace those that are here, and chadbox restarts. Your own
            account and the address of this page stay as they are.
          </p>
        </AskFirst>
      </div>
    </>
  );
}

export function BackupSection(): VNode {
  const task = useTask();
  const [backup, setBackup] = useState<Checked>();
  const [stage, setStage] = useState<'restoring' | 'restored' | 'failed'>();
  const [changes, setChanges] = useState(0);
  const { value: state, error } = useLoaded((signal) => call({ call: 'upkeep' }, { signal }), [changes]);
  const jobsHere = state?.jobs ?? 0;
  const check = async (file: File): Promise<void> => {
    setBackup(undefined);
    setStage(undefined);
    setBackup((await (await request(BACKUP_PATH, { body: file })).json()) as Checked);
  };
  const restoring = (back: Promise<void>): void => {
    setBackup(undefined);
    setStage('restoring');
    void back
      .then(() => call({ call: 'upkeep' }))
      .then(
        ({ hasRestoreFailed }) => setStage(hasRestoreFailed ? 'failed' : 'restored'),
        () => setStage('failed'),
      )
      .finally(() => setChanges((count) => count + 1));
  };
  const purge = async (): Promise<void> => {
    notify((await call({ call: 'op', words: ['purge', 'all'] })).lines.join(' '));
    setChanges(changes + 1);
  };
  return (
    <>
      <section class="panel fields">
        <h2>Back up</h2>
        <p>
          One file holds the jobs, the users and the settings. The settings’ passwords are in it too, so keep
          it safe.
        </p>
        <div class="buttons">
          <a class="button primary" href={nearPage(BACKUP_PATH)} download>
            <Icon name="download" /> Download a backup
          </a>
        </div>
        <p class="hint">
          The download starts once every stored document has been checked. The machines go on working.
        </p>
      </section>
      <section class="panel fields">
        <h2>Restore</h2>
        <Problem text={error} />
        {state?.canRestart === false && <p class="hint">The demo cannot restore a backup.</p>}
        {jobsHere > 0 && stage === undefined && (
          <div class="heading">
            <p>A restore never replaces work, and this appliance has {counted(jobsHere, 'job')}.</p>
            <AskFirst
              label="Purge every job"
              title={`Purge ${counted(jobsHere, 'job')}?`}
              agree="Purge them now"
              final
              work={purge}
            >
              <p>Their decks and listings go for good. Download a backup first if you may want them again.</p>
            </AskFirst>
          </div>
        )}
        <label>
          Backup file
          <input
            type="file"
            disabled={task.busy || stage === 'restoring' || !state?.canRestart}
            onChange={({ currentTarget: { files } }) => {
              const file = files?.[0];
              if (file) task.run(() => check(file));
            }}
          />
        </label>
        <Problem text={task.error} />
        {backup && <Review key={backup.id} backup={backup} jobsHere={jobsHere} restoring={restoring} />}
        {stage === 'failed' && (
          <Problem text="the restore did not go through; the pinned message above says why" />
        )}
        <p class="doing" role="status">
          {task.busy && 'Sending the backup, and checking it…'}
          {stage === 'restoring' && 'Restoring. This page will say when it is done.'}
          {stage === 'restored' && 'The backup has been restored. Any job that was unfinished in it is held.'}
        </p>
      </section>
    </>
  );
}
