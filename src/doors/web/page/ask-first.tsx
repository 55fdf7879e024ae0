import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Problem } from './notices.js';
import { useTask } from './state.js';

interface Props {
  /** The words on the button that opens the question. */
  readonly label: string;
  /** What the button acts on, for someone who cannot see where it is. */
  readonly subject?: string;
  readonly title: string;
  /** The words on the button that goes ahead. */
  readonly agree: string;
  /** It cannot be undone. */
  readonly final?: boolean;
  readonly disabled?: boolean;
  readonly work: (form: HTMLFormElement) => Promise<unknown>;
  readonly children: ComponentChildren;
}

/** A button that opens a question, or a short form, before it does its work. */
export function AskFirst(props: Props): VNode {
  const { label, subject, final, disabled } = props;
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        class={final ? 'final' : undefined}
        aria-label={subject && `${label}: ${subject}`}
        disabled={disabled}
        onClick={() => setOpen(true)}
      >
        {label}
      </button>
      {isOpen && <Question {...props} closed={() => setOpen(false)} />}
    </>
  );
}

function Question({ title, agree, final, work, children, closed }: Props & { closed: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const task = useTask();
  useEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  return (
    <dialog ref={dialog} class="question" aria-label={title} onClose={closed}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          task.run(() => work(event.currentTarget).then(close));
        }}
      >
        <h2>{title}</h2>
        {children}
        <Problem text={task.error} />
        <div class="buttons end">
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button class={final ? 'primary final' : 'primary'} disabled={task.busy}>
            {agree}
          </button>
        </div>
      </form>
    </dialog>
  );
}
