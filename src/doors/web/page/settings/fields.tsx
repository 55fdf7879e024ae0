// The inputs for each shape of setting.
import { createContext, type ComponentChildren, type VNode } from 'preact';
import { useContext, useId, useState } from 'preact/hooks';
import { isHidden, isTable, type Field, type Shape } from '../../../../operator/settings-views.js';
import { describeKey } from './labels.js';

/** The last refusal, with its key counted from the form's own table. */
export const Mistake = createContext<{ readonly key: readonly string[]; readonly text: string } | undefined>(
  undefined,
);

interface Props {
  readonly table: string;
  readonly path: readonly string[];
  readonly label: string;
  readonly hint?: string | undefined;
  readonly shape: Shape;
  readonly value: unknown;
  readonly fallback?: unknown;
  readonly locked?: boolean;
  readonly set: (value: unknown) => void;
}

interface Marks {
  readonly id: string;
  readonly 'aria-invalid': true | undefined;
  readonly 'aria-describedby': string;
}

/** A label, an input, and below them the hint or the mistake. */
export function Labelled(props: {
  path: readonly string[];
  label: string;
  hint?: string | undefined;
  children: (marks: Marks) => ComponentChildren;
}): VNode {
  const { path, label, hint, children } = props;
  const id = useId();
  const mistake = useContext(Mistake);
  const wrong = mistake && path.every((part, at) => mistake.key[at] === part) ? mistake.text : undefined;
  return (
    <div class="setting">
      <label for={id}>{label}</label>
      {children({
        id,
        'aria-invalid': wrong === undefined ? undefined : true,
        'aria-describedby': `${id}-note`,
      })}
      <p id={`${id}-note`} class={wrong === undefined ? 'hint' : 'problem sentence'}>
        {wrong ?? hint}
      </p>
    </div>
  );
}

export function FieldInput(
  props: Pick<Props, 'table' | 'path' | 'value' | 'set' | 'locked'> & { field: Field },
): VNode {
  const { field, path, ...rest } = props;
  const own = field.key === '' ? path : [...path, field.key];
  return (
    <Input
      {...rest}
      {...describeKey(props.table, field.key)}
      path={own}
      shape={field.shape}
      fallback={field.fallback}
    />
  );
}

function Input(props: Props): VNode {
  const { shape } = props;
  if (shape.type === 'choice') return <Choice {...props} choices={shape.choices} />;
  if (shape.type === 'table') return <Keys {...props} fields={shape.fields} />;
  if (shape.type === 'map') return <NamedRows {...props} of={shape.of} />;
  if (shape.type === 'rows') return <Rows {...props} of={shape.of} />;
  return <Typed {...props} />;
}

function wordFor(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function Choice(props: Props & { choices: readonly unknown[] }): VNode {
  const { value, fallback, locked, set } = props;
  const choices =
    value === undefined || props.choices.includes(value) ? props.choices : [...props.choices, value];
  return (
    <Labelled {...props}>
      {(marks) => (
        <select
          {...marks}
          disabled={locked}
          value={value === undefined ? '' : wordFor(value)}
          onChange={({ currentTarget }) =>
            set(choices.find((choice) => wordFor(choice) === currentTarget.value))
          }
        >
          <option value="">{fallback === undefined ? 'not set' : `default (${wordFor(fallback)})`}</option>
          {choices.map(wordFor).map((word) => (
            <option key={word} value={word}>
              {word}
            </option>
          ))}
        </select>
      )}
    </Labelled>
  );
}

function toText(value: unknown, { type }: Shape): string {
  if (value === undefined || isHidden(value)) return '';
  if (type === 'lines') return [value].flat().map(wordFor).join('\n');
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** What is not of the field's kind is sent as text, so that the appliance says what is wrong with it. */
function fromText(typed: string, shape: Shape): unknown {
  const text = shape.type === 'secret' ? typed : typed.trim();
  if (text === '') return undefined;
  if (shape.type === 'lines') return text.split(/\s*\n\s*/);
  if ('orFalse' in shape && shape.orFalse && text === 'false') return false;
  if (shape.type === 'number') return Number.isFinite(Number(text)) ? Number(text) : text;
  if (shape.type !== 'json') return text === '""' ? '' : text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function Typed(props: Props): VNode {
  const { shape, value, fallback, locked, set } = props;
  // What was typed stays as it was typed, for as long as it stands for the value.
  const [typed, setTyped] = useState('');
  const isCurrent = JSON.stringify(fromText(typed, shape)) === JSON.stringify(value);
  const shared = {
    value: isCurrent ? typed : value === '' ? '""' : toText(value, shape),
    placeholder: isHidden(value) ? 'unchanged' : toText(fallback, shape),
    readOnly: locked,
    spellcheck: false,
    autocapitalize: 'off' as const,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => {
      setTyped(currentTarget.value);
      set(fromText(currentTarget.value, shape));
    },
  };
  const orFalse = 'orFalse' in shape && shape.orFalse ? 'Type false to turn it off.' : undefined;
  return (
    <Labelled {...props} hint={locked ? 'Only the config file can change this.' : (props.hint ?? orFalse)}>
      {(marks) =>
        shape.type === 'lines' ? (
          <textarea {...marks} {...shared} rows={2} />
        ) : shape.type === 'secret' ? (
          <input {...marks} {...shared} type="password" autocomplete="new-password" />
        ) : (
          <input {...marks} {...shared} type="text" autocomplete="off" />
        )
      }
    </Labelled>
  );
}

function Group({ label, hint, children }: Props & { children: ComponentChildren }): VNode {
  return (
    <fieldset class="group">
      <legend>{label}</legend>
      {hint && <p class="hint">{hint}</p>}
      {children}
    </fieldset>
  );
}

function Keys(props: Props & { fields: readonly Field[] }): VNode {
  const { table, path, fields, value, set } = props;
  // A site may be written as its address alone.
  const keys = isTable(value) ? value : { [fields[0]?.key ?? '']: value };
  return (
    <Group {...props}>
      <div class="form-grid">
        {fields.map((field) => (
          <FieldInput
            key={field.key}
            {...{ table, path, field }}
            value={keys[field.key]}
            set={(inner) => set({ ...keys, [field.key]: inner })}
          />
        ))}
      </div>
    </Group>
  );
}

function Row(props: Props & { remove: () => void }): VNode {
  return (
    <div class="row">
      <Input {...props} />
      <button type="button" aria-label={`Remove ${props.label}`} onClick={props.remove}>
        Remove
      </button>
    </div>
  );
}

function NamedRows(props: Props & { of: Shape }): VNode {
  const { table, path, label, of, value, set } = props;
  const rows = isTable(value) ? value : {};
  const [name, setName] = useState('');
  const add = (): void => {
    set({ ...rows, [name.trim()]: rows[name.trim()] ?? (of.type === 'table' ? {} : undefined) });
    setName('');
  };
  return (
    <Group {...props}>
      {Object.entries(rows).map(([key, row]) => (
        <Row
          key={key}
          {...{ table, path: [...path, key], label: key, shape: of, value: row }}
          set={(inner) => set({ ...rows, [key]: inner })}
          remove={() => set(Object.fromEntries(Object.entries(rows).filter(([each]) => each !== key)))}
        />
      ))}
      <div class="row">
        <label>
          New name in {label}
          <input value={name} onInput={({ currentTarget }) => setName(currentTarget.value)} />
        </label>
        <button type="button" aria-label={`Add to ${label}`} disabled={name.trim() === ''} onClick={add}>
          Add
        </button>
      </div>
    </Group>
  );
}

function Rows(props: Props & { of: Shape }): VNode {
  const { table, path, label, of, value, fallback, set } = props;
  const rows = [value ?? fallback ?? []].flat();
  return (
    <Group {...props}>
      {rows.map((row, at) => (
        <Row
          key={at}
          {...{ table, path: [...path, String(at)], label: `Rule ${at + 1}`, shape: of, value: row }}
          set={(inner) => set(rows.map((each, index) => (index === at ? inner : each)))}
          remove={() => set(rows.toSpliced(at, 1))}
        />
      ))}
      <div class="buttons">
        <button type="button" onClick={() => set([...rows, {}])}>
          Add a rule to {label}
        </button>
      </div>
    </Group>
  );
}
