import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Site } from '../../../operator/views.js';
import type { User } from '../wire.js';
import { greet } from './api.js';
import { CommandDialog } from './commands.js';
import { DropAnywhere } from './drop.js';
import { Icon, type IconName } from './icon.js';
import { JobPage } from './job.js';
import { JobsPage } from './jobs.js';
import { KeypunchPage } from './keypunch.js';
import { Pinned } from './messages.js';
import { connected, followNews, site } from './news.js';
import { notify } from './notices.js';
import { AccountPage } from './passwords.js';
import { RoomPage } from './room.js';
import { linkTo, route } from './route.js';
import { SettingsPage } from './settings.js';
import { SouvenirPage } from './souvenir.js';
import { useShared } from './state.js';
import { SubmitPage } from './submit.js';
import { messageOf } from './wording.js';

const PINNED_IN_ROOM = 3;

const VIEWS: readonly { path: string; label: string; icon: IconName }[] = [
  { path: '', label: 'Room', icon: 'room' },
  { path: 'jobs', label: 'Jobs', icon: 'jobs' },
  { path: 'submit', label: 'Submit', icon: 'send' },
  { path: 'keypunch', label: 'Keypunch', icon: 'keypunch' },
  { path: 'souvenir', label: 'Souvenir', icon: 'souvenir' },
  { path: 'settings', label: 'Settings', icon: 'settings' },
];

/** It opens from the user's name, and has no place among the views. */
const ACCOUNT = { label: 'Your account' };

function View({ user, offer }: { user: User; offer: Site }): VNode {
  const [view, job] = useShared(route).path;
  if (view === 'jobs' && job) return <JobPage key={job} id={Number(job)} site={offer} />;
  if (view === 'jobs') return <JobsPage user={user} />;
  if (view === 'submit') return <SubmitPage site={offer} />;
  if (view === 'keypunch') return <KeypunchPage site={offer} />;
  if (view === 'souvenir') return <SouvenirPage />;
  if (view === 'settings' && user.admin) return <SettingsPage />;
  if (view === 'account') return <AccountPage user={user} />;
  return <RoomPage user={user} site={offer} />;
}

/** What surrounds every view, for as long as a user is logged on. */
export function Shell({ user }: { user: User }): VNode {
  useEffect(followNews, []);
  const offer = useShared(site);
  const online = useShared(connected);
  const { path: place } = useShared(route);
  const views = VIEWS.filter(({ path }) => path !== 'settings' || user.admin);
  const open = place[0] === 'account' ? ACCOUNT : (views.find(({ path }) => path === place[0]) ?? VIEWS[0]);
  useEffect(() => {
    document.title = `${open?.label ?? ''} · ${offer?.name ?? 'chadbox'}`;
    scrollTo(0, 0);
  }, [place.join('/'), offer?.name]);
  const logOff = (): void => {
    sessionStorage.clear();
    greet({ method: 'DELETE' }).catch((error: unknown) => notify(messageOf(error), 'bad'));
  };
  return (
    <>
      <header class="top">
        <a class="brand" href={linkTo('')}>
          <img src="static/icon.svg" alt="" width="30" height="30" />
          chadbox
        </a>
        <nav aria-label="Views">
          {views.map((view) => (
            <a key={view.path} href={linkTo(view.path)} aria-current={view === open ? 'page' : undefined}>
              <Icon name={view.icon} />
              {view.label}
            </a>
          ))}
        </nav>
        <a class="who" href={linkTo('account')} title="Your account">
          {user.name}
          {offer && `@${offer.name}`}
        </a>
        <button type="button" onClick={logOff}>
          Log off
        </button>
      </header>
      <main class={online ? undefined : 'offline'}>
        {!online && (
          <p class="problem" role="alert">
            Not connected. What is shown may be out of date; this page keeps trying.
          </p>
        )}
        <Pinned user={user} unfolded={open === VIEWS[0] ? PINNED_IN_ROOM : 1} />
        {offer && <View user={user} offer={offer} />}
        <CommandDialog />
        <DropAnywhere />
      </main>
    </>
  );
}
