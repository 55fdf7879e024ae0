import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { CommandView, Reply } from '../../../operator/views.js';
import { ask } from './api.js';
import { devices, site } from './news.js';
import { notify, Problem } from './notices.js';
import { messageOf, Shared, useShared, useTask } from './state.js';

type Words = readonly (string | number)[];

/** The command whose form is open, with the operands that are known already. */
const draft = new Shared<{ command: CommandView; given: Words } | undefined>(undefined);

function give(words: Words): Promise<Reply> {
  return ask<Reply>('/api/op', { json: { words: words.map(String) } });
}

interface ButtonProps {
  readonly words: Words;
  /** Opens the command's form first. One that cannot be undone always does. */
  readonly confirm?: boolean;
  readonly label?: string;
  readonly children: ComponentChildren;
}

/** Shows nothing if the user has no such command. */
export function CommandButton({ words, confirm = false, label, children }: ButtonProps): VNode | null {
  const [name, ...given] = words;
  const command = useShared(site)?.commands.find((each) => each.name === name);
  if (!command) return null;
  const press = (): void => {
    if (confirm || command.final) return draft.set({ command, given });
    give(words).then(
      ({ lines }) => notify(lines.join(' ')),
      (error: unknown) => notify(messageOf(error), 'bad'),
    );
  };
  return (
    <button
      type="button"
      class={command.final ? 'final' : undefined}
      title={command.summary}
      aria-label={label}
      onClick={press}
    >
      {children}
    </button>
  );
}

function Operand({ slot, given }: { slot: string; given: string | number | undefined }): VNode {
  const name = slot.replace(/[[\].]/g, '');
  const optional = slot.startsWith('[');
  const kinds = name === 'DEVICE' ? ['reader', 'printer', 'punch'] : [name.toLowerCase()];
  const choices = useShared(devices).filter(({ kind }) => kinds.includes(kind));
  return (
    <label>
      <span class="sentence">
        {name.toLowerCase()} {optional && <span class="hint">(optional)</span>}
      </span>
      {choices.length > 0 && given === undefined ? (
        <select name="operand">
          {choices.map((device) => (
            <option key={device.name}>{device.name}</option>
          ))}
        </select>
      ) : (
        <input
          name="operand"
          defaultValue={given}
          readOnly={given !== undefined}
          required={!optional}
          autocomplete="off"
          autocapitalize="off"
        />
      )}
    </label>
  );
}

function CommandForm({ command, given }: { command: CommandView; given: Words }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const task = useTask();
  const [answer, setAnswer] = useState<readonly string[]>();
  useEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  const send = async (form: HTMLFormElement): Promise<void> => {
    const operands = new FormData(form).getAll('operand').filter((word) => typeof word === 'string');
    const { lines } = await give([command.name, ...operands.map((word) => word.trim()).filter(Boolean)]);
    if (lines.length > 1) {
      setAnswer(lines);
      return;
    }
    notify(lines[0] ?? 'nothing to show');
    close();
  };
  return (
    <dialog ref={dialog} aria-labelledby="command-name" onClose={() => draft.set(undefined)}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          task.run(() => send(event.currentTarget));
        }}
      >
        <h2 id="command-name">{command.name}</h2>
        <p class="sentence">
          {command.summary}.{command.final && ' This cannot be undone.'}
        </p>
        {command.operands.match(/\S+/g)?.map((slot, at) => (
          <Operand key={slot} slot={slot} given={given[at]} />
        ))}
        <Problem text={task.error} />
        {answer && (
          <pre class="answer" tabIndex={0} role="region" aria-label="Answer">
            {answer.join('\n')}
          </pre>
        )}
        <div class="buttons end">
          <button type="button" onClick={close}>
            Close
          </button>
          <button class={command.final ? 'primary final' : 'primary'} disabled={task.busy}>
            Go ahead
          </button>
        </div>
      </form>
    </dialog>
  );
}

export function CommandDialog(): VNode | null {
  const open = useShared(draft);
  return open ? <CommandForm {...open} /> : null;
}
