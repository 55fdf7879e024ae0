import { expect, test } from 'vitest';
import { convert } from '../../src/media/convert.js';
import { openSource } from '../../src/media/source.js';

async function copied(...documents) {
  const [first, ...others] = documents.map(
    (hex) => () => openSource([Buffer.from(hex, 'hex')], { from: 'jtm-binary' }),
  );
  const chunks = [];
  for await (const chunk of convert(await first(), others, { to: 'jtm-binary', title: '' }))
    chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks).toString('hex');
}

test.each([
  ['no bits', ['030100'], '030100'],
  ['13 bits', ['030303abc8'], '030303abc8'],
  ['segments', ['2380030200ab030204c00000'], '030304abc0'],
  ['3 bits and 6 more', ['030205a0', '030202fc'], '030307bf80'],
])('a binary document of %s is copied bit for bit', async (_, documents, copy) => {
  expect(await copied(...documents)).toBe(copy);
});

test('a long one is copied in segments, of which only the last has unused bits', async () => {
  const copy = await copied(`0382f00304${'5a'.repeat(61_441)}f0`);
  expect(copy).toBe(`23800382f00100${'5a'.repeat(61_440)}0303045af00000`);
});
