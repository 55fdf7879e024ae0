import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { STANDARD_PAPER } from '../../../media/paper.js';
import { MAX_NAME_LENGTH, souvenirBanner, souvenirCard, souvenirName } from '../../../media/souvenir.js';
import { call, greeting } from './api.js';
import { PunchedCard, typedCard } from './card.js';
import { Problem } from './notices.js';
import { Print } from './sheet.js';
import { useTask } from './state.js';
import { messageOf } from './wording.js';

/** How deep the paper is drawn at the least, in lines to a column of its width. */
const MIN_DEPTH = 0.45;
const EXAMPLE = 'YOUR NAME';
/** The next visitor should find an empty form. */
const THANKS_MS = 12_000;

function judged(typed: string): { name?: string; problem?: string } {
  try {
    return typed.trim() === '' ? {} : { name: souvenirName(typed) };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

export function SouvenirForm({ via }: { via: 'souvenir' | 'kiosk' }): VNode {
  const [typed, setTyped] = useState('');
  const [made, setMade] = useState<{ name: string; message: string }>();
  const field = useRef<HTMLInputElement>(null);
  const task = useTask();
  useEffect(() => {
    const timer = made && setTimeout(() => setMade(undefined), THANKS_MS);
    return () => clearTimeout(timer);
  }, [made]);
  const { name, problem } = judged(typed);
  const shown = name ?? made?.name ?? EXAMPLE;
  const paper = greeting.value?.paper ?? STANDARD_PAPER;
  const banner = souvenirBanner(shown, new Date(), paper);
  const make = async (): Promise<void> => {
    const { message } = await call({ call: via, name: typed });
    setMade({ name: shown, message });
    setTyped('');
    field.current?.focus();
  };
  return (
    <div class="souvenir">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (name !== undefined) task.run(make);
        }}
      >
        <input
          ref={field}
          aria-label="Your name"
          placeholder="Your name"
          value={typed}
          maxLength={MAX_NAME_LENGTH}
          required
          autofocus
          autocomplete="off"
          spellcheck={false}
          onInput={(event) => {
            setTyped(event.currentTarget.value);
            setMade(undefined);
          }}
        />
        <button class="primary" disabled={task.busy}>
          Make my souvenir
        </button>
      </form>
      <Problem text={problem ?? task.error} />
      <p class="thanks sentence" role="status">
        {made?.message}
      </p>
      <div class="keepsakes">
        <div
          class="banner"
          role="img"
          aria-label={`A banner that reads: ${shown}`}
          style={{ '--columns': paper.columns }}
        >
          <div
            class="fanfold"
            style={{
              height: `calc(${Math.max(MIN_DEPTH * paper.columns, banner.length + 3)} * var(--line))`,
            }}
          >
            <Print strikes={banner.map((text, at) => ({ line: at + 2, text }))} />
          </div>
        </div>
        <PunchedCard card={typedCard(souvenirCard(shown, new Date()))} />
      </div>
    </div>
  );
}

export function SouvenirPage(): VNode {
  return (
    <>
      <div class="heading">
        <h1>Souvenir</h1>
        <p class="hint">A card from the punch, and a dated banner from the printer</p>
      </div>
      <SouvenirForm via="souvenir" />
    </>
  );
}
