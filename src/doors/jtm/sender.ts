import { once } from 'node:events';
import { codeOf, reasonOf } from '../../base/problem.js';
import { SpoolError } from '../../spool/error.js';
import type { Document } from '../../spool/model.js';
import { describeEndpoint } from '../address.js';
import { isTemporary, JtmError, refusal } from './diagnostic.js';
import { peerOf, type OpenSystem } from './open-system.js';
import { spooledMovement } from './specification.js';
import type { TransferLog } from './transfer-log.js';
import { Association } from './wire/association.js';
import { encodeDocument } from './wire/documents.js';
import type { Carried, WorkSpecification } from './wire/module.js';
import { callOut } from './wire/tls.js';

const MAX_RETRY_SECONDS = 3600;

interface Transfer {
  readonly id: string;
  readonly work: WorkSpecification;
  readonly document?: Document | undefined;
  /** The default is `provider-acceptance`. */
  readonly commitment?: Carried<'begin'>['commitment'];
  /** Called once the target has the work on disk. It records the decision to commit, or throws. */
  decide(): void;
}

/** The sending side of a transfer. Trying one again, with the same id, is always safe. */
export class Sender {
  /** When each queue that was told to retry later may do so. */
  private readonly pauses = new Map<string, number>();

  constructor(
    private readonly system: OpenSystem,
    private readonly log: TransferLog,
  ) {}

  /** Sends the work at the head of a queue, once any wait that the target asked of that queue is over. */
  async sendInTurn(queue: string, transfer: Transfer, signal: AbortSignal): Promise<void> {
    const { clock } = this.system;
    const left = (this.pauses.get(queue) ?? 0) - clock.now();
    if (left > 0) await clock.sleep(left, signal);
    this.pauses.delete(queue);
    try {
      await this.send(transfer, signal);
    } catch (error) {
      const seconds = error instanceof JtmError ? error.diagnostic.retrySeconds : undefined;
      if (seconds) this.pauses.set(queue, clock.now() + 1000 * Math.min(seconds, MAX_RETRY_SECONDS));
      throw error;
    }
  }

  async send(transfer: Transfer, signal: AbortSignal): Promise<void> {
    const { id, work, commitment = 'provider-acceptance' } = transfer;
    const job = { ...work.job, auditTrace: [...work.job.auditTrace, this.system.name] };
    const forget = this.log.toForget(work.target);
    await this.call(work.target, signal, async (association) => {
      await association.send({
        kind: 'begin',
        value: { transfer: id, commitment, work: { ...work, job }, forget },
      });
      const { kind } = await association.expect('proceed', 'ready', 'done');
      if (kind === 'proceed') await this.prepare(association, transfer);
      this.system.spool.transaction(() => {
        this.log.forgotten(work.target, forget);
        transfer.decide();
      });
      if (kind !== 'done') await commit(association);
    });
  }

  /** The agencies that a peer lets us use. */
  enquire(peer: string, signal: AbortSignal): Promise<Carried<'agencies'>> {
    return this.call(peer, signal, async (association) => {
      await association.send('enquire');
      return (await association.expect('agencies')).value;
    });
  }

  private async prepare(association: Association, { work, document }: Transfer): Promise<void> {
    const ready = association.expect('ready');
    const refused = new AbortController();
    ready.catch(() => refused.abort());
    const movement = spooledMovement(work);
    if (movement && document) {
      for await (const value of encodeDocument(this.system.spool.documents, document, movement.type)) {
        if (refused.signal.aborted) break;
        await association.send({ kind: 'data', value });
      }
    }
    if (!refused.signal.aborted) await association.send('prepare');
    await ready;
  }

  private async call<T>(
    name: string,
    signal: AbortSignal,
    talk: (association: Association) => Promise<T>,
  ): Promise<T> {
    const { system } = this;
    const { address, secret } = peerOf(system, name);
    const socket = callOut(address, system.name, secret);
    const association = new Association(socket, system.settings.timeout_seconds * 1000, signal);
    try {
      // A TLS alert has a code of its own only if it comes while nothing is being written.
      await once(socket, 'secureConnect');
      return await talk(association);
    } catch (error) {
      if (error instanceof JtmError || error instanceof SpoolError) throw error;
      const trouble = this.explain(name, error);
      throw refusal(
        'sf-transmission-failure',
        `cannot reach ${name} at ${describeEndpoint(address)}: ${trouble}`,
      );
    } finally {
      association.close();
    }
  }

  private explain(peer: string, error: unknown): string {
    const code = codeOf(error) ?? '';
    const here = this.system.name;
    if (code === 'ECONNREFUSED') return 'nothing listens there; start it, or check its [jtm] listen';
    if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return 'there is no such host name; check the address';
    if (code.endsWith('UNKNOWN_PSK_IDENTITY'))
      return `it has no peer "${here}"; add [jtm.peers.${here}] there`;
    if (/BAD_RECORD_MAC|DECRYPT/.test(code))
      return `the secrets differ; give ${peer} and ${here} the same one`;
    return code.startsWith('ERR_SSL')
      ? 'what answers there is not a JTM peer; check the address'
      : reasonOf(error);
  }
}

/** After the decision there is no going back, so whatever goes wrong is a reason to ask again. */
async function commit(association: Association): Promise<void> {
  try {
    await association.send('commit');
    await association.expect('done');
  } catch (error) {
    if (!(error instanceof JtmError) || isTemporary(error.diagnostic)) throw error;
    throw refusal('sf-transmission-failure', error.diagnostic.text);
  }
}
