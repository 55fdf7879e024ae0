import type { DispatchContext } from '../../dispatch/context.js';
import type { Dispatcher } from '../../dispatch/dispatcher.js';
import type { Ledger, LedgerName } from '../../spool/ledger.js';
import type { Spool } from '../../spool/spool.js';
import type { MailIntake } from '../mail-intake.js';
import { refusal } from './diagnostic.js';
import { peerNamed, type JtmSettings, type Peer } from './settings.js';

/** This appliance, as JTM sees it. */
export interface OpenSystem extends DispatchContext {
  readonly name: string;
  readonly settings: JtmSettings;
  readonly dispatcher: Dispatcher;
  readonly mail: MailIntake;
  /** Aborts when the door closes. */
  readonly signal: AbortSignal;
}

/** What these ledgers hold was checked before it was written. */
export function ledgerOf<T>(spool: Spool, name: LedgerName): Ledger<T> {
  return spool.ledger(name, { parse: (value) => value as T });
}

/** Makes numbers sort as keys do. */
export function serial(number: number): string {
  return String(number).padStart(12, '0');
}

export function peerOf({ name: here, settings }: OpenSystem, name: string): Peer {
  const peer = peerNamed(settings, name);
  if (peer) return peer;
  const known = Object.keys(settings.peers).join(', ');
  const cure = `${known && `choose from ${known}, or `}add [jtm.peers.${name}] to its config`;
  throw refusal(
    'ue-site-unknown',
    `${settings.listen ? here : 'this appliance'} has no peer "${name}"; ${cure}`,
  );
}
