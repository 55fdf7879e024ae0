import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { gather } from '../../../src/media/batches.js';
import { cardOf, textOf } from '../../../src/media/code.js';
import { readDeck } from '../../../src/media/deck.js';
import { inNaturalOrder } from '../../../src/media/scan/pictures.js';
import { scanDeck } from '../../../src/media/scan/scan-deck.js';
import { describeDoubt } from '../../../src/media/scan/scanned-deck.js';
import { BLOT, draw, pictureOf, seeded } from './draw-card.js';

const CALL = '      CALL PLOT(X1, Y1)';
const PRINTED = { offset: 0, weight: 0.011 };
const random = seeded(7);
const BINARY = Uint16Array.from({ length: 80 }, () => random.between(0, 4096));

async function scan(files, options = {}) {
  const pictures = files.map((bytes) => ({ name: '', bytes: async () => bytes }));
  const { cards, doubts } = await scanDeck(pictures, { ...options, inProcess: true });
  return {
    cards,
    texts: cards.map(({ card }) => textOf(card)),
    holes: cards.map(({ card }) => card),
    doubts: doubts.map((doubt) => describeDoubt(doubt)),
  };
}

const sheet = (cards, size, view = {}) =>
  draw({ cards, size, ...view })
    .png()
    .toBuffer();
const card = (text, at, more = {}) => ({ holes: cardOf(text), at, printed: PRINTED, ...more });

describe('finding cards', () => {
  test('reads a sheet in rows from the top, whatever the colour of each card', async () => {
    const cards = [
      card('FOUR', [12, 5.5], { stock: [120, 60, 60] }),
      card('TWO', [12, 1.8], { angle: 180 }),
      card('ONE', [4, 2]),
      card('THREE', [4, 5.7], { faceDown: true }),
    ];
    expect(await scan([await sheet(cards, [16, 7.6])])).toMatchObject({
      texts: ['ONE', 'TWO', 'THREE', 'FOUR'],
      doubts: [],
    });
  });

  test('parts cards that lie edge to edge', async () => {
    const cards = [card(CALL, [4, 2]), card('      STOP', [4, 5.25])];
    expect((await scan([await sheet(cards, [8, 7.3])])).texts).toEqual([CALL, '      STOP']);
  });

  test('says so when another card is half out of the picture', async () => {
    const { texts, doubts } = await scan([
      await sheet([card(CALL, [4, 2]), card('LOST', [4, 5.6])], [8, 5.8]),
    ]);
    expect(texts).toEqual([CALL]);
    expect(doubts).toEqual([expect.stringContaining('may be another card')]);
  });

  test.each([[[14, 14, 14]], [[252, 252, 252]]])('reads a blank card on %j', async (backing) => {
    expect(await scan([await sheet([card('')], [8, 4], { backing })])).toMatchObject({
      texts: [''],
      doubts: [],
    });
  });

  test.each(['small', 'none'])('reads the back of a short card whose cut is %s', async (cut) => {
    const back = await pictureOf(['END'], { faceDown: true, cut });
    expect((await scan([back])).texts).toEqual(['END']);
  });

  test.each([0.11, 0.19, 1.25, 1.57])(
    'reads a card under the lid with a red stripe %s inch down',
    async (y) => {
      const stripe = { blots: [{ x: 3.7, y, width: 7.4, height: 0.38 }], pen: [180, 30, 30] };
      const picture = await sheet([card(CALL, [4, 2], stripe)], [8, 4], { backing: [255, 255, 255] });
      expect(await scan([picture])).toMatchObject({ texts: [CALL], doubts: [] });
    },
  );

  test('follows a punch that drifts by half a column', async () => {
    const text = 'WORN PUNCH '.repeat(7).trim();
    const drift = (column) => [0.00055 * column, 0];
    expect(await scan([await pictureOf([text], { drift })])).toMatchObject({ texts: [text], doubts: [] });
  });

  test.each([
    ['a plain sheet of a card’s shape', (image) => image],
    ['a plain label on a backing', (image) => image.extend({ top: 50, left: 50, right: 50, bottom: 50 })],
  ])('refuses %s', async (_, finish) => {
    const plain = sharp({ create: { width: 1106, height: 488, channels: 3, background: 'white' } });
    await expect(scan([await finish(plain).png().toBuffer()])).rejects.toThrow('no card was found');
  });
});

describe('hard pictures', () => {
  const EVERY_SIGN = ` 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ#,$.-@%*<-/+_)¢|&>:;¬'?"=!(,.`;
  const drawn = (name) => readFileSync(new URL(`drawn-${name}.jpg`, import.meta.url));
  const onBacking = (stock, backing, view) =>
    draw({ cards: [card(CALL, [4.5, 2.5], { stock })], size: [9, 5], backing, noise: 3, ...view })
      .greyscale()
      .jpeg()
      .toBuffer();

  test('reads a card that is seen steeply', async () => {
    expect(await scan([drawn('steep')])).toMatchObject({ texts: [EVERY_SIGN], doubts: [] });
  });

  test('doubts a steep card that has too few holes to confirm its grid', async () => {
    const picture = await sheet([card(CALL, [6, 3], { tilt: [0, 0.1] })], [12, 6]);
    expect(await scan([picture])).toMatchObject({
      texts: [CALL],
      doubts: ['card 1: it is seen at a steep angle; take the picture from straight above'],
    });
  });

  test.each([
    ['the shadow', () => drawn('oak-shadow'), 'with no shadow across it'],
    [
      'the backing, for cream on white',
      () => onBacking([252, 250, 243], [255, 255, 255]),
      'on a dark backing',
    ],
    ['the size', () => onBacking([236, 222, 184], [14, 14, 14], { dpi: 45 }), 'come closer'],
    [
      'the angle',
      () => sheet([card('', [6, 3], { tilt: [0, 0.1], printed: false, cut: 'none' })], [12, 6]),
      'straight above',
    ],
  ])('a refusal says to change %s', async (_, picture, cure) => {
    await expect(scan([await picture()])).rejects.toMatchObject({ cures: [[expect.stringContaining(cure)]] });
  });
});

describe('doubts', () => {
  test('doubts the whole card when grey holes leave many places unclear, since others are wrong too', async () => {
    const heavy = { stock: [220, 220, 220], angle: 2, printed: { offset: 0, weight: 0.016 } };
    const picture = draw({ cards: [card(CALL, [4.5, 2.5], heavy)], size: [9, 5], backing: [105, 105, 105] });
    const { doubts } = await scan([await picture.blur(1).jpeg().toBuffer()]);
    expect(doubts).toContainEqual(expect.stringMatching(/^card 1: so many of its holes are unclear/));
  });

  test.each([4, 5])(
    'five unclear places put the whole card in doubt, and four do not (%i)',
    async (count) => {
      const blots = Array.from({ length: count }, (_, index) => ({
        ...BLOT.blots[0],
        x: 3.644 + 0.435 * index,
      }));
      const { doubts } = await scan([await pictureOf([CALL], { ...BLOT, blots })]);
      expect(doubts.filter((doubt) => doubt.includes('column'))).toHaveLength(count);
      expect(doubts).toHaveLength(count < 5 ? count : count + 1);
    },
  );

  test('names a blot that is as black as the backing', async () => {
    const { cards, doubts } = await scan([await pictureOf([CALL], { doubtful: true })]);
    expect(doubts).toEqual([expect.stringMatching(/^card 1, column 40, row 4: unclear; read as blank/)]);
    expect(cards[0].confidence[39 * 12 + 6]).toBeLessThan(50);
    expect(cards[0].confidence[6 * 12]).toBeGreaterThan(90);
  });

  test('names a hole that is half closed', async () => {
    const half = {
      blots: [{ x: 3.644, y: 1.72, width: 0.055, height: 0.065 }],
      pen: BLOT.pen,
      printed: false,
    };
    expect((await scan([await pictureOf([CALL], half)])).doubts).toEqual([
      expect.stringContaining('column 40, row 4'),
    ]);
  });

  test('names a hole that is off the grid', async () => {
    const drift = (column, row) => [0, column === 6 && row === 5 ? 0.07 : 0];
    expect((await scan([await pictureOf([CALL], { drift })])).doubts).toEqual([
      expect.stringContaining('column 7, row 3'),
    ]);
  });

  const NUMBERED = CALL.padEnd(72) + 'PROG0120';
  test.each([
    ['runs off the end of the picture', [card(NUMBERED, [4, 2])], [7.5, 4], 'out of the picture'],
    ['runs off its foot', [card('1234567890 1234567', [4, 2])], [8, 3.3], 'out of the picture'],
    [
      'is bowed',
      [card(NUMBERED, [4, 2], { drift: (column) => [0, 0.08 * (column / 40 - 1) ** 2 - 0.03] })],
      [8, 4],
      'lie flat',
    ],
    [
      'has a marker drawn across it',
      [
        card(CALL, [4, 2], {
          pen: BLOT.pen,
          strokes: [
            {
              points: [
                [3.157, 0.6],
                [3.679, 2.1],
              ],
              width: 0.06,
            },
          ],
        }),
      ],
      [8, 4],
      'column 35, row 0',
    ],
  ])('doubts a card that %s', async (_, cards, size, reason) => {
    expect((await scan([await sheet(cards, size)])).doubts.join()).toContain(reason);
  });

  test('names a hole that glare has made pale', async () => {
    const glare = { create: { width: 150, height: 60, channels: 4, background: '#ffffff88' } };
    const picture = await sharp(await sheet([card(CALL, [4, 2])], [8, 4]))
      .composite([{ input: glare, left: 100, top: 64 }])
      .toBuffer();
    expect((await scan([picture])).doubts.join()).toContain('column 7, row 12');
  });

  test('doubts a card that is held by a thumb', async () => {
    const thumb = { create: { width: 130, height: 110, channels: 3, background: '#dc9682' } };
    const held = sharp(await pictureOf([NUMBERED])).composite([{ input: thumb, left: 1060, top: 200 }]);
    expect((await scan([await held.toBuffer()])).doubts.join()).toContain('lies across its edge');
  });

  test('a reader with no way to show a doubt refuses the deck', async () => {
    expect((await gather(readDeck([await pictureOf([CALL])]))).map((each) => textOf(each))).toEqual([CALL]);
    await expect(gather(readDeck([await pictureOf([CALL], { doubtful: true })]))).rejects.toThrow(
      'has 1 doubt',
    );
  });
});

describe('which way up', () => {
  test('asks of a binary card seen from the back, and takes the answer', async () => {
    const back = await pictureOf([BINARY], { faceDown: true, cut: 'right' });
    expect((await scan([back])).doubts).toEqual([expect.stringMatching(/which way up.*say with --face$/)]);
    expect(await scan([back], { face: 'down' })).toMatchObject({ holes: [BINARY], doubts: [] });
  });

  test('words the cure as the caller asks, and keeps the code and the cause apart', async () => {
    const bare = await pictureOf([BINARY], { printed: false, cut: 'none' });
    const wording = ({ name }) => `the key ${name}`;
    const { doubts } = await scanDeck([{ name: '', bytes: async () => bare }], { inProcess: true, wording });
    const cause = 'nothing settles which way up it is (read as face down, 12 edge at the top)';
    expect(doubts).toEqual([
      {
        card: 1,
        code: 'which-way-up',
        cause,
        reason: `${cause}; say with the key face and the key top-edge`,
      },
    ]);
  });

  test('with no cut corner, needs the top edge too', async () => {
    const bare = await pictureOf([BINARY], { printed: false, cut: 'none', angle: 180 });
    expect((await scan([bare])).doubts).toEqual([expect.stringContaining('--face and --top-edge')]);
    expect(await scan([bare], { face: 'up', topEdge: 'bottom' })).toMatchObject({
      holes: [BINARY],
      doubts: [],
    });
  });

  test('does not take a rule of dashes for a row of 8s', async () => {
    const rule = `*${'-'.repeat(69)}* 00185000`;
    expect((await scan([await pictureOf([rule], { faceDown: true })])).texts).toEqual([rule]);
  });

  test('goes by the text cards of the deck', async () => {
    const { holes, doubts } = await scan([await pictureOf([CALL, BINARY], { faceDown: true, cut: 'right' })]);
    expect([holes[1], doubts]).toEqual([BINARY, []]);
  });

  test('does not take printed faces as a guide to a bare side', async () => {
    const back = await pictureOf([BINARY], { faceDown: true, cut: 'right' });
    const { doubts } = await scan([await pictureOf([CALL, CALL]), back]);
    expect(doubts).toEqual([expect.stringMatching(/^card 3: nothing settles/)]);
  });

  test('goes by the shapes of the digits when the picture is a mirror image', async () => {
    const mirrored = await sharp(await pictureOf([BINARY]))
      .flop()
      .toBuffer();
    expect(await scan([mirrored])).toMatchObject({ holes: [BINARY], doubts: [] });
  });
});

describe('both sides', () => {
  const bothSides = true;

  test('the back settles a blot on the front, however the card was turned over', async () => {
    const front = await pictureOf([CALL], { doubtful: true });
    const backs = await Promise.all([0, 180].map((angle) => pictureOf([CALL], { faceDown: true, angle })));
    expect(await scan([front, backs[0], front, backs[1]], { bothSides })).toMatchObject({
      texts: [CALL, CALL],
      doubts: [],
    });
  });

  test('names a hole that only one side shows', async () => {
    const sides = [await pictureOf([`${CALL}  7`]), await pictureOf([CALL], { faceDown: true })];
    expect(await scan(sides, { bothSides })).toMatchObject({
      texts: [CALL],
      doubts: ['card 1, column 26, row 7: only one side shows a hole; read as blank'],
    });
  });

  test('refuses a front with no back', async () => {
    await expect(scan([await pictureOf([CALL])], { bothSides })).rejects.toThrow('followed by its back');
  });
});

describe('files', () => {
  test('reads each page of a one-bit TIFF, and names a page with no card', async () => {
    const pages = await Promise.all([['ONE'], ['TWO']].map((lines) => pictureOf(lines)));
    const tiffOf = (images) =>
      sharp(images, { join: { animated: true } })
        .toColourspace('b-w')
        .tiff({ compression: 'ccittfax4', bitdepth: 1 })
        .toBuffer();
    const { texts, cards } = await scan([await tiffOf(pages)]);
    expect([texts, cards[1].origin]).toEqual([['ONE', 'TWO'], 'page 2']);
    const empty = await sharp(pages[0]).linear(0, 0).toBuffer();
    await expect(scan([await tiffOf([pages[0], empty])])).rejects.toThrow('page 2, no card was found');
  });

  test.each([
    ['16 bits of grey', (image) => image.toColourspace('grey16').png()],
    ['a palette', (image) => image.png({ palette: true, effort: 1 })],
    ['an alpha channel', (image) => image.ensureAlpha().png()],
    ['CMYK', (image) => image.toColourspace('cmyk').jpeg()],
  ])('reads %s', async (_, save) => {
    expect((await scan([await save(sharp(await pictureOf([CALL]))).toBuffer()])).texts).toEqual([CALL]);
  });

  test('takes a photograph the way up that its camera says', async () => {
    const photograph = await sharp(await pictureOf(['ONE', 'TWO']))
      .rotate(180)
      .withMetadata({ orientation: 3 })
      .jpeg()
      .toBuffer();
    expect((await scan([photograph])).texts).toEqual(['ONE', 'TWO']);
  });

  test('refuses a picture that is too large by its header alone', async () => {
    const png = await pictureOf([CALL]);
    png.writeUInt32BE(20_000, 16);
    png.writeUInt32BE(20_000, 20);
    png.writeUInt32BE(crc32(png.subarray(12, 29)), 29);
    await expect(scan([png])).rejects.toThrow('20000 by 20000 pixels, over the limit of 150 million');
  });

  test('refuses a picture that is cut short', async () => {
    const jpeg = await sharp(await pictureOf([CALL]))
      .jpeg()
      .toBuffer();
    await expect(scan([jpeg.subarray(0, jpeg.length * 0.9)])).rejects.toThrow('damaged or cut short');
  });

  test('puts names in natural order', () => {
    const names = ['a.png', 'a-2.png', 'B1.png', 'b02.jpg', 'b9_back.png', 'b10.png'];
    expect(inNaturalOrder(names.toReversed().map((name) => ({ name }))).map(({ name }) => name)).toEqual(
      names,
    );
  });
});
