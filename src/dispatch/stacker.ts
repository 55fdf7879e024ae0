import type { Card } from '../media/card.js';
import type { Documents } from '../spool/documents.js';
import type { Draft } from '../spool/draft.js';
import type { Document } from '../spool/model.js';

/** The cards that one reader has read of a deck that has not ended yet. They outlive a crash. */
export class Stacker {
  private draft: Draft<'cards'> | undefined;
  private readonly holder: string;

  constructor(
    private readonly documents: Documents,
    reader: string,
  ) {
    this.holder = `reader:${reader}`;
  }

  get count(): number {
    return this.draft?.records ?? 0;
  }

  /** Takes up the deck that was being read when the appliance last stopped, and returns its cards. */
  async *recover(): AsyncIterable<readonly Card[]> {
    await this.reopen();
    if (!this.draft) return;
    const { id, records, bytes } = this.draft;
    yield* this.documents.read({ id, medium: 'cards', records, bytes });
  }

  async add(card: Card): Promise<void> {
    this.draft ??= await this.documents.draft('cards', this.holder);
    await this.draft.write([card]);
  }

  /** Hands the deck over, and forgets it once that has worked. If it fails, the cards are still here. */
  async empty(take: (deck: Document<'cards'>) => Promise<void>): Promise<void> {
    if (!this.draft) return;
    try {
      const deck = await this.draft.seal();
      await take(deck);
      this.documents.remove(deck);
      this.draft = undefined;
    } catch (error) {
      await this.reopen();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.draft?.close();
  }

  private async reopen(): Promise<void> {
    await this.close();
    [this.draft] = await this.documents.recover('cards', this.holder);
  }
}
