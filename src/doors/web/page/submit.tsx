import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../../base/counted.js';
import { offersOption, toFailure, toProblem, withPrefix } from '../../../base/problem.js';
import { BARE_CR, CONTROLS } from '../../../media/guesses.js';
import { FACES, PICTURE_SIDES } from '../../../media/scan/hints.js';
import type { JobView, Site } from '../../../operator/views.js';
import { PICTURES } from '../wire.js';
import { call } from './api.js';
import { DestinationFields, send, verbFor, type Destination, type UploadOptions } from './destination.js';
import { useDraft } from './drafts.js';
import { addFiles, chosenFiles } from './drop.js';
import { Icon, IconButton } from './icon.js';
import { JobTable } from './job-table.js';
import { useLiveJobs } from './live-jobs.js';
import { Problem } from './notices.js';
import { go } from './route.js';
import { useShared, useTask } from './state.js';
import { OPTION_LABELS } from './wording.js';

const PICTURE_TYPES = 'image/jpeg,image/png,image/tiff';
const EXAMPLE = "//HELLO   JOB (1),'MY NAME',CLASS=A,MSGCLASS=A\n//STEP1   EXEC PGM=IEFBR14";

function isPicture({ name, type }: File): boolean {
  return PICTURE_TYPES.split(',').includes(type) || /\.(png|jpe?g|tiff?)$/i.test(name);
}

/** One request: a file, or all the pictures as one deck. */
interface Parcel {
  readonly files: readonly File[];
  readonly title: string;
  readonly body: Blob;
}

function parcelsOf(files: readonly File[]): Parcel[] {
  const pictures = files.filter(isPicture);
  const others = files
    .filter((file) => !isPicture(file))
    .map((file) => ({ files: [file], title: file.name, body: file }));
  if (pictures.length === 0) return others;
  const list = `${JSON.stringify(pictures.map(({ name, size }) => ({ name, size })))}\n`;
  return [
    ...others,
    { files: pictures, title: 'scan', body: new Blob([list, ...pictures], { type: PICTURES }) },
  ];
}

function Hopper({ files }: { files: readonly File[] }): VNode {
  const take = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    addFiles(currentTarget.files);
    currentTarget.value = '';
  };
  return (
    <>
      <div class="hopper">
        <h2>Drop files here</h2>
        <p class="hint">Decks and listings in any format, or scans and photographs of cards</p>
        <div class="buttons">
          <label class="button">
            <Icon name="send" /> Choose files
            <input type="file" multiple onChange={take} />
          </label>
          <label class="button">
            <Icon name="camera" /> Photograph a card
            <input type="file" accept={PICTURE_TYPES} capture="environment" multiple onChange={take} />
          </label>
        </div>
      </div>
      {files.length > 0 && (
        <ul class="files" aria-label="Files to send">
          {files.map((file, at) => (
            <li key={file}>
              <code>{file.name}</code>
              <span class="hint">{counted(file.size, 'byte')}</span>
              <IconButton
                name="close"
                label={`Leave out ${file.name}`}
                onClick={() => chosenFiles.set(files.toSpliced(at, 1))}
              />
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

function Check({
  name,
  label = OPTION_LABELS[name],
  on = false,
}: {
  name: string;
  label?: string;
  on?: boolean;
}): VNode {
  return (
    <label class="check">
      <input type="checkbox" name={name} defaultChecked={on} /> {label}
    </label>
  );
}

function Choice({
  name,
  usual,
  choices,
}: {
  name: string;
  usual: string;
  choices: readonly string[];
}): VNode {
  return (
    <label>
      {OPTION_LABELS[name]}
      <select name={name}>
        <option value="">{usual}</option>
        {choices.map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    </label>
  );
}

/** The options that a refusal's cure may name. */
function ReadingOptions({ site, pictures, open }: { site: Site; pictures: boolean; open: boolean }): VNode {
  return (
    <details open={open}>
      <summary>How to read it</summary>
      <div class="fields">
        <Choice name="from" usual="detect it" choices={site.inputFormats} />
        <Choice name="code" usual="the usual" choices={site.codes} />
        <Choice name="codepage" usual="the usual" choices={site.codePages} />
        <label>
          {OPTION_LABELS['record-length']}
          <input name="record-length" type="number" min={1} />
        </label>
        <Choice name="controls" usual="obey, and say so" choices={CONTROLS} />
        <Choice name="bare-cr" usual="judge it" choices={BARE_CR} />
        <label>
          {OPTION_LABELS.encoding}
          <input name="encoding" placeholder="utf-8" autocapitalize="off" />
        </label>
        <Check name="truncate" />
        <Check name="replace" />
        {pictures && (
          <>
            <Choice name="face" usual="either way" choices={FACES} />
            <Choice name="top-edge" usual="any side" choices={PICTURE_SIDES} />
            <Check name="both-sides" />
          </>
        )}
      </div>
    </details>
  );
}

function Sent({ jobs }: { jobs: readonly JobView[] }): VNode {
  const load = (signal: AbortSignal): Promise<JobView[]> =>
    call({ call: 'jobs', since: new Date(jobs[0]?.createdAt ?? 0).toISOString() }, { signal }).then((all) =>
      all.filter(({ id }) => jobs.some((job) => job.id === id)),
    );
  const { value = jobs } = useLiveJobs(load, String(jobs.length), { mayGrow: false });
  return (
    <section class="panel" aria-labelledby="sent">
      <div class="heading">
        <h2 id="sent">Sent</h2>
      </div>
      <JobTable jobs={value} brief />
    </section>
  );
}

export function SubmitPage({ site }: { site: Site }): VNode {
  const files = useShared(chosenFiles);
  const [text, setText] = useDraft('pasted', '');
  const [destination, setDestination] = useState<Destination>({ action: 'run' });
  const [sent, setSent] = useState<readonly JobView[]>([]);
  const [needsOption, setNeedsOption] = useState(false);
  const task = useTask();
  const pictures = files.some(isPicture);
  const typed = text.trim() === '' ? [] : [{ files: [], title: 'pasted', body: new Blob([text]) }];
  const parcels: Parcel[] = [...parcelsOf(files), ...typed];

  // What has gone is taken off the form at once, so that trying again after a refusal sends nothing twice.
  const sendAll = async (options: UploadOptions): Promise<void> => {
    const made: JobView[] = [];
    for (const { files: its, title, body } of parcels) {
      const query = {
        ...options,
        name: title.replace(/(?<=.)\.[^.]*$/, '').toUpperCase(),
        'named-asa': /\.asa$/i.test(title),
      };
      try {
        if (body.size > site.maxBytes)
          throw new Error(`it is over the limit of ${counted(site.maxBytes, 'byte')}; split it`);
        made.push(...(await send(destination, body, query)));
      } catch (error) {
        const refusal = toProblem(error);
        setNeedsOption(offersOption(refusal.cures));
        throw toFailure(its.length === 1 && body === its[0] ? withPrefix(`${title}: `, refusal) : refusal);
      }
      setSent([...sent, ...made]);
      chosenFiles.set(chosenFiles.value.filter((file) => !its.includes(file)));
      if (its.length === 0) setText('');
    }
    const [job] = made;
    if (job && (made.length === 1 || (pictures && parcels.length === 1))) go(`jobs/${job.id}`);
  };
  return (
    <>
      <div class="heading">
        <h1>Submit</h1>
      </div>
      <form
        class="columns submit"
        onSubmit={(event) => {
          event.preventDefault();
          const options = Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>;
          task.run(() => sendAll({ ...options, action: undefined }));
        }}
      >
        <div class="panel fields">
          <Hopper files={files} />
          <label>
            Or paste JCL or any other text, a line to a card
            <textarea
              rows={10}
              wrap="off"
              placeholder={EXAMPLE}
              spellcheck={false}
              autocapitalize="off"
              value={text}
              onInput={(event) => setText(event.currentTarget.value)}
            />
          </label>
        </div>
        <div class="panel fields">
          <DestinationFields site={site} value={destination} onChange={setDestination} />
          {pictures && destination.action === 'run' && (
            <Check name="proof" label="Show me the proof before it runs" on />
          )}
          <ReadingOptions site={site} pictures={pictures} open={needsOption} />
          <Problem text={task.error} />
          <button class="primary" disabled={parcels.length === 0 || task.busy}>
            {task.busy
              ? pictures
                ? 'Reading the pictures…'
                : 'Sending…'
              : `${verbFor(destination)} ${parcels.length > 1 ? 'them' : 'it'}`}
          </button>
        </div>
      </form>
      {sent.length > 0 && <Sent jobs={sent} />}
    </>
  );
}
