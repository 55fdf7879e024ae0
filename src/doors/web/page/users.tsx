import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Result } from '../../../operator/api/types.js';
import { call, greeting } from './api.js';
import { AskFirst } from './ask-first.js';
import { notify, Problem } from './notices.js';
import { NewPasswordFields, newPasswordIn, textIn, UserNameField } from './passwords.js';
import { linkTo } from './route.js';
import { useLoaded, useShared, useTask } from './state.js';

type Account = Result<'users'>[number];
type Role = Account['role'];
/** Waits for a change, says how it went, and loads the list again. */
type Report = (change: Promise<{ message: string }>) => Promise<void>;

const ROLES: Readonly<Record<Role, { label: string; meaning: string }>> = {
  user: { label: 'User', meaning: 'sends work, and sees their own' },
  operator: { label: 'Operator', meaning: 'sees all work, and runs the machines' },
  administrator: { label: 'Administrator', meaning: 'also changes the settings and the users' },
};

function RoleField({ usual }: { usual: Role }): VNode {
  return (
    <fieldset class="roles">
      <legend>Role</legend>
      {Object.entries(ROLES).map(([role, { label, meaning }]) => (
        <label key={role} class="check">
          <input type="radio" name="role" value={role} defaultChecked={role === usual} />
          <span>
            {label} <span class="hint">{meaning}</span>
          </span>
        </label>
      ))}
    </fieldset>
  );
}

function roleIn(form: HTMLFormElement): Role {
  return textIn(form, 'role') as Role;
}

function Actions({ account: { name, role }, report }: { account: Account; report: Report }): VNode {
  return (
    <div class="buttons small">
      <AskFirst
        label="Change role"
        subject={name}
        title={`The role of ${name}`}
        agree="Save role"
        work={(form) => report(call({ call: 'set-role', name, role: roleIn(form) }))}
      >
        <RoleField usual={role} />
      </AskFirst>
      <AskFirst
        label="Set password"
        subject={name}
        title={`A new password for ${name}`}
        agree="Save password"
        work={async (form) => report(call({ call: 'set-password', name, password: newPasswordIn(form) }))}
      >
        <NewPasswordFields label="New password" />
        <p class="hint">This logs {name} off everywhere.</p>
      </AskFirst>
      <AskFirst
        label="Remove"
        subject={name}
        title={`Remove ${name}?`}
        agree="Remove user"
        final
        work={() => report(call({ call: 'remove-user', name }))}
      >
        <p>Their jobs stay for the operators to see. A later user of the same name will not get them.</p>
      </AskFirst>
    </div>
  );
}

export function UsersSection(): VNode {
  const me = useShared(greeting)?.user?.name;
  const [changes, setChanges] = useState(0);
  const { value: users, error } = useLoaded((signal) => call({ call: 'users' }, { signal }), [changes]);
  const task = useTask();
  const report: Report = async (change) => {
    notify((await change).message);
    setChanges((count) => count + 1);
  };
  const add = async (form: HTMLFormElement): Promise<void> => {
    const name = textIn(form, 'name').trim();
    await report(call({ call: 'add-user', name, password: newPasswordIn(form), role: roleIn(form) }));
    form.reset();
  };
  return (
    <>
      <section class="panel fields">
        <h2>Users</h2>
        <Problem text={error} />
        {!users && !error && <p class="empty">Loading…</p>}
        {users?.length === 0 && <p class="empty">There are no users yet.</p>}
        <ul class="rows">
          {users?.map((account) => (
            <li key={account.name}>
              <code>{account.name}</code>
              <span class="hint">{ROLES[account.role].label}</span>
              {account.name === me ? (
                <a href={linkTo('account')}>Change your password</a>
              ) : (
                <Actions account={account} report={report} />
              )}
            </li>
          ))}
        </ul>
      </section>
      <form
        class="panel fields"
        onSubmit={(event) => {
          event.preventDefault();
          task.run(() => add(event.currentTarget));
        }}
      >
        <h2>Add a user</h2>
        <div class="side-by-side">
          <UserNameField />
          <NewPasswordFields />
        </div>
        <RoleField usual="user" />
        <Problem text={task.error} />
        <div class="buttons">
          <button class="primary" disabled={task.busy}>
            Add user
          </button>
        </div>
      </form>
    </>
  );
}
