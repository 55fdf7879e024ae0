import { expect, test } from 'vitest';
import { corrected, keptCard } from '../../../src/media/scan/correction.js';

const BOWED = { card: 1, reason: 'it does not lie flat, so its columns may be miscounted; press it flat' };

function doubtsAfterTurning(doubts) {
  const card = keptCard.parse({ columns: Array(80).fill(0), confidence: '', origin: '', doubts });
  return corrected(card, { card: 1, kind: 'turn', over: 'ends' }).doubts;
}

test('turning a card settles which way up it is, however that doubt is worded', () => {
  expect(doubtsAfterTurning([{ card: 1, code: 'which-way-up', reason: 'other words' }, BOWED])).toEqual([
    BOWED,
  ]);
});

test('it does so too for a doubt that release 0.2.0 stored, which has no code', () => {
  const reason = 'nothing settles which way up it is (read as face up, 12 edge at the top); say with --face';
  expect(doubtsAfterTurning([{ card: 1, reason }, BOWED])).toEqual([BOWED]);
});
