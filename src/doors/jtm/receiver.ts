import type { Socket } from 'node:net';
import { DAY_MS } from '../../base/clock.js';
import { tryToRecord } from '../../dispatch/context.js';
import { codeOf, reasonOf } from '../../base/problem.js';
import { isFull } from '../../spool/error.js';
import type { Ledger } from '../../spool/ledger.js';
import type { Document } from '../../spool/model.js';
import type { Caller } from '../listener.js';
import { describeForCaller } from '../public-failure.js';
import type { AcceptTls } from '../tls-acceptor.js';
import { admit, expectRoom } from './admission.js';
import { isTemporary, JtmError, refusal, type Diagnostic } from './diagnostic.js';
import { NetCardFilter } from './net-card-filter.js';
import { ledgerOf } from './open-system.js';
import type { Admitted, Provider } from './provider.js';
import { peerNamed } from './settings.js';
import { ORIGIN, spooledMovement } from './specification.js';
import { Association } from './wire/association.js';
import { decodeDocument, mediumOf } from './wire/documents.js';
import { MAX_LIST_ITEMS, type Carried, type DocumentMovement } from './wire/module.js';
import { answerCalls, identityOf } from './wire/tls.js';

/** A caller has this long to prove its name and say what it wants. */
const GREETING_MS = 10_000;
/** TLS takes 100 KB for each caller who has not proved its name yet. One more cuts off the earliest. */
const MAX_STRANGERS = 64;
/** Dropping work that is only prepared loses nothing: its sender still has it, and is asked for it again. */
const PREPARED_FOR_MS = 7 * DAY_MS;
const MAX_PREPARED = 1000;
const COMPLAIN_EVERY_MS = 60_000;

/** Work that is on disk, and waits for its sender's word. */
interface Prepared extends Admitted {
  readonly document?: Document | undefined;
  readonly since: number;
}

/** The receiving side of a transfer. Its keys are the peer's name and the transfer's id. */
export class Receiver {
  private readonly prepared: Ledger<Prepared>;
  private readonly committed: Ledger<true>;
  private readonly strangers = new Set<Socket>();
  private readonly acceptTls: AcceptTls;
  private incoming = 0;
  private complainedAt = -Infinity;

  constructor(private readonly provider: Provider) {
    this.prepared = ledgerOf(provider.system.spool, 'jtm-prepared');
    this.committed = ledgerOf(provider.system.spool, 'jtm-committed');
    this.acceptTls = answerCalls(
      (identity) => peerNamed(provider.system.settings, identity)?.secret,
      ({ identity, address }) => this.logRejection(identity, address),
    );
  }

  /** Drops the documents that a crash cut off before they were prepared. */
  async recover(): Promise<void> {
    const { documents } = this.provider.system.spool;
    const whole = new Set(this.prepared.entries().map(([, { document }]) => document?.id));
    for (const medium of ['cards', 'print'] as const) {
      for (const draft of await documents.recover(medium, ORIGIN))
        await (whole.has(draft.id) ? draft.close() : draft.discard());
    }
  }

  async serve({ socket }: Caller): Promise<void> {
    const { settings, signal } = this.provider.system;
    const timeoutMs = settings.timeout_seconds * 1000;
    const endGreeting = this.startGreeting(socket, Math.min(GREETING_MS, timeoutMs));
    const secure = await this.acceptTls(socket);
    if (!secure) return;
    const caller = identityOf(secure);
    const association = new Association(secure, timeoutMs, signal);
    try {
      const first = await association.expect('begin', 'enquire');
      endGreeting();
      if (first.kind === 'begin') await this.transfer(association, caller, first.value);
      else
        await association.send({
          kind: 'agencies',
          value: this.provider.agencies.list(caller).slice(0, MAX_LIST_ITEMS),
        });
    } catch (error) {
      if (!secure.destroyed && !secure.readableEnded) await this.refuse(association, caller, error);
    }
    await association.linger();
    association.close();
  }

  /** Treats the caller as a stranger, until the function that is returned is called. */
  private startGreeting(socket: Socket, timeoutMs: number): () => void {
    const timer = setTimeout(() => socket.destroy(), timeoutMs);
    const end = (): void => {
      clearTimeout(timer);
      this.strangers.delete(socket);
    };
    this.strangers.add(socket.once('close', end));
    for (const early of [...this.strangers].slice(0, -MAX_STRANGERS)) early.destroy();
    return end;
  }

  private async transfer(association: Association, caller: string, begin: Carried<'begin'>): Promise<void> {
    const key = `${caller}/${begin.transfer}`;
    this.forget(caller, begin.forget);
    if (!this.committed.get(key)) {
      if (!this.prepared.get(key)) await this.prepare(association, caller, key, begin);
      await association.send('ready');
      await association.expect('commit');
      this.commit(key);
    }
    await association.send('done');
  }

  private async prepare(
    association: Association,
    caller: string,
    key: string,
    begin: Carried<'begin'>,
  ): Promise<void> {
    const { name, settings, spool } = this.provider.system;
    if (begin.commitment === 'completion')
      throw refusal('sf-not-supported', 'Basic Class has no completion commitment');
    if (this.incoming >= settings.max_incoming || this.prepared.entries(`${caller}/`).length >= MAX_PREPARED)
      throw refusal(
        'rl-incoming-concurrency-limit',
        `${name} takes no more transfers now`,
        settings.retry_seconds,
      );
    this.incoming++;
    let document: Document | undefined;
    try {
      const admitted = await admit(this.provider, begin.work, caller);
      const movement = spooledMovement(admitted.work);
      await association.send('proceed');
      const netCards = new NetCardFilter(this.provider, admitted.placement, caller);
      if (movement) document = await this.store(association, movement, netCards);
      else await association.expect('prepare');
      const { placement } = netCards;
      // A NET HOST card may have chosen another queue.
      if (placement?.kind === 'execution') expectRoom(this.provider.system, placement);
      // An earlier try, which its sender had given up, may have got here first.
      if (this.prepared.get(key) ?? this.committed.get(key)) return;
      this.prepared.set(key, { ...admitted, placement, document, since: spool.runningTime() });
      document = undefined;
    } finally {
      this.incoming--;
      if (document) spool.documents.remove(document);
    }
  }

  private async store(
    association: Association,
    { type }: DocumentMovement,
    netCards: NetCardFilter,
  ): Promise<Document> {
    const { name, settings, spool } = this.provider.system;
    const checkSize = (bytes: number): void => {
      if (bytes <= settings.max_megabytes * 1e6) return;
      throw refusal(
        'sf-too-large',
        `${name} takes at most ${settings.max_megabytes} MB; raise its max_megabytes`,
      );
    };
    async function* counted(): AsyncIterable<Buffer> {
      let bytes = 0;
      for await (const chunk of association.data()) {
        checkSize((bytes += chunk.length));
        yield chunk;
      }
    }
    const draft = await spool.documents.draft(mediumOf(type), { holder: ORIGIN });
    try {
      for await (const records of netCards.pass(decodeDocument(counted(), type))) {
        await draft.write(records);
        checkSize(draft.bytes);
      }
      return await draft.seal();
    } catch (error) {
      await draft.discard();
      throw error;
    }
  }

  private commit(key: string): void {
    this.provider.system.spool.transaction(() => {
      if (this.committed.get(key)) return;
      const prepared = this.prepared.get(key);
      if (!prepared)
        throw refusal('rl-transmission-attempt', 'the work is no longer prepared; send it again');
      this.prepared.delete(key);
      this.committed.set(key, true);
      this.provider.accept(prepared, prepared.document);
    });
  }

  /** For work that was only prepared, this is the rollback. */
  private forget(caller: string, ids: readonly string[]): void {
    const { spool } = this.provider.system;
    const stale = this.prepared
      .entries()
      .filter(([, { since }]) => spool.runningTime() - since > PREPARED_FOR_MS);
    const closed = ids.map((id) => `${caller}/${id}`);
    if (stale.length + closed.length === 0) return;
    spool.transaction(() => {
      for (const key of closed) this.committed.delete(key);
      for (const key of [...closed, ...stale.map(([key]) => key)]) {
        const document = this.prepared.get(key)?.document;
        if (document) spool.documents.remove(document);
        this.prepared.delete(key);
      }
    });
  }

  private async refuse(association: Association, caller: string, error: unknown): Promise<void> {
    const diagnostic = this.diagnose(error);
    if (!isTemporary(diagnostic)) this.complain(`work from ${caller} was refused: ${reasonOf(error)}`);
    await association.send({ kind: 'refuse', value: diagnostic });
  }

  private diagnose(error: unknown): Diagnostic {
    const { name, settings, warn } = this.provider.system;
    if (error instanceof JtmError) return error.diagnostic;
    const cause = describeForCaller(error, (text) => warn(`${ORIGIN}: ${text}`));
    if (codeOf(error) === 'too-large') return { code: 'sf-too-large', text: cause };
    const text = isFull(error) ? `the spool of ${name} is full` : `${name} cannot take it: ${cause}`;
    return { code: 'rl-document-disposal', text, retrySeconds: settings.retry_seconds };
  }

  private logRejection(caller: string, address: string): void {
    const known = peerNamed(this.provider.system.settings, caller);
    const why = known ? 'its secret is not ours' : 'there is no such peer in the config';
    this.complain(`${address} called as "${caller.slice(0, 32)}" and was turned away: ${why}`);
  }

  /** Callers try again and again, and must not fill the log. */
  private complain(text: string): void {
    const { system } = this.provider;
    if (system.clock.now() - this.complainedAt < COMPLAIN_EVERY_MS) return;
    this.complainedAt = system.clock.now();
    tryToRecord(system, () => system.spool.messages.post({ kind: 'error', source: ORIGIN, text }));
  }
}
