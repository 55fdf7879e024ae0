import { deflateSync } from 'node:zlib';
import type { CardCode } from '../code.js';
import { MediaError } from '../error.js';
import { PdfFile } from '../pdf/file.js';
import { decode, encode } from './decode.js';
import { framesOf } from './frames.js';
import { proofOf } from './proof.js';
import type { Raster } from './raster.js';
import type { ScannedDeck } from './scanned-deck.js';
import { PICTURE_INCH } from './straighten.js';

/** A PDF has a page for each picture. The others put them one below another. */
export type ProofFormat = 'pdf' | 'png' | 'jpeg' | 'svg';

const MAX_IN_ONE_PICTURE = 50;
const POINTS_A_PIXEL = 72 / PICTURE_INCH;

async function* proofsOf(deck: ScannedDeck, code: CardCode): AsyncIterable<Raster> {
  for await (const picture of deck.pictures(deck.cards.map((_, index) => index + 1))) {
    const card = deck.cards[picture.card - 1];
    const doubts = deck.doubts.filter((doubt) => doubt.card === picture.card);
    if (card)
      yield proofOf(await decode(picture.jpeg, framesOf(picture.jpeg)[0]), picture, card, doubts, code);
  }
}

export async function* writeProof(
  deck: ScannedDeck,
  format: ProofFormat,
  code: CardCode,
): AsyncIterable<Uint8Array> {
  if (format === 'pdf') {
    yield* asPdf(proofsOf(deck, code));
    return;
  }
  if (deck.cards.length > MAX_IN_ONE_PICTURE) {
    throw new MediaError(
      `a proof of more than ${MAX_IN_ONE_PICTURE} cards must be a PDF`,
      'name a .pdf file',
    );
  }
  const proofs: Raster[] = [];
  for await (const proof of proofsOf(deck, code)) proofs.push(proof);
  const { width = 0, height = 0 } = proofs[0] ?? {};
  const data = Buffer.concat(proofs.map((proof) => proof.data));
  const all = { width, height: height * proofs.length, channels: 3, data } as const;
  const bytes = await encode(all, format === 'png' ? 'png' : 'jpeg');
  if (format !== 'svg') {
    yield bytes;
    return;
  }
  const size = `width="${all.width}" height="${all.height}"`;
  const image = `<image ${size} href="data:image/jpeg;base64,${Buffer.from(bytes).toString('base64')}"/>`;
  yield Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" ${size}>${image}</svg>\n`);
}

async function* asPdf(proofs: AsyncIterable<Raster>): AsyncIterable<Uint8Array> {
  const file = new PdfFile();
  const images: string[] = [];
  let [width, height] = [0, 0];
  for await (const proof of proofs) {
    [width, height] = [proof.width * POINTS_A_PIXEL, proof.height * POINTS_A_PIXEL];
    const entries = `/Subtype/Image/Width ${proof.width}/Height ${proof.height}/ColorSpace/DeviceRGB/BitsPerComponent 8`;
    const name = `/P${file.pages}`;
    images.push(`${name} ${file.addStream(entries, await encode(proof, 'jpeg'), 'DCTDecode')} 0 R`);
    file.addPage(deflateSync(`${width} 0 0 ${height} 0 0 cm ${name} Do`));
    yield file.take();
  }
  yield* file.finish(
    { width, height, resources: `/XObject<<${images.join('')}>>` },
    'Proof of scanned cards',
  );
}
