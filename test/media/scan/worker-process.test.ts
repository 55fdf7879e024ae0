import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp from 'sharp';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { textOf } from '../../../src/media/code.js';
import { scanDeck } from '../../../src/media/scan/scan-deck.js';
import { pictureOf } from './draw-card.js';

const CALL = '      CALL PLOT(X1, Y1)';
const scan = (...files) => scanDeck(files.map((bytes) => ({ name: '', bytes: async () => bytes })));

let folder;
beforeEach(() => void vi.stubEnv('TMPDIR', (folder = mkdtempSync(join(tmpdir(), 'chadbox-test-')))));
afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

test('the child reads each format, and no copy is left behind', async () => {
  const picture = await pictureOf([CALL]);
  const files = ['png', 'jpeg', 'tiff'].map((format) => sharp(picture).toFormat(format).toBuffer());
  const { cards } = await scan(...(await Promise.all(files)));
  expect(cards.map(({ card }) => textOf(card))).toEqual([CALL, CALL, CALL]);
  expect(readdirSync(folder)).toEqual([]);
});

test('a refusal keeps its cure apart, and leaves no copy either', async () => {
  await expect(scan(Buffer.from('<svg/>'))).rejects.toMatchObject({
    code: 'bad-input',
    cause: 'the file is not a PNG, JPEG or TIFF picture',
    cures: [['save it as one']],
  });
  await expect(scan(Buffer.from('II*\0 and no more'))).rejects.toThrow(/^the picture is damaged/);
  expect(readdirSync(folder)).toEqual([]);
});

test.skipIf(process.platform !== 'linux')(
  'the child is the first to be killed for memory, and its death fails only its own deck',
  async () => {
    const picture = await pictureOf([CALL]);
    const read = (pid, file) => readFileSync(`/proc/${pid}/${file}`, 'utf8');
    const isDecoder = (pid) => read(pid, 'cmdline').includes('scan-worker');
    const children = () =>
      readdirSync('/proc/self/task').flatMap(
        (task) => read('self', `task/${task}/children`).match(/\d+/g) ?? [],
      );
    let score;
    async function killDecoder() {
      const pid = children().findLast(isDecoder);
      score = Number(read(pid, 'oom_score_adj'));
      process.kill(Number(pid), 'SIGKILL');
      return picture;
    }
    const pictures = [async () => picture, killDecoder].map((bytes) => ({ name: '', bytes }));
    await expect(scanDeck(pictures)).rejects.toThrow('the picture decoder stopped (SIGKILL)');
    expect(score).toBe(1000);
    expect(textOf((await scan(picture)).cards[0].card)).toBe(CALL);
  },
);
