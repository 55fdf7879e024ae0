import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Site } from '../../../operator/views.js';
import { counted } from '../../../base/counted.js';
import { withQuery } from '../api-routes.js';
import { CARD_COLUMNS } from '../../../media/card.js';
import { rowsOf } from '../../../media/holes.js';
import { inPlainCapitals } from '../../../media/souvenir.js';
import { request } from './api.js';
import { ColumnMark, deckFile, hasKey, PunchedCard, typedCard } from './card.js';
import { DestinationFields, send, verbFor, type Destination } from './destination.js';
import { DownloadMenu, saveAs } from './download.js';
import { useDraft } from './drafts.js';
import { IconButton } from './icon.js';
import { devices } from './news.js';
import { Problem } from './notices.js';
import { go } from './route.js';
import { useShared, useTask } from './state.js';

const NAME = 'KEYPUNCH';
const SAVING_MS = 60_000;

/** Why this cannot go on one card as it stands. */
function faultIn(line: string): string | undefined {
  const characters = Array.from(inPlainCapitals(line));
  const stranger = characters.find((character) => !hasKey(character));
  if (stranger !== undefined) return `there is no key for "${stranger}" on an 029`;
  return characters.length > CARD_COLUMNS ? `a card has only ${CARD_COLUMNS} columns` : undefined;
}

function Stacker({ cards, remove }: { cards: readonly string[]; remove: (at: number) => void }): VNode {
  return (
    <section class="panel" aria-labelledby="stacker">
      <div class="heading">
        <h2 id="stacker">Stacker</h2>
        <p class="hint">{counted(cards.length, 'card')}</p>
      </div>
      {cards.length === 0 && <p class="empty">Press Enter to release the card and feed a new one.</p>}
      <ol class="stacked-cards">
        {cards.map((text, at) => (
          <li key={at}>
            <span class="hint">{at + 1}</span>
            <code>{text}</code>
            <IconButton name="close" label={`Throw card ${at + 1} away`} onClick={() => remove(at)} />
          </li>
        ))}
      </ol>
    </section>
  );
}

export function KeypunchPage({ site }: { site: Site }): VNode {
  const [stacked, setStacked] = useDraft<readonly string[]>('stacker', []);
  const [text, setText] = useDraft('card', '');
  const [caret, setCaret] = useState(text.length);
  const [refused, setRefused] = useState<string>();
  const hasPunch = useShared(devices).some(({ kind }) => kind === 'punch');
  const [chosen, setDestination] = useState<Destination>();
  const destination = chosen ?? { action: hasPunch ? 'punch' : 'run' };
  const keyboard = useRef<HTMLInputElement>(null);
  const task = useTask();
  // A browser ignores `autofocus` once a link has the focus.
  useEffect(() => keyboard.current?.focus(), []);

  const card = typedCard(text);
  const deck = text === '' ? stacked : [...stacked, text];
  const body = (): string => deckFile(deck.map((line) => typedCard(line).holes));
  const keyed = (typed: string): string =>
    Array.from(inPlainCapitals(typed)).filter(hasKey).join('').slice(0, CARD_COLUMNS);
  const type = (input: HTMLInputElement): void => {
    const at = keyed(input.value.slice(0, input.selectionStart ?? undefined)).length;
    setRefused(faultIn(input.value));
    input.value = keyed(input.value);
    input.setSelectionRange(at, at);
    setText(input.value);
    setCaret(at);
  };
  // A field of one line would join pasted lines.
  const paste = (event: ClipboardEvent, { selectionStart, selectionEnd }: HTMLInputElement): void => {
    const pasted =
      text.slice(0, selectionStart ?? 0) +
      (event.clipboardData?.getData('text') ?? '') +
      text.slice(selectionEnd ?? 0);
    const lines = pasted.split(/\r?\n|\r/).map((line) => line.trimEnd());
    const bad = lines.findIndex(faultIn);
    event.preventDefault();
    if (bad >= 0)
      return setRefused(`nothing was pasted: in line ${bad + 1}, ${faultIn(lines[bad] ?? '') ?? ''}`);
    const last = keyed(lines.pop() ?? '');
    setRefused(undefined);
    setStacked([...stacked, ...lines.map(keyed)]);
    setText(last);
    setCaret(last.length);
  };
  const release = (): void => {
    setStacked([...stacked, text]);
    setText('');
    setCaret(0);
    keyboard.current?.focus();
  };
  const download = (format: string): void =>
    task.run(async () => {
      const path = withQuery('/api/convert', { from: 'cards', to: format, name: NAME });
      const response = await request(path, { body: body() });
      const address = URL.createObjectURL(await response.blob());
      saveAs(address, `keypunch.${format}`);
      setTimeout(() => URL.revokeObjectURL(address), SAVING_MS);
    });
  const submit = (): void =>
    task.run(async () => {
      const [job] = await send(destination, body(), { from: 'cards', name: NAME });
      setStacked([]);
      setText('');
      go(`jobs/${job?.id ?? ''}`);
    });
  const lastHoles = card.holes[caret - 1] ?? 0;
  return (
    <>
      <div class="heading">
        <h1>Keypunch</h1>
        <DownloadMenu formats={site.outputFormats.cards} choose={download} disabled={deck.length === 0} />
      </div>
      <form
        class="panel keypunch"
        onSubmit={(event) => {
          event.preventDefault();
          release();
        }}
      >
        <div key={stacked.length} class="desk fed" onClick={() => keyboard.current?.focus()}>
          <PunchedCard card={card}>{caret < CARD_COLUMNS && <ColumnMark column={caret} />}</PunchedCard>
        </div>
        <div class="keyboard">
          <input
            ref={keyboard}
            aria-label="Type on the card"
            placeholder="Type here"
            value={text}
            onPaste={(event) => paste(event, event.currentTarget)}
            autocomplete="off"
            autocapitalize="characters"
            spellcheck={false}
            onInput={(event) => type(event.currentTarget)}
            onKeyUp={(event) => setCaret(event.currentTarget.selectionStart ?? 0)}
            onClick={(event) => setCaret(event.currentTarget.selectionStart ?? 0)}
          />
          <button>Release</button>
        </div>
        <p class="hint">
          Column {Math.min(caret + 1, CARD_COLUMNS)} of {CARD_COLUMNS}
          {lastHoles !== 0 && ` · ${text.charAt(caret - 1)} is punched ${rowsOf(lastHoles)}`}
        </p>
        <Problem text={refused} />
      </form>
      <div class="columns">
        <Stacker cards={stacked} remove={(at) => setStacked(stacked.toSpliced(at, 1))} />
        <section class="panel fields" aria-label="Send the cards">
          <DestinationFields site={site} value={destination} onChange={setDestination} />
          <Problem text={task.error} />
          <button type="button" class="primary" disabled={deck.length === 0 || task.busy} onClick={submit}>
            {verbFor(destination)} {counted(deck.length, 'card')}
          </button>
        </section>
      </div>
    </>
  );
}
