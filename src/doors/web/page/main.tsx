import { render, type VNode } from 'preact';
import { greet, greeting } from './api.js';
import { LogOn } from './log-on.js';
import { Notices, Problem } from './notices.js';
import { Shell } from './shell.js';
import { useLoaded, useShared } from './state.js';

function Page(): VNode {
  const { error } = useLoaded(() => greet(), []);
  const user = useShared(greeting)?.user;
  return (
    <>
      <Problem text={error} />
      {user === null && <LogOn />}
      {user && <Shell key={user.name} user={user} />}
      <Notices />
    </>
  );
}

render(<Page />, document.getElementById('page') ?? document.body);
