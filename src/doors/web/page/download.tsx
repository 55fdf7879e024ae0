import type { VNode } from 'preact';
import { nearPage } from './api.js';
import { Icon } from './icon.js';

const MEANINGS: Readonly<Record<string, string>> = {
  text: 'plain text',
  asa: 'carriage control in column 1',
  machine: 'EBCDIC, with channel commands',
  svg: 'a picture',
  cards: 'text, a line a card',
  ebcdic: '80 bytes a card',
  bin: 'column binary',
  cbn: 'seven-track binary',
  bcd: 'seven-track BCD',
  h80: "Douglas Jones's format",
  'jtm-print': 'an ISO JTM document',
  'jtm-text': 'an ISO JTM document',
  'jtm-binary': 'an ISO JTM document',
};

interface Props {
  /** The first has a button of its own. */
  readonly formats: readonly string[];
  readonly choose: (format: string) => void;
  readonly disabled?: boolean;
}

export function DownloadMenu({ formats: [first = '', ...others], choose, disabled }: Props): VNode {
  return (
    <div class="download">
      <button type="button" class="primary" disabled={disabled} onClick={() => choose(first)}>
        <Icon name="download" /> Download {first.toUpperCase()}
      </button>
      {others.length > 0 && (
        <details
          class="menu"
          onKeyDown={(event) => event.key === 'Escape' && (event.currentTarget.open = false)}
        >
          <summary aria-label="Other formats" title="Other formats">
            <Icon name="down" />
          </summary>
          <div>
            {others.map((format) => (
              <button
                key={format}
                type="button"
                disabled={disabled}
                onClick={(event) => {
                  event.currentTarget.closest('details')?.removeAttribute('open');
                  choose(format);
                }}
              >
                {format} <span class="hint">{MEANINGS[format]}</span>
              </button>
            ))}
          </div>
        </details>
      )}
    </div>
  );
}

/** With no name, the file gets the one that the appliance gives it. */
export function saveAs(address: string, name = ''): void {
  Object.assign(document.createElement('a'), { href: nearPage(address), download: name }).click();
}
