import type { VNode } from 'preact';
import { Icon } from './icon.js';
import { Shared, useShared } from './state.js';

const GOOD_NEWS_MS = 4000;
const MAX_SHOWN = 4;

interface Notice {
  readonly text: string;
  readonly tone: 'good' | 'wary' | 'bad';
}

const notices = new Shared<readonly Notice[]>([]);

function dismiss(notice: Notice): void {
  notices.set(notices.value.filter((each) => each !== notice));
}

/** Good news goes by itself. Any other stays until it is dismissed. */
export function notify(text: string, tone: Notice['tone'] = 'good'): void {
  const notice = { text, tone };
  notices.set([...notices.value.filter((each) => each.text !== text), notice].slice(-MAX_SHOWN));
  if (tone === 'good') setTimeout(() => dismiss(notice), GOOD_NEWS_MS);
}

export function Notices(): VNode {
  return (
    <aside class="notices" aria-label="Notices" aria-live="polite">
      {useShared(notices).map((notice) => (
        <p key={notice} class={`notice ${notice.tone}`}>
          <span>{notice.text}</span>
          <button type="button" class="bare" aria-label="Dismiss" onClick={() => dismiss(notice)}>
            <Icon name="close" />
          </button>
        </p>
      ))}
    </aside>
  );
}

export function Problem({ text }: { text: string | undefined }): VNode | null {
  return text === undefined ? null : (
    <p class={/^[a-z]+ /.test(text) ? 'problem sentence' : 'problem'} role="alert">
      {text}
    </p>
  );
}
