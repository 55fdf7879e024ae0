// What the JTM calls of the API answer with.
import type { Diagnostic } from './diagnostic.js';

/** A refusal is a result, so that its diagnostic gets to the client whole. */
export type JtmOutcome<T> = { readonly value: T } | { readonly refused: Diagnostic };

export interface SystemView {
  readonly name: string;
  /** This appliance has none. */
  readonly address?: string;
  readonly agencies: readonly { readonly name: string; readonly kind: string }[];
  readonly trouble?: string;
}
