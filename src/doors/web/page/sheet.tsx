import type { ComponentChildren, VNode } from 'preact';
import type { Strike } from '../../../media/paper.js';

function marked(text: string, pattern: RegExp | undefined): ComponentChildren {
  if (!pattern) return text;
  const parts: ComponentChildren[] = [];
  let end = 0;
  for (const { 0: found, index } of text.matchAll(new RegExp(pattern, 'giu'))) {
    parts.push(text.slice(end, index), <mark>{found}</mark>);
    end = index + found.length;
  }
  return [...parts, text.slice(end)];
}

interface Props {
  readonly strikes: readonly Strike[];
  /** What matches is marked, and on the `current` line more strongly. */
  readonly pattern?: RegExp | undefined;
  readonly current?: number | undefined;
}

/** The print on a sheet of `.fanfold`. Strikes on one line lie over each other, as they do on paper. */
export function Print({ strikes, pattern, current }: Props): VNode {
  return (
    <>
      {strikes.map(({ line, text }, at) => (
        <div
          key={at}
          class={line === current ? 'line current' : 'line'}
          style={{ top: `calc(${line - 1} * var(--line))` }}
        >
          {marked(text, pattern)}
        </div>
      ))}
    </>
  );
}
