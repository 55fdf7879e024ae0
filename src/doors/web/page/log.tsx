import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from './api.js';
import { MessageLine } from './messages.js';
import { messages } from './news.js';
import { Problem } from './notices.js';
import { useLoaded, useShared } from './state.js';
import { clockOf, dayOf } from './wording.js';

const ROWS = 200;

export function LogSection(): VNode {
  const [filter, setFilter] = useState('');
  /** Where each page that has been opened ends. With none, the newest messages are shown. */
  const [ends, setEnds] = useState<readonly number[]>([]);
  const before = ends.at(-1);
  const newest = useShared(messages).at(-1)?.id;
  const { value: page, error } = useLoaded(
    (signal) => call({ call: 'message-rows', filter, before, count: ROWS }, { signal }),
    [filter, before ?? `up to ${newest ?? 0}`],
  );
  const warnings = useLoaded((signal) => call({ call: 'upkeep' }, { signal }), []).value?.warnings ?? [];
  const rows = page?.rows.toSorted((a, b) => b.id - a.id) ?? [];
  return (
    <>
      {warnings.length > 0 && (
        <section class="panel fields">
          <h2>Warnings since the start</h2>
          <div class="log" tabIndex={0} role="group" aria-label="Warnings, newest first">
            {warnings.toReversed().map(({ time, text }) => (
              <p key={`${time} ${text}`} class="error">
                <span class="text">{text}</span>
                <span class="about">
                  {dayOf(time)} {clockOf(time)}
                </span>
              </p>
            ))}
          </div>
        </section>
      )}
      <section class="panel fields whole-log">
        <h2>Log</h2>
        <label>
          Find in the log
          <input
            type="search"
            value={filter}
            onInput={(event) => {
              setFilter(event.currentTarget.value);
              setEnds([]);
            }}
          />
        </label>
        <Problem text={error} />
        {!page && !error && <p class="empty">Loading…</p>}
        {page && rows.length === 0 && (
          <p class="empty">{filter === '' ? 'Nothing has been said yet.' : 'No message matches.'}</p>
        )}
        {rows.length > 0 && (
          <div class="log" tabIndex={0} role="group" aria-label="Messages, newest first">
            {rows.map((message) => (
              <MessageLine key={message.id} message={message} />
            ))}
          </div>
        )}
        <div class="buttons end">
          <button type="button" disabled={ends.length === 0} onClick={() => setEnds(ends.slice(0, -1))}>
            Newer
          </button>
          <button
            type="button"
            disabled={!page?.more || rows.length === 0}
            onClick={() => setEnds([...ends, rows.at(-1)?.id ?? 0])}
          >
            Older
          </button>
        </div>
      </section>
    </>
  );
}
