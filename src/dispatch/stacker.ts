import * as z from 'zod';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { Draft } from '../spool/draft.js';
import type { Ledger } from '../spool/ledger.js';
import type { Document } from '../spool/model.js';
import type { Spool } from '../spool/spool.js';

/** The cards that one reader has read of a deck that has not ended yet. They outlive a power cut. */
export class Stacker {
  /** The deck was found with cards missing from its end, and none has been added since. */
  wasCut = false;
  private draft: Draft<'cards'> | undefined;
  private readonly flaws: Ledger<boolean>;

  constructor(
    private readonly spool: Spool,
    private readonly holder: string,
  ) {
    this.flaws = spool.ledger('flawed-decks', z.boolean());
  }

  /** Whether a card of this deck is not what was in the machine. */
  get flawed(): boolean {
    return this.flaws.get(this.holder) ?? false;
  }

  markFlawed(): void {
    this.flaws.set(this.holder, true);
  }

  /** The id that the deck's document will have. */
  get id(): string | undefined {
    return this.draft?.id;
  }

  get count(): number {
    return this.draft?.records ?? 0;
  }

  /** Takes up the deck that was being read when the appliance last stopped. */
  async reopen(): Promise<void> {
    await this.close();
    const drafts = await this.spool.documents.recover('cards', this.holder);
    this.draft = drafts.pop();
    this.wasCut ||= this.draft !== undefined && (this.draft.wasCut || this.draft.records === 0);
    // Older drafts are left over from writes that failed, and hold no cards.
    for (const unused of drafts) await unused.discard();
  }

  async *cards(): AsyncIterable<readonly Card[]> {
    if (!this.draft) return;
    const { id, records, bytes } = this.draft;
    yield* this.spool.documents.read({ id, medium: 'cards', records, bytes });
  }

  async add(cards: readonly Card[]): Promise<void> {
    this.draft ??= await this.spool.documents.draft('cards', { holder: this.holder, owed: true });
    await this.draft.write(cards);
    this.wasCut = false;
  }

  /** For a deck that arrives whole: after a crash or a failure it comes again from its first card. */
  async replace(deck: Batches<Card>): Promise<void> {
    await this.clear();
    try {
      for await (const cards of deck) await this.add(cards);
    } catch (error) {
      await this.clear();
      throw error;
    }
  }

  clear(): Promise<void> {
    return this.empty(() => Promise.resolve());
  }

  /** Hands the deck over, and forgets it once that has worked. If it fails, the cards are still here. */
  async empty(take: (deck: Document<'cards'>) => Promise<void>): Promise<void> {
    if (!this.draft) return;
    try {
      const deck = await this.draft.seal();
      await take(deck);
      this.spool.transaction(() => {
        this.spool.documents.remove(deck);
        this.flaws.delete(this.holder);
      });
      this.draft = undefined;
      this.wasCut = false;
    } catch (error) {
      await this.reopen();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.draft?.close();
  }
}
