import { cure, option, type Cure } from '../base/problem.js';
import type { Card } from './card.js';
import type { CodePage } from './code-page.js';
import { cardCode, cardOf, NO_CHARACTER, textOf, type CardCode, type CodeName } from './code.js';
import { MediaError } from './error.js';

interface Choice {
  readonly code?: CodeName | undefined;
  readonly codePage?: CodePage | undefined;
  readonly replace?: boolean | undefined;
}

/**
 * The 029 code for one deck of text on its way to a host. With no code page named, what the keypunch lacks of Latin-1 is
 * punched as in code page 037, whose other holes are the keypunch's own.
 */
export class Latin1Code implements CardCode {
  readonly name = '029';
  /** The page that text has been punched by so far, if any. Holes do not show it, so the host is told. */
  codePage: CodePage | undefined;
  private readonly usual: CardCode;

  /** `otherCure` is what the sender can do about a host that lacks a character, other than change it. */
  constructor(
    readonly choice: Choice,
    private readonly otherCure: string | Cure = cure`use ${option('replace')}`,
  ) {
    this.usual = cardCode('029', choice.codePage);
  }

  /** Undefined if another code was chosen. */
  static for(choice: Choice, otherCure?: string): Latin1Code | undefined {
    return (choice.code ?? '029') === '029' ? new Latin1Code(choice, otherCure) : undefined;
  }

  holesOf(character: string): number | undefined {
    this.codePage ??= this.choice.codePage;
    const usual = this.usual.holesOf(character);
    // A no-break space is left to become a blank.
    if (usual !== undefined || character === '\xa0') return usual;
    const holes = cardCode('029', '037').holesOf(character);
    if (holes !== undefined) this.codePage = '037';
    return holes;
  }

  characterOf(holes: number): string | undefined {
    return cardCode('029', this.codePage).characterOf(holes);
  }

  /** The card for a host that has only the keypunch's characters. Whoever named a code page gets its holes. */
  narrowed(card: Card, host: string): Card {
    if (this.choice.codePage) return card;
    const column = textOf(card).indexOf(NO_CHARACTER);
    if (column < 0) return card;
    const text = textOf(card, this);
    if (text.includes(NO_CHARACTER)) return card;
    if (this.choice.replace) return cardOf(text, this.usual, { replace: true });
    throw new MediaError(
      `column ${column + 1}: ${host} takes only the 029 code, which has no holes for "${text.charAt(column)}"`,
      'change it',
      this.otherCure,
    );
  }
}
