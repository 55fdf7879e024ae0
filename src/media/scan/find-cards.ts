// Finds every card in a picture. This file and its imports only compute: they do no input or output.
import { problem } from '../../base/problem.js';
import { CARD_SIZE } from './card-layout.js';
import { ASPECT, shapeOf, taperOf } from './card-shape.js';
import { lyingFlat, outlineNear, quadAround, type Outline } from './outline.js';
import { colourAt, medianColour, minus, strength, type Raster } from './raster.js';
import { isLargeEnough, readCard, type Reading, type SeenCard } from './read-card.js';
import { regionsIn, type Region } from './regions.js';
import { along, areaOf, centreOf, contains, distance, sizeOf } from './shapes.js';
import type { Point, Quad } from './shapes.js';
import { spread, sum } from './statistics.js';

interface Sheet {
  /** In reading order. */
  readonly cards: readonly SeenCard[];
  /** Something else in the picture is about as large as a card, and could not be read as one. */
  readonly leftOver: boolean;
  /** If there is no card, these are the outlines that had some shape of one. */
  readonly unread?: readonly Outline[];
}

interface Candidate {
  readonly quad: Quad;
  readonly precision: number;
}

/** How much a plain backing varies, in levels of 255. */
const GRAIN = 16;
const MAX_TOUCHING = 5;
/** Bounds the time that a picture of something else can take. */
const MAX_READINGS = 80;
/** A steep view leaves the proportions of a card open, so it takes about this many clean holes to confirm the grid. */
const SURE_STEEP_MERIT = 40;
const STEEP = problem('steep', 'it is seen at a steep angle', 'take the picture from straight above');

export function findCards(raster: Raster): Sheet {
  const search = new Search(raster);
  const { width, height } = raster;
  const whole = lyingFlat([
    { x: 0, y: 0 },
    { x: width, y: 0 },
    { x: width, y: height },
    { x: 0, y: height },
  ]);
  const regions: Region[] = [];
  const candidates: Candidate[] = [];
  for (const more of regionsIn(raster)) {
    regions.push(...more);
    for (const region of more) {
      const quad = quadAround(region);
      if (!quad) continue;
      candidates.push({ quad, precision: region.precision });
      search.consider({ quad, precision: region.precision });
    }
    const { cards, readings } = search;
    const done =
      cards.length > 0 && readings.every(({ flawless }) => flawless) && isBareAround(raster, cards);
    if (done) return { cards: inReadingOrder(cards), leftOver: false };
  }
  search.consider({ quad: whole, precision: 2 });
  for (const candidate of candidates) search.considerAsSeveral(candidate);
  if (search.cards.length === 0) for (const candidate of candidates) search.consider(candidate, 'steep');
  const cards = inReadingOrder(search.cards);
  if (cards.length === 0) {
    const small = candidates.filter(({ quad }) => shapeOf(quad) === 'small');
    const outlines = small.map((candidate) => outlineOf(raster, candidate));
    return { cards, leftOver: false, unread: [...search.tried, ...outlines] };
  }
  return { cards, leftOver: regions.some((region) => mayBeAnother(raster, region, cards)) };
}

/** The best reading so far of each card. */
class Search {
  readings: Reading[] = [];
  readonly tried: Outline[] = [];
  private readonly raster: Raster;

  constructor(raster: Raster) {
    this.raster = raster;
  }

  get cards(): SeenCard[] {
    return this.readings.map(({ card }) => card);
  }

  consider(candidate: Candidate, shape: 'usual' | 'steep' = 'usual'): void {
    const { quad } = candidate;
    if (shapeOf(quad) !== shape || this.tried.length >= MAX_READINGS) return;
    const rivals = this.readings.filter(({ card }) => overlap(card.quad, quad));
    if (rivals.some(({ flawless }) => flawless)) return;
    const outline = outlineOf(this.raster, candidate);
    const near = (0.03 * sizeOf(quad).width) / CARD_SIZE.width;
    const same = (other: Outline): boolean =>
      other.quad.every((corner) => outline.quad.some((mine) => distance(corner, mine) < near));
    if (shapeOf(outline.quad) !== shape || this.tried.some(same)) return;
    this.tried.push(outline);
    const reading = (shape === 'steep' ? readSteepCard : readCard)(this.raster, outline);
    if (!reading || (rivals.length > 0 && reading.merit <= sum(rivals.map(({ merit }) => merit)))) return;
    this.readings = [...this.readings.filter((each) => !rivals.includes(each)), reading];
  }

  /** Cards that lie edge to edge make one patch. */
  considerAsSeveral({ quad, precision }: Candidate): void {
    if (this.readings.some(({ card }) => overlap(card.quad, quad))) return;
    const [a, b, c, d] = quad;
    for (const block of [quad, [b, c, d, a] as const]) {
      const { width, height } = sizeOf(block);
      const count = Math.round((height / width) * ASPECT);
      if (count < 2 || count > MAX_TOUCHING || Math.abs((height / width) * ASPECT - count) > 0.1) continue;
      const [topLeft, topRight, bottomRight, bottomLeft] = block;
      const left = (index: number): Point => along([topLeft, bottomLeft], index / count);
      const right = (index: number): Point => along([topRight, bottomRight], index / count);
      for (let index = 0; index < count; index++) {
        this.consider({ quad: [left(index), right(index), right(index + 1), left(index + 1)], precision });
      }
    }
  }
}

function outlineOf(raster: Raster, { quad, precision }: Candidate): Outline {
  return outlineNear(raster, quad, 2.5 * precision);
}

/** Such a card needs all its edges in view, and is in doubt unless all else is clear, even at its far end. */
function readSteepCard(raster: Raster, outline: Outline): Reading | undefined {
  const reading = outline.contrasts.every(Boolean) ? readCard(raster, outline) : undefined;
  if (!reading) return undefined;
  const { card, flawless, merit } = reading;
  if (flawless && merit >= SURE_STEEP_MERIT && isLargeEnough(card.quad, taperOf(card.quad))) return reading;
  return { ...reading, card: { ...card, doubts: [...card.doubts, STEEP] } };
}

function overlap(one: Quad, other: Quad): boolean {
  return contains(one, centreOf(other)) || contains(other, centreOf(one));
}

/** Whether too little of the backing is covered for a harder look to find another card. */
function isBareAround(raster: Raster, cards: readonly SeenCard[]): boolean {
  const shares = spread(20, 0.025, 0.975);
  const points = shares.flatMap((x) => shares.map((y) => ({ x: x * raster.width, y: y * raster.height })));
  const colours = points
    .filter((point) => cards.every(({ quad }) => !contains(quad, point)))
    .map((point) => colourAt(raster, point));
  const pointsACard = (points.length - colours.length) / cards.length;
  if (colours.length < pointsACard / 2) return true;
  const backing = medianColour(colours);
  return colours.filter((colour) => strength(minus(colour, backing)) > GRAIN).length < pointsACard / 12;
}

/** A patch of the size and colour of a card, beside those that were read: cards that overlap, or one cut off. */
function mayBeAnother(raster: Raster, { left, right }: Region, cards: readonly SeenCard[]): boolean {
  const [first] = cards;
  // A patch from side to side of the picture is the table, in whatever light.
  const width = Math.max(...right.map(({ x }) => x)) - Math.min(...left.map(({ x }) => x));
  if (!first || width > 0.99 * raster.width) return false;
  const stocks = cards.map(({ stock }) => stock);
  const isStock = (point: Point): boolean =>
    cards.every(({ quad }) => !contains(quad, point)) &&
    stocks.some((stock) => strength(minus(colourAt(raster, point), stock)) < strength(first.contrast) / 3);
  const rowHeight = ((left.at(-1)?.y ?? 0) - (left[0]?.y ?? 0)) / left.length;
  let area = 0;
  for (let row = 0; row < left.length; row += 4) {
    const [from, to] = [left[row], right[row]];
    if (!from || !to) continue;
    const points = spread(8, 0.05, 0.95).map((share) => along([from, to], share));
    area += (4 * rowHeight * (to.x - from.x) * points.filter(isStock).length) / points.length;
  }
  return area > 0.3 * areaOf(first.quad);
}

/** Rows of cards from the top of the picture, each from the left. */
function inReadingOrder(cards: readonly SeenCard[]): SeenCard[] {
  const rows: SeenCard[][] = [];
  for (const card of cards.toSorted((one, other) => centreOf(one.quad).y - centreOf(other.quad).y)) {
    const row = rows.at(-1);
    const ys = row?.[0]?.quad.map(({ y }) => y) ?? [];
    const [top, bottom] = [Math.min(...ys), Math.max(...ys)];
    if (row && centreOf(card.quad).y < top + 0.85 * (bottom - top)) row.push(card);
    else rows.push([card]);
  }
  return rows.flatMap((row) => row.sort((one, other) => centreOf(one.quad).x - centreOf(other.quad).x));
}
