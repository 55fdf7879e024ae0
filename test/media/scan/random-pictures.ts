// Random cards in each of the conditions that docs/reference/scans.md lists, and a tally of how they are read.
import sharp from 'sharp';
import { cardOf } from '../../../src/media/code.js';
import { scanDeck } from '../../../src/media/scan/scan-deck.js';
import { draw, seeded } from './draw-card.js';

const CHARACTERS = [...`ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789       =+-*/(),.'$&#@%<>;:`];
const STOCKS = [
  [236, 222, 184],
  [240, 228, 200],
  [235, 170, 175],
  [170, 205, 225],
  [175, 215, 170],
  [240, 215, 110],
];
const scaled = (colour, factor) => colour.map((level) => level * factor);

function holesOf(random, binary) {
  if (binary) {
    const density = random.pick([0.15, 0.3, 0.5, 0.7]);
    const column = () => [...Array(12)].reduce((holes) => (holes << 1) | random.chance(density), 0);
    return { holes: Uint16Array.from({ length: 80 }, column) };
  }
  const text = (length) => Array.from({ length }, () => random.pick(CHARACTERS)).join('');
  const body = ' '.repeat(random.pick([0, 0, 1, 6, 6, 9])) + text(random.between(3, 80));
  const number = String(Math.floor(random.between(1, 1e5))).padStart(8, '0');
  const typed = random.chance(0.3) ? body.slice(0, 71).padEnd(72) + number : body.slice(0, 80);
  return { holes: cardOf(typed), typed };
}

function handwriting(random) {
  let [x, y, heading] = [random.between(0.5, 5), random.between(0.3, 2.9), 0];
  const points = Array.from({ length: 70 }, () => {
    heading += random.between(-0.6, 1.4);
    return [(x += 0.02 + 0.06 * Math.cos(heading)), (y += 0.08 * Math.sin(heading))];
  });
  return { points, width: random.between(0.008, 0.022) };
}

function cardIn(random, light, faceDown, binary) {
  const stock = random.pick(STOCKS);
  const [shift, stretch, rise] = [0.012, 0.008, 0.015].map((most) => random.between(-most, most));
  const wobble = Array.from({ length: 80 }, () => random.between(-0.003, 0.003));
  const dim = light === 'behind' ? random.between(0.15, 0.6) : random.between(0.85, 1);
  return {
    ...holesOf(random, binary),
    faceDown,
    cut: random.chance(0.8) ? 'left' : 'right',
    rounded: random.chance(0.5),
    printed: random.chance(0.85) && {
      offset: random.between(-0.008, 0.008),
      weight: random.between(0.009, 0.014),
    },
    strokes: Array.from({ length: random.pick([0, 1, 2, 3]) }, () => handwriting(random)),
    drift: (column) => [shift + (stretch * column) / 80 + wobble[column], rise],
    stock: scaled(stock, dim),
    ink: scaled(
      random.pick([
        [40, 38, 38],
        [70, 60, 55],
        [130, 60, 45],
      ]),
      dim,
    ),
    pen: scaled(
      random.pick([
        [30, 30, 32],
        [40, 50, 130],
        [110, 110, 110],
        [190, 50, 50],
      ]),
      dim,
    ),
  };
}

const LIGHTS = {
  dark: (random) => ({
    backing: random.pick([
      [10, 10, 10],
      [30, 30, 34],
      [60, 45, 35],
      [30, 50, 90],
    ]),
  }),
  lid: (random) => ({
    backing: scaled([255, 255, 255], random.between(0.96, 1)),
    shadow: random.between(0, 0.014),
  }),
  behind: () => ({ backing: [255, 255, 250] }),
};

function around(angle, margin) {
  const [cos, sin] = [Math.cos, Math.sin].map((of) => Math.abs(of((angle * Math.PI) / 180)));
  return [7.375 * cos + 3.25 * sin + 2 * margin, 7.375 * sin + 3.25 * cos + 2 * margin];
}

const LAYOUTS = {
  straight(random) {
    const angle = random.pick([0, 90, 180, 270]) + random.between(-3, 3);
    return {
      size: around(angle, random.between(0.1, 0.6)),
      places: [{ angle }],
      dpi: random.pick([150, 200, 300, 600]),
    };
  },
  tight(random) {
    const angle = random.pick([0, 90, 180, 270]) + random.pick([0, random.between(-0.4, 0.4)]);
    return {
      size: around(angle, random.pick([0, 0, -0.01, 0.02])),
      places: [{ angle }],
      dpi: random.pick([150, 200, 300]),
    };
  },
  rotated(random) {
    const angle = random.between(0, 360);
    return { size: around(angle, random.between(0.05, 0.5)), places: [{ angle }] };
  },
  photograph(random) {
    const angle = random.between(0, 360);
    const tilt = [random.between(-0.018, 0.018), random.between(-0.035, 0.035)];
    const fade = [random.between(0, 0.2), random.between(0, 0.15)];
    return { size: around(angle, 0.8), places: [{ angle, tilt }], fade, dpi: random.between(150, 240) };
  },
  sheet(random) {
    const place = (index) => ({
      at: [4.13 + random.between(-0.25, 0.25), 2.1 + 3.75 * index],
      angle: random.pick([0, 180]) + random.between(-2, 2),
    });
    return {
      size: [8.27, 11.69],
      places: random
        .pick([
          [0, 1],
          [0, 1, 2],
          [0, 2],
        ])
        .map(place),
    };
  },
};

async function randomPicture(seed) {
  const random = seeded(seed);
  const light = Object.keys(LIGHTS)[seed % 3];
  const layout = Object.keys(LAYOUTS)[seed % 5];
  const { places, ...view } = LAYOUTS[layout](random);
  if (seed % 100 === 20) view.dpi = 1200;
  const [faceDown, binary] = [random.chance(0.5), random.chance(0.4)];
  const cards = places.map((place) => ({ ...cardIn(random, light, faceDown, binary), ...place }));
  const image = draw({ cards, ...view, ...LIGHTS[light](random), noise: random.between(1, 7), seed });
  // In one bit, a lid and a pale card are both white.
  const format = random.pick(
    light === 'lid' || view.fade ? ['jpeg', 'png'] : ['jpeg', 'png', 'grey', 'one-bit'],
  );
  if (random.chance(0.5) && !(view.dpi > 300)) image.blur(random.between(0.4, 0.9));
  let bytes;
  if (format === 'one-bit') {
    const levels = await image.greyscale().png({ compressionLevel: 0 }).toBuffer();
    const bits = sharp(levels)
      .threshold(light === 'dark' ? 110 : 200)
      .toColourspace('b-w');
    bytes = await bits.tiff({ compression: 'ccittfax4', bitdepth: 1 }).toBuffer();
  } else if (format === 'png') bytes = await image.png({ compressionLevel: 0 }).toBuffer();
  else
    bytes = await image
      .toColourspace(format === 'grey' ? 'b-w' : 'srgb')
      .jpeg({ quality: 85 })
      .toBuffer();
  const name = `seed ${seed}: ${layout}, ${light}, ${format}, ${binary ? 'binary' : 'text'}, face ${faceDown ? 'down' : 'up'}`;
  return { name, bytes, cards, face: faceDown ? 'down' : 'up' };
}

/** Reads with no flag. Only when it is told that the way up is open does it answer, as a user would, with `--face`. */
export async function tally(wanted, firstSeed = 1) {
  const counts = { cards: 0, exact: 0, exactUnaided: 0, askedWayUp: 0, withDoubts: 0 };
  const [wrong, silentlyWrong, doubted] = [[], [], []];
  for (let seed = firstSeed; counts.cards < wanted; seed++) {
    const { name, bytes, cards, face } = await randomPicture(seed);
    const read = (flags) =>
      scanDeck([{ name, bytes: async () => bytes }], { ...flags, inProcess: true }).catch((error) => ({
        cards: [],
        doubts: cards.map((_, index) => ({ card: index + 1, reason: error.message })),
      }));
    const unaided = await read({});
    const asks = unaided.doubts.filter(({ code }) => code === 'which-way-up');
    const aided = asks.length > 0 ? await read({ face }) : unaided;
    cards.forEach(({ holes }, index) => {
      const isExact = (deck) => deck.cards[index]?.card.join() === holes.join();
      const doubtsOf = (deck) =>
        deck.doubts.filter(({ card }) => card === index + 1 || deck.cards.length !== cards.length);
      counts.cards++;
      counts.exact += isExact(aided);
      counts.exactUnaided += isExact(unaided);
      counts.askedWayUp += asks.some(({ card }) => card === index + 1);
      counts.withDoubts += doubtsOf(aided).length > 0;
      const story = `${name}, card ${index + 1}: ${JSON.stringify(doubtsOf(aided).slice(0, 2))}`;
      if (!isExact(aided)) wrong.push(story);
      else if (doubtsOf(aided).length > 0) doubted.push(story);
      if ([unaided, aided].some((deck) => !isExact(deck) && doubtsOf(deck).length === 0))
        silentlyWrong.push(story);
    });
  }
  return { ...counts, wrong, silentlyWrong, doubted };
}
