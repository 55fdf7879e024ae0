import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../../base/counted.js';
import type { Correction } from '../../../media/scan/correction.js';
import type { ScanView } from '../../../dispatch/held-scans.js';
import { CARD_COLUMNS } from '../../../media/card.js';
import { holesOf } from '../../../media/holes.js';
import { call } from './api.js';
import { CARD, CardFace, cardWith, holesPath } from './card.js';
import { HoleEditor } from './hole-editor.js';
import { IconButton } from './icon.js';
import { Problem } from './notices.js';
import { useLoaded, useTask } from './state.js';

/** A picture has an eighth of an inch all round the card. */
const BORDER = 9;
const GRID = holesPath(Array<number>(CARD_COLUMNS).fill(0xfff));
const MAX_DOUBTS_LISTED = 20;

type Doubt = ScanView['doubts'][number];

function Picture(props: { job: number; card: ScanView['cards'][number]; doubts: readonly Doubt[] }): VNode {
  const { number, columns, hasPicture, flipX, flipY } = props.card;
  const doubtful = Array<number>(CARD_COLUMNS).fill(0);
  for (const { column = 0, row } of props.doubts)
    doubtful[column - 1] = (doubtful[column - 1] ?? 0) | holesOf(String(row));
  const mirror = `matrix(${flipX ? -1 : 1} 0 0 ${flipY ? -1 : 1} ${flipX ? CARD.width : 0} ${flipY ? CARD.height : 0})`;
  return (
    <>
      {hasPicture ? (
        <image
          href={`api/jobs/${props.job}/proof/${number}`}
          x={-BORDER}
          y={-BORDER}
          width={CARD.width + 2 * BORDER}
          height={CARD.height + 2 * BORDER}
          preserveAspectRatio="none"
          transform={mirror}
        />
      ) : (
        <CardFace card={cardWith(columns)} />
      )}
      <path class="grid" d={GRID} />
      <path class="read" d={holesPath(columns, 0.4)} />
      <path class="doubtful" d={holesPath(doubtful, 2)} />
    </>
  );
}

function placeOf({ card, column, row }: Doubt): string {
  return column === undefined ? `Card ${card}` : `Card ${card}, column ${column}, row ${row ?? ''}`;
}

function ProofSheet({ job, first }: { job: number; first: ScanView }): VNode | null {
  const [scan, setScan] = useState(first);
  const placeAt = (doubt: Doubt | undefined): { card: number; column: number } => ({
    card: doubt?.card ?? 1,
    column: (doubt?.column ?? 1) - 1,
  });
  const [at, setAt] = useState(placeAt(first.doubts[0]));
  const task = useTask();
  const { cards, doubts } = scan;
  const card = cards[at.card - 1];
  if (!card) return null;
  const own = doubts.filter((doubt) => doubt.card === at.card);
  const correct = (correction: Correction): void =>
    task.run(async () => setScan(await call({ call: 'correct-scan', job, correction })));
  const moveTo = (number: number): void =>
    setAt({ ...at, card: Math.max(1, Math.min(number || 1, cards.length)) });
  return (
    <section class="panel proof fields" aria-labelledby="proof">
      <div class="heading">
        <div>
          <h2 id="proof">Proof of {counted(cards.length, 'scanned card')}</h2>
          <p class="hint">
            Green is a hole that was read, and red is a doubt. Pick a column to change its holes.
          </p>
        </div>
        <button
          type="button"
          class="primary"
          disabled={task.busy}
          onClick={() => task.run(() => call({ call: 'release-scan', job }))}
        >
          Release the deck{doubts.length > 0 && `, with ${counted(doubts.length, 'doubt')}`}
        </button>
      </div>
      <Problem text={task.error} />
      <div class="tools">
        <IconButton name="left" label="Card before" onClick={() => moveTo(at.card - 1)} />
        <IconButton name="right" label="Next card" onClick={() => moveTo(at.card + 1)} />
        <span class="hint">{card.origin}</span>
        <label class="position">
          Card
          <input
            type="number"
            min={1}
            max={cards.length}
            value={at.card}
            onChange={(event) => moveTo(Number(event.currentTarget.value))}
          />
          of {cards.length}
        </label>
      </div>
      <HoleEditor
        label={`The picture of card ${at.card}, with the holes that were read`}
        holes={card.columns}
        column={at.column}
        doubtfulRows={own.filter(({ column }) => column === at.column + 1).map(({ row }) => row)}
        onColumn={(column) => setAt({ ...at, column })}
        onHole={(row, punched) =>
          correct({ card: at.card, kind: 'hole', column: at.column + 1, row, punched })
        }
        picture={() => <Picture job={job} card={card} doubts={own} />}
      />
      <p class="reads">
        <span class="hint">It reads</span> <code>{cardWith(card.columns).text}</code>
      </p>
      <div class="buttons small">
        {own.length > 0 && (
          <button type="button" onClick={() => correct({ card: at.card, kind: 'accept' })}>
            This card is right
          </button>
        )}
        <button type="button" onClick={() => correct({ card: at.card, kind: 'turn', over: 'ends' })}>
          Turn left to right
        </button>
        <button type="button" onClick={() => correct({ card: at.card, kind: 'turn', over: 'edges' })}>
          Turn top to bottom
        </button>
      </div>
      {doubts.length === 0 && <p class="settled">No hole is in doubt.</p>}
      <ul class="doubts" aria-label="Doubts">
        {doubts.slice(0, MAX_DOUBTS_LISTED).map((doubt) => (
          <li key={placeOf(doubt) + doubt.reason}>
            <button type="button" onClick={() => setAt(placeAt(doubt))}>
              {placeOf(doubt)}
            </button>
            <span class="sentence">{doubt.reason}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** The proof of a held job that was read from pictures. For any other job it shows its children. */
export function Proof({ job, children }: { job: number; children: ComponentChildren }): VNode {
  const { value, error } = useLoaded((signal) => call({ call: 'scan', job }, { signal }), [job]);
  if (value) return <ProofSheet job={job} first={value} />;
  return value === null ? <>{children}</> : <Problem text={error} />;
}
