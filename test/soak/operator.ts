import { setTimeout as sleep } from 'node:timers/promises';
import { interpret } from '../../firmware-sims/hollerith.js';

/** Does what the messages ask, going by what can be seen in the machines, and counts its words. */
export class Operator {
  reruns = new Map();
  words = 0;

  /** Every deck that goes through the reader has `deckCards` cards. */
  constructor(room, deckCards) {
    Object.assign(this, { room, deckCards });
  }

  async attend() {
    const requests = (await this.room.op('log', 2000)).filter(
      ({ pinned, kind }) => pinned && kind === 'action',
    );
    for (const { job, text } of requests) {
      const lastStored = /card \d+, "(.*)", is the last/.exec(text)?.[1];
      if (text.startsWith('reading was cut off')) await this.putBack(lastStored);
      else if (text.startsWith('a deck was not ended')) await this.endDeck(lastStored);
      else if (job) await this.settleDoubt(job);
    }
  }

  private async settleDoubt(job) {
    const { room } = this;
    const { name, state, outputs } = await room.op('job', job);
    const doubted = outputs.find((output) => output.state === 'in-doubt');
    if (state === 'in-doubt') {
      this.reruns.set(name, (this.reruns.get(name) ?? 0) + 1);
      await this.say('rerun', job);
    } else if (doubted) {
      // A card that was under way is out of the punch by now.
      await sleep(200);
      const punched = room.punch.cards.filter((card) => card.startsWith(`${name} `)).length;
      await this.say(punched > doubted.finished ? 'accept' : 'repunch', job);
    }
  }

  /** With no card named, the reader was between decks. */
  private async putBack(lastStored) {
    const { reader } = this.room;
    await sleep(100);
    const { stacker } = reader;
    const keep =
      lastStored === undefined
        ? stacker.length - (stacker.length % this.deckCards)
        : stacker.findLastIndex((card) => interpret(card) === lastStored) + 1;
    while (stacker.length > keep) reader.putBack();
    await this.say('start', 'rdr');
  }

  /** With cards in the hopper the reader goes on by itself. */
  private async endDeck(lastStored) {
    const { hopper, stacker } = this.room.reader;
    if (hopper === 0 && interpret(stacker.at(-1)) === lastStored) await this.say('end', 'rdr');
  }

  private async say(...words) {
    await this.room.op(...words);
    this.words++;
  }
}
