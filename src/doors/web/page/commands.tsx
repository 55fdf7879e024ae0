import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { CommandView, Operand, Reply } from '../../../operator/views.js';
import { call } from './api.js';
import { devices, site } from './news.js';
import { notify, Problem } from './notices.js';
import { Shared, useShared, useTask } from './state.js';
import { messageOf } from './wording.js';

type Words = readonly (string | number)[];

/** The command whose form is open, with the operands that are known already. */
const draft = new Shared<{ command: CommandView; given: Words } | undefined>(undefined);

function runCommand(words: Words): Promise<Reply> {
  return call({ call: 'op', words: words.map(String) });
}

interface ButtonProps {
  readonly words: Words;
  /** Opens the command's form, whether or not it needs one. */
  readonly confirm?: boolean;
  /** What the command acts on, for someone who cannot see where the button is. */
  readonly subject?: string;
  /** Left out: the command's own label. */
  readonly children?: ComponentChildren;
}

/** Shows nothing if the user has no such command. */
export function CommandButton({ words, confirm = false, subject, children }: ButtonProps): VNode | null {
  const [name, ...given] = words;
  const command = useShared(site)?.commands.find((each) => each.name === name);
  if (!command) return null;
  const needsMore = command.slots.slice(given.length).some(({ optional }) => !optional);
  const press = (): void => {
    if (confirm || needsMore || command.final || command.costly) return draft.set({ command, given });
    runCommand(words).then(
      ({ lines }) => notify(lines.join(' ')),
      (error: unknown) => notify(messageOf(error), 'bad'),
    );
  };
  return (
    <button
      type="button"
      class={command.final ? 'final' : undefined}
      title={command.summary}
      aria-label={subject && `${command.label}: ${subject}`}
      onClick={press}
    >
      {children ?? command.label}
    </button>
  );
}

function OperandField({ slot, given }: { slot: Operand; given: string | number | undefined }): VNode {
  const { key: name, optional } = slot;
  const kinds = name === 'device' ? ['reader', 'printer', 'punch'] : [name];
  const suitable = useShared(devices).filter(({ kind }) => kinds.includes(kind));
  const choices = [...slot.choices, ...suitable.map((device) => device.name)];
  return (
    <label>
      <span class="sentence">
        {name} {optional && <span class="hint">(optional)</span>}
      </span>
      {choices.length > 0 && given === undefined ? (
        <select name="operand">
          {choices.map((choice) => (
            <option key={choice}>{choice}</option>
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
    const { lines } = await runCommand([
      command.name,
      ...operands.map((word) => word.trim()).filter(Boolean),
    ]);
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
        {command.slots.map((slot, at) => (
          <OperandField key={slot.key} slot={slot} given={given[at]} />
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
