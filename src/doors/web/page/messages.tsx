import type { VNode } from 'preact';
import type { Message } from '../../../operator/views.js';
import type { User } from '../wire.js';
import { CommandButton } from './commands.js';
import { messages, pinned } from './news.js';
import { linkTo } from './route.js';
import { useShared } from './state.js';
import { clockOf, dayOf, isToday } from './wording.js';

function whenOf({ time }: Message): string {
  return isToday(time) ? clockOf(time) : `${dayOf(time)} ${clockOf(time)}`;
}

function About({ message }: { message: Message }): VNode {
  const { source, job, user } = message;
  return (
    <span class="about">
      {whenOf(message)} · {source}
      {user !== null && ` · ${user}`}
      {job !== null && (
        <>
          {' · '}
          <a href={linkTo(`jobs/${job}`)}>job {job}</a>
        </>
      )}
    </span>
  );
}

/** They stay above every view until they are acknowledged. All but the newest few are folded away. */
export function Pinned({ user, unfolded }: { user: User; unfolded: number }): VNode | null {
  const all = useShared(pinned).toReversed();
  if (all.length === 0) return null;
  const row = (message: Message): VNode => (
    <div key={message.id} class={`pin ${message.kind}`}>
      <b>{message.kind === 'action' ? 'ACTION' : 'NET OP'}</b>
      <p>
        <span class="text">
          {message.kind === 'action' && `${message.source}: `}
          {message.text}
        </span>
        <About message={message} />
      </p>
      {user.operator ? (
        <CommandButton words={['ack', message.id]}>Acknowledge</CommandButton>
      ) : (
        <span class="about">Waiting for the operator</span>
      )}
    </div>
  );
  const older = all.slice(unfolded);
  return (
    <section class="pinned" aria-label="Pinned messages" aria-live="polite">
      {all.slice(0, unfolded).map(row)}
      {older.length > 0 && (
        <details>
          <summary>{older.length} more pinned</summary>
          {older.map(row)}
          <CommandButton words={['ack']}>Acknowledge all</CommandButton>
        </details>
      )}
    </section>
  );
}

export function MessageLine({ message }: { message: Message }): VNode {
  return (
    <p class={message.kind}>
      <span class="text">{message.text}</span>
      <About message={message} />
    </p>
  );
}

export function MessageLog(): VNode {
  const log = useShared(messages).toReversed();
  if (log.length === 0) return <p class="empty">Nothing has been said yet.</p>;
  return (
    <div class="log" tabIndex={0} role="group" aria-label="Messages, newest first">
      {log.map((message) => (
        <MessageLine key={message.id} message={message} />
      ))}
    </div>
  );
}
