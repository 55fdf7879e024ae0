import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { CardView, DocumentName } from '../../../operator/views.js';
import { call } from './api.js';
import { PunchedCard } from './card.js';
import { IconButton } from './icon.js';
import { Problem } from './notices.js';
import { useLoaded } from './state.js';

const CARDS_A_BLOCK = 100;

function CardList(props: {
  cards: readonly CardView[];
  first: number;
  index: number;
  choose: (index: number) => void;
}): VNode {
  const { cards, first, index, choose } = props;
  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const row = list.current?.querySelector<HTMLElement>('[aria-current=true]');
    if (row && list.current) list.current.scrollTop = row.offsetTop - list.current.clientHeight / 2;
  }, [index, first]);
  return (
    <div ref={list} class="card-list" tabIndex={0} role="group" aria-label="The text of the cards">
      {cards.map(({ text }, at) => (
        <div key={first + at} aria-current={first + at === index} onClick={() => choose(first + at)}>
          <span class="hint">{first + at + 1}</span>
          {text}
        </div>
      ))}
    </div>
  );
}

/** A deck, a card at a time, above the text of its neighbours. */
export function DeckViewer({ name, total }: { name: DocumentName; total: number }): VNode {
  const [index, setIndex] = useState(0);
  const first = index - (index % CARDS_A_BLOCK);
  const { value: block, error } = useLoaded(
    async (signal) => ({
      first,
      cards: await call({ call: 'cards', ...name, first, count: CARDS_A_BLOCK }, { signal }),
    }),
    [first],
  );
  if (total === 0) return <p class="empty">This deck has no cards.</p>;
  const card = block?.cards[index - block.first];
  const moveTo = (to: number): void => setIndex(Math.max(0, Math.min(to || 0, total - 1)));
  return (
    <>
      <div class="tools">
        <IconButton name="left" label="Card before" onClick={() => moveTo(index - 1)} />
        <input
          type="range"
          aria-label="Riffle through the deck"
          min={1}
          max={total}
          value={index + 1}
          onInput={(event) => moveTo(Number(event.currentTarget.value) - 1)}
        />
        <IconButton name="right" label="Next card" onClick={() => moveTo(index + 1)} />
        <label class="position">
          Card
          <input
            type="number"
            min={1}
            max={total}
            value={index + 1}
            onChange={(event) => moveTo(Number(event.currentTarget.value) - 1)}
          />
          of {total.toLocaleString('en')}
        </label>
      </div>
      <Problem text={error} />
      <div class="deck">
        <div class={index < total - 1 ? 'desk stacked' : 'desk'}>
          <PunchedCard card={card ?? { holes: [], text: '' }} />
        </div>
        {block && <CardList {...block} index={index} choose={moveTo} />}
      </div>
    </>
  );
}
