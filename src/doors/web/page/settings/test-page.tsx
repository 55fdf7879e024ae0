import type { VNode } from 'preact';
import type { DeviceView } from '../../../../operator/views.js';
import { call } from '../api.js';
import { PrinterPaper } from '../machines.js';
import { notify, Problem } from '../notices.js';
import { linkTo } from '../route.js';
import { useTask } from '../state.js';

export interface Symptom {
  readonly label: string;
  readonly cure: string;
  /** The keys that may put it right. */
  readonly keys?: readonly string[];
}

const SYMPTOMS: readonly Symptom[] = [
  { label: 'It looks right', cure: 'Then the printer is ready for work.' },
  {
    label: 'Nothing',
    cure: 'Check that the printer is on line, on the right port, and on a null-modem cable. If the cable has no wire for the chosen flow control, choose xon-xoff.',
    keys: ['flow_control', 'baud'],
  },
  {
    label: 'Garbage',
    cure: 'The line settings differ from the printer’s. Read them from its switches or its self-test, and give the same here. If only some characters are wrong, try 7 data bits and even parity.',
    keys: ['baud', 'data_bits', 'parity', 'stop_bits'],
  },
  {
    label: 'Lost bytes (kinks in the diagonals)',
    cure: 'The printer is sent more than it can hold. Choose the flow control that it is set to. If it has none, give a speed that it can keep up with.',
    keys: ['flow_control', 'buffer', 'characters_per_second'],
  },
  {
    label: 'Double spacing',
    cure: 'The printer adds a line feed of its own. Turn its automatic line feed off. If it has no such switch, set Newline and Line feed to CR, which gives up overprinting.',
    keys: ['newline', 'line_feed'],
  },
  {
    label: 'Stray letters in mid-line',
    cure: 'The printer strikes while its carriage is still returning. Raise the fill by 2 at a time.',
    keys: ['fill'],
  },
  {
    label: 'The ruler takes two lines',
    cure: 'The paper is narrower than the setting. Give the number of columns that fitted on the first line.',
    keys: ['columns'],
  },
];

export async function sendTest({ name, kind }: DeviceView): Promise<void> {
  await call({ call: 'op', words: ['test', name] });
  notify(`The test ${kind === 'printer' ? 'page' : 'card'} is on its way to ${name}.`);
}

/** A test page that is stuck, say for a wrong flow control, would hold up the very change that cures it. */
export async function cancelTest({ work }: DeviceView): Promise<void> {
  if (work?.job?.name !== 'TEST') return;
  const job = await call({ call: 'job', job: work.job.id });
  // It may just have ended by itself.
  if (job.origin === 'operator')
    await call({ call: 'op', words: ['cancel', String(job.id)] }).catch(() => undefined);
}

export function TestPage(props: {
  device: DeviceView;
  symptom: Symptom | undefined;
  choose: (symptom: Symptom | undefined) => void;
}): VNode {
  const { device, symptom, choose } = props;
  const task = useTask();
  const isFolder = device.link.startsWith('folder:');
  const hasPaper = device.kind === 'printer' && !isFolder;
  if (device.kind === 'reader')
    return (
      <p>
        To try it, give it a deck, and watch it in the <a href={linkTo('')}>room</a>.
      </p>
    );
  return (
    <>
      {hasPaper && (
        <p>
          Wind the paper to a perforation. The test page is a ruler, straight diagonals and one underlined
          word.
        </p>
      )}
      <div class="buttons">
        <button type="button" disabled={task.busy} onClick={() => task.run(() => sendTest(device))}>
          {device.kind === 'printer' ? 'Print the test page' : 'Punch a test card'}
        </button>
      </div>
      <Problem text={task.error} />
      {hasPaper && device.link === 'emulated' && <PrinterPaper device={device.name} />}
      {hasPaper && (
        <fieldset class="group">
          <legend>What came out?</legend>
          <div class="buttons">
            {SYMPTOMS.map((each) => (
              <button
                key={each.label}
                type="button"
                aria-pressed={each === symptom}
                onClick={() => choose(each === symptom ? undefined : each)}
              >
                {each.label}
              </button>
            ))}
          </div>
          <p role="status">{symptom?.cure}</p>
        </fieldset>
      )}
    </>
  );
}
