import type { VNode } from 'preact';
import type { User } from '../wire.js';
import { call, greet } from './api.js';
import { notify, Problem } from './notices.js';
import { useTask } from './state.js';

const MIN_LENGTH = 8;

export function textIn(form: HTMLFormElement, name: string): string {
  const value = new FormData(form).get(name);
  return typeof value === 'string' ? value : '';
}

/** A new password is typed twice. `newPasswordIn` reads it. */
export function NewPasswordFields({ label = 'Password' }: { label?: string }): VNode {
  return (
    <>
      <label>
        {label}
        <input
          name="password"
          type="password"
          autocomplete="new-password"
          minLength={MIN_LENGTH}
          placeholder={`${MIN_LENGTH} characters or more`}
          required
        />
      </label>
      <label>
        Type it again
        <input name="again" type="password" autocomplete="new-password" required />
      </label>
    </>
  );
}

export function newPasswordIn(form: HTMLFormElement): string {
  if (textIn(form, 'password') !== textIn(form, 'again'))
    throw new Error('the two passwords differ; type them again');
  return textIn(form, 'password');
}

export function UserNameField(): VNode {
  return (
    <label>
      User name
      <input
        name="name"
        autocomplete="username"
        autocapitalize="off"
        spellcheck={false}
        maxLength={32}
        required
      />
    </label>
  );
}

/** Where any user changes their own password. */
export function AccountPage({ user: { name } }: { user: User }): VNode {
  const task = useTask();
  const change = async (form: HTMLFormElement): Promise<void> => {
    const password = newPasswordIn(form);
    const { message } = await call({ call: 'change-password', old: textIn(form, 'old'), password });
    // A new password ends every log-on, this one too.
    await greet({ json: { name, password } });
    form.reset();
    notify(message);
  };
  return (
    <>
      <h1>Your account</h1>
      <form
        class="panel fields narrow"
        onSubmit={(event) => {
          event.preventDefault();
          task.run(() => change(event.currentTarget));
        }}
      >
        <h2>Change the password of {name}</h2>
        <label>
          Present password
          <input name="old" type="password" autocomplete="current-password" required />
        </label>
        <NewPasswordFields label="New password" />
        <p class="hint">Your other browsers will be logged off.</p>
        <Problem text={task.error} />
        <button class="primary" disabled={task.busy}>
          Change password
        </button>
      </form>
      <p>
        <a href="manual/">Read the manual</a>
      </p>
    </>
  );
}
