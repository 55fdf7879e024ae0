import type { VNode } from 'preact';
import { columnLeft } from '../../../media/card-face.js';
import { CARD_COLUMNS } from '../../../media/card.js';
import { isPunched, ROWS, rowsOf } from '../../../media/holes.js';
import { CARD, cardWith, ColumnMark } from './card.js';
import { IconButton } from './icon.js';

/** On each side of the column, in the enlargement. */
const NEIGHBOURS = 3;

interface Props {
  readonly label: string;
  readonly holes: readonly number[];
  /** From 0. */
  readonly column: number;
  readonly doubtfulRows: readonly (number | undefined)[];
  readonly onColumn: (column: number) => void;
  readonly onHole: (row: number, punched: boolean) => void;
  /** Draws the card, in points. */
  readonly picture: () => VNode;
}

/** A click on the card picks a column, which is then shown enlarged, with a button for each of its holes. */
export function HoleEditor({ label, holes, column, doubtfulRows, onColumn, onHole, picture }: Props): VNode {
  const punches = holes[column] ?? 0;
  const pick = (at: number): void => onColumn(Math.max(0, Math.min(at, CARD_COLUMNS - 1)));
  const strip = [
    columnLeft(column - NEIGHBOURS),
    CARD.rowPitch / 2,
    (2 * NEIGHBOURS + 1) * CARD.columnPitch,
    ROWS.length * CARD.rowPitch,
  ];
  return (
    <div class="hole-editor">
      <svg
        class="card"
        viewBox={`0 0 ${CARD.width} ${CARD.height}`}
        role="img"
        aria-label={label}
        onClick={({ currentTarget, clientX }) => {
          const { left, width } = currentTarget.getBoundingClientRect();
          pick(Math.floor((((clientX - left) / width) * CARD.width - columnLeft(0)) / CARD.columnPitch));
        }}
      >
        {picture()}
        <ColumnMark column={column} />
      </svg>
      <div class="column" role="group" aria-label={`The holes of column ${column + 1}`}>
        <div class="buttons">
          <IconButton name="left" label="Column before" onClick={() => pick(column - 1)} />
          <p role="status">
            Column {column + 1}
            <b>
              {punches === 0
                ? 'blank'
                : `${rowsOf(punches)} is ${cardWith([punches]).text || 'no character'}`}
            </b>
          </p>
          <IconButton name="right" label="Next column" onClick={() => pick(column + 1)} />
        </div>
        <div class="rows">
          <svg class="card" viewBox={strip.join(' ')} aria-hidden="true">
            {picture()}
            <ColumnMark column={column} />
          </svg>
          <div>
            {ROWS.map((row, index) => (
              <button
                key={row}
                type="button"
                class={doubtfulRows.includes(row) ? 'doubtful' : undefined}
                aria-pressed={isPunched(punches, index)}
                onClick={() => onHole(row, !isPunched(punches, index))}
              >
                Row {row}
                {doubtfulRows.includes(row) && ', in doubt'}
              </button>
            ))}
          </div>
        </div>
      </div>
    </div>
  );
}
