import type { DeckCheck } from '../media/checks/check-deck.js';
import type { Numbered } from '../media/checks/compare-decks.js';
import { numberedCards } from '../media/checks/sequence-field.js';
import type { CardCode } from '../media/code.js';
import { counted } from '../base/counted.js';
import { rowsOf } from '../media/holes.js';

/** Such as `12-1 "A"`. */
export function columnAsPunched(card: Numbered, column: number, code: CardCode): string {
  const holes = card.holes.charCodeAt(column - 1);
  if (!holes) return 'blank';
  const character = code.characterOf(holes);
  return `${rowsOf(holes)}${character === undefined ? '' : ` "${character}"`}`;
}

/** Such as `2 missing, 1 doubled`. Empty if all is well. */
export function faultsOf({ findings }: DeckCheck): string {
  const counts = new Map<string, number>();
  for (const { kind, cards } of findings) counts.set(kind, (counts.get(kind) ?? 0) + cards);
  return Array.from(counts, ([kind, count]) => `${count} ${kind}`).join(', ');
}

/** What the check had to go by. */
export function numberingOf({ series, columns }: DeckCheck, cards: number): string {
  const field = `columns ${columns.first}-${columns.last}`;
  const [{ sorted, step } = { sorted: [], step: undefined }] = series;
  if (series.length === 0) return `no sequence numbers in ${field}, so the order is not checked`;
  const by = step === undefined ? 'by no steady step' : `by ${step}`;
  const span =
    series.length > 1
      ? `${series.length} series`
      : `${sorted[0]?.name ?? ''} to ${sorted.at(-1)?.name ?? ''} ${by}`;
  const others = cards - numberedCards(series);
  return `numbered in ${field}, ${span}${others > 0 ? `, and ${counted(others, 'card')} with no number` : ''}`;
}
