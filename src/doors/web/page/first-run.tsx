import type { VNode } from 'preact';
import { call, greet } from './api.js';
import { PunchedCard, typedCard } from './card.js';
import { Problem } from './notices.js';
import { NewPasswordFields, newPasswordIn, textIn, UserNameField } from './passwords.js';
import { linkTo } from './route.js';
import { useTask } from './state.js';

/** What the link from the install opens. */
export function FirstRun(): VNode {
  const task = useTask();
  const code = new URLSearchParams(location.search).get('code') ?? '';
  const setUp = async (form: HTMLFormElement): Promise<void> => {
    const logOn = { name: textIn(form, 'name').trim(), password: newPasswordIn(form) };
    await call({ call: 'setup', code, ...logOn });
    await greet({ json: logOn });
    location.replace(`./${linkTo('settings')}`);
  };
  return (
    <main class="log-on">
      <PunchedCard card={typedCard('WELCOME TO CHADBOX    CARD READERS, LINE PRINTERS AND PUNCHES')} />
      <form
        class="panel"
        onSubmit={(event) => {
          event.preventDefault();
          task.run(() => setUp(event.currentTarget));
        }}
      >
        <h1>Set up the machine room</h1>
        <p>
          Make your own account. You will be the administrator, who adds the machines and the other users.
        </p>
        <UserNameField />
        <NewPasswordFields />
        <Problem text={task.error} />
        <button class="primary" disabled={task.busy}>
          Make the administrator
        </button>
        <p class="hint">
          This link works only once. If you have used it, <a href="./">log on</a>.
        </p>
      </form>
    </main>
  );
}
