import { render, type VNode } from 'preact';
import { greet, greeting } from './api.js';
import { FirstRun } from './first-run.js';
import { LogOn } from './log-on.js';
import { Notices, Problem } from './notices.js';
import { Shell } from './shell.js';
import { useLoaded, useShared } from './state.js';

function Page(): VNode {
  const { error } = useLoaded(() => greet(), []);
  const user = useShared(greeting)?.user;
  if (location.pathname.endsWith('/setup')) return <FirstRun />;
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
