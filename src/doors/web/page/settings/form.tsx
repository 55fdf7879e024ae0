import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { toProblem, type Problem as Refusal } from '../../../../base/problem.js';
import type { Request } from '../../../../operator/api/types.js';
import { isHidden, type Field, type SettingsView, type Table } from '../../../../operator/settings-views.js';
import { call } from '../api.js';
import { Problem } from '../notices.js';
import { useLoaded, useTask, type Loaded } from '../state.js';
import { messageFor } from '../wording.js';
import { FieldInput, Labelled, Mistake } from './fields.js';

interface Draft {
  readonly keys: Table;
  readonly set: (changes: Table) => void;
  readonly reset: () => void;
}

/** Only what was changed is held, so an edit made by hand meanwhile shows through, and is saved with the rest. */
export function useDraft(saved: Table): Draft {
  const [edits, setEdits] = useState<Table>({});
  return {
    keys: { ...saved, ...edits },
    set: (changes) => setEdits((earlier) => ({ ...earlier, ...changes })),
    reset: () => setEdits({}),
  };
}

/** With no request there are no fields. */
export function useFields(
  request: Omit<Request<'settings-form'>, 'call'> | undefined,
): Loaded<readonly Field[]> {
  return useLoaded(
    async (signal) => (request ? call({ call: 'settings-form', ...request }, { signal }) : []),
    [JSON.stringify(request)],
  );
}

/** The names of a table's keys that only the config file can set. */
export function fileOnlyIn({ fileOnly }: SettingsView, place: readonly string[]): string[] {
  return fileOnly
    .filter((key) => place.every((part, at) => key[at] === part))
    .flatMap((key) => key[place.length] ?? []);
}

interface Props {
  readonly view: SettingsView;
  readonly table: string;
  /** The table's key in the config. */
  readonly place: readonly string[];
  readonly fields: Loaded<readonly Field[]>;
  readonly draft: Draft;
  /** If it is given, just these keys are shown. */
  readonly only?: readonly string[] | undefined;
  readonly action: string;
  readonly save: (keys: Table) => Promise<void>;
  /** Inputs that come ahead of the schema's. */
  readonly children?: ComponentChildren;
  readonly buttons?: ComponentChildren;
}

export function TableForm(props: Props): VNode {
  const { view, table, place, fields, draft, only, action, save, children, buttons } = props;
  const task = useTask();
  const form = useRef<HTMLFormElement>(null);
  const [refusal, setRefusal] = useState<Refusal>();
  const [isAtField, setAtField] = useState(true);
  // The fields mark themselves in a render of their own, so this looks only after the paint.
  useEffect(() => {
    const input = form.current?.querySelector<HTMLElement>('[aria-invalid]');
    input?.closest('details')?.setAttribute('open', '');
    input?.focus();
    setAtField(!refusal || Boolean(input));
  }, [refusal]);

  const locked = fileOnlyIn(view, place);
  const unseen = locked.filter((key) => isHidden(draft.keys[key]));
  const shown = (fields.value ?? []).filter(({ key }) => only?.includes(key) ?? true);
  const inputs = (usual: boolean): VNode[] =>
    shown
      .filter((field) => (field.usual || only !== undefined) === usual)
      .map((field) => (
        <FieldInput
          key={field.key}
          {...{ table, field, path: [], locked: locked.includes(field.key) }}
          value={field.key === '' ? (draft.keys[''] ?? draft.keys) : draft.keys[field.key]}
          set={(value) => draft.set({ [field.key]: value })}
        />
      ));
  const more = inputs(false);
  const submit = async (): Promise<void> => {
    setRefusal(undefined);
    await save(draft.keys).then(draft.reset, (error: unknown) => setRefusal(toProblem(error)));
  };
  return (
    <form
      ref={form}
      class="fields"
      onSubmit={(event) => {
        event.preventDefault();
        task.run(submit);
      }}
    >
      <Mistake.Provider value={refusal && mistakeIn(place, refusal)}>
        {children}
        {!fields.value && fields.error === undefined && <p class="hint">Fetching the form…</p>}
        <div class="form-grid">{inputs(true)}</div>
        {more.length > 0 && (
          <details>
            <summary>More settings</summary>
            <div class="form-grid">{more}</div>
          </details>
        )}
      </Mistake.Provider>
      {unseen.length > 0 && (
        <p class="hint">The config file also sets {unseen.join(', ')}. Only the file can change that.</p>
      )}
      <Problem text={fields.error ?? (refusal && !isAtField ? messageFor(refusal) : undefined)} />
      <div class="buttons">
        <button class="primary" disabled={task.busy || !fields.value}>
          {action}
        </button>
        {buttons}
      </div>
    </form>
  );
}

function mistakeIn(place: readonly string[], refusal: Refusal): { key: string[]; text: string } | undefined {
  const { key, cause } = refusal;
  if (!key || !place.every((part, at) => key[at] === part)) return undefined;
  // The cause of a refusal that has a key starts with that key, which the field's label already gives.
  return {
    key: key.slice(place.length),
    text: messageFor({ ...refusal, cause: cause.slice(`${key.join('.')}: `.length) }),
  };
}

/** The name of a new device or host. The browser itself refuses one that is taken, since saving would replace that table. */
export function NameInput({
  name,
  taken,
  set,
}: {
  name: string;
  taken: readonly string[];
  set: (name: string) => void;
}): VNode {
  const isTaken = taken.includes(name);
  return (
    <Labelled
      path={['(name)']}
      label="Name"
      hint={isTaken ? 'That name is taken.' : 'A letter, and then letters, digits, - or _.'}
    >
      {(marks) => (
        <input
          {...marks}
          ref={(input) => input?.setCustomValidity(isTaken ? 'That name is taken.' : '')}
          value={name}
          required
          pattern="[A-Za-z][\w\-]{0,31}"
          autocapitalize="off"
          spellcheck={false}
          onInput={({ currentTarget }) => set(currentTarget.value)}
        />
      )}
    </Labelled>
  );
}

export function freeName(stem: string, taken: readonly string[]): string {
  let name = stem;
  for (let number = 2; taken.includes(name); number++) name = `${stem}${number}`;
  return name;
}

/** It does not ask first, since the change can be undone. */
export function RemoveButton({ label, remove }: { label: string; remove: () => Promise<void> }): VNode {
  const task = useTask();
  return (
    <>
      <button type="button" class="final" disabled={task.busy} onClick={() => task.run(remove)}>
        {label}
      </button>
      <Problem text={task.error} />
    </>
  );
}
