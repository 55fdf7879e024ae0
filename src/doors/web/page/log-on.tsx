import type { VNode } from 'preact';
import { greet } from './api.js';
import { PunchedCard, typedCard } from './card.js';
import { Problem } from './notices.js';
import { useTask } from './state.js';

export function LogOn(): VNode {
  const task = useTask();
  return (
    <main class="log-on">
      <PunchedCard
        card={typedCard('CHADBOX    CARD READERS, LINE PRINTERS AND PUNCHES    DO NOT FOLD OR SPINDLE')}
      />
      <form
        class="panel"
        onSubmit={(event) => {
          event.preventDefault();
          const json = Object.fromEntries(new FormData(event.currentTarget));
          task.run(() => greet({ json }));
        }}
      >
        <h1>Log on to the machine room</h1>
        <label>
          User
          <input
            name="name"
            autocomplete="username"
            autocapitalize="off"
            spellcheck={false}
            required
            autofocus
          />
        </label>
        <label>
          Password
          <input name="password" type="password" autocomplete="current-password" required />
        </label>
        <Problem text={task.error} />
        <button class="primary" disabled={task.busy}>
          Log on
        </button>
        <p class="hint">
          An administrator makes the accounts. If there is none yet, this command prints a link that makes
          one: <code>sudo chadbox setup-link</code>
        </p>
      </form>
    </main>
  );
}
