// A reader whose interface sends each card as a line of text, unasked.
import * as z from 'zod';
import { systemClock } from '../../../src/base/clock.js';
import type { Panel } from '../../device.js';
import type { WireDriver } from '../driver.js';
import { streamKeys, streamReader, type CardParser, type CardQueue } from './card-stream.js';
import { LineSplitter } from './line-splitter.js';
import { noteStartUpText } from './start-up.js';
import { cardOfLine, textKeys } from './text-card.js';

const settings = z.strictObject({
  ...streamKeys,
  ...textKeys,
  /** Lines that the interface sends whenever it starts. */
  banner: z.array(z.string().trim().min(1)).max(50).default([]),
});
type Settings = z.infer<typeof settings>;

/** A greeting may outlast the link's wait for it, and behind `tcp:` or a pseudo-terminal there is no such wait. */
const LATE_GREETING_MS = 3000;
const GREETING_WORD = /\b(ready|arduino|firmware|version|reader|starting|v\d+(\.\d+)+)\b/i;
const GREETING_ALONE =
  /^(\W|\b(PUNCH(ED)?|CARD|READER|INTERFACE|ARDUINO|FIRMWARE|VERSION|STARTING|READY|V?\d+)\b)+$/;

/** Most cards are in capitals, so such a line is a greeting only if it says nothing else. */
function isLikeAGreeting(text: string): boolean {
  if (!GREETING_WORD.test(text) || /^(\/\/|\$|NET|\s)/i.test(text)) return false;
  return /[a-z]/.test(text) || GREETING_ALONE.test(text);
}

export const driver: WireDriver<Settings> = {
  kind: 'reader',
  medium: 'wire',
  settings,
  create: (settings, link) =>
    streamReader(settings, link, (queue, panel) => textParser(settings, queue, panel)),
};

function textParser(settings: Settings, queue: CardQueue, panel: Panel): CardParser {
  let greetingEndsAt = systemClock.now() + LATE_GREETING_MS;
  let greeted = false;
  let count = 0;
  const isGreeting = (text: string): boolean => {
    if (settings.banner.includes(text.trim())) return true;
    if (systemClock.now() > greetingEndsAt) return false;
    // Once a greeting has begun, its blank lines and its sentences belong to it too.
    return isLikeAGreeting(text) || (greeted && /^\s*$|[a-z]{2}/.test(text));
  };
  const onLine = (bytes: string): void => {
    const utf8 = Buffer.from(bytes, 'latin1').toString();
    const text = utf8.includes('\ufffd') ? bytes : utf8;
    if (isGreeting(text)) {
      greeted = true;
      return noteStartUpText(panel, text);
    }
    greetingEndsAt = -Infinity;
    count++;
    const { card, flaw } = cardOfLine(text, settings);
    queue.addCard(card, flaw && `line ${count}, ${flaw}`);
  };
  return new LineSplitter(onLine, () => {
    count = 0;
    queue.endDeck();
  });
}
