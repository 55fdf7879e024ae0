import { expect, test } from 'vitest';
import { nameOfCard } from '../../devices/card-name.js';
import { deckOf } from '../support/cards.js';

test.each([
  ['      CALL EXIT', '      CALL EXIT'],
  ['NET OUTPASS = SESAME', 'NET ...'],
  ['//  USER=HERC01,PASSWORD=SESAME', '//  USER=HERC01,PASSWORD=...'],
  ['* $$ JOB JNM=A,PWD=SESAME', '* $$ JOB JNM=A,PWD=...'],
])('%s is named %s', (text, name) => {
  expect(nameOfCard(deckOf(text)[0])).toBe(name);
});
