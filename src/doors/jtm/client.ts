import type { BatchSource } from '../../media/batches.js';
import { framesOf } from '../../operator/control/client.js';
import type { CallOptions as SocketOptions, ControlClient } from '../../operator/control/client.js';
import { userName } from '../../operator/control/user-name.js';
import type { Records } from '../../spool/model.js';
import { JtmError, type Diagnostic } from './diagnostic.js';
import type {
  CallOptions,
  Document,
  Progress,
  Report,
  WaitOptions,
  Work,
  WorkManipulation,
} from './types.js';

export type Outcome<T> = { readonly value: T } | { readonly refused: Diagnostic };

export interface SystemView {
  readonly name: string;
  /** This appliance has none. */
  readonly address?: string;
  readonly agencies: readonly { readonly name: string; readonly kind: string }[];
  readonly trouble?: string;
}

/** A document in the spool's own currency. */
export interface Upload {
  readonly type: Document['type'];
  readonly records: BatchSource<Records['cards' | 'print']>;
}

/** What the library and the command line both use to reach the service. */
export class JtmClient {
  constructor(private readonly control: ControlClient) {}

  initiateWork(
    work: Omit<Work, 'document'>,
    { type, records }: Upload,
    { signal }: CallOptions = {},
  ): Promise<string> {
    const upload = framesOf(type === 'print' ? 'print' : 'cards', records);
    return this.call('work', { ...work, initiator: work.initiator ?? userName(), type }, { upload, signal });
  }

  initiateWorkManipulation(manipulation: WorkManipulation, { signal }: CallOptions = {}): Promise<string> {
    return this.call(
      'manipulation',
      { ...manipulation, initiator: manipulation.initiator ?? userName() },
      { signal },
    );
  }

  async progress(
    reference: string,
    wait: boolean,
    { signal, onReport }: WaitOptions = {},
  ): Promise<Progress> {
    const reports: Report[] = [];
    const onItem = (report: Report): void => {
      reports.push(report);
      onReport?.(report);
    };
    return { ...(await this.call<Progress>('progress', { reference, wait }, { signal, onItem })), reports };
  }

  systems(): Promise<SystemView[]> {
    return this.call('systems', {}, {});
  }

  private async call<T>(primitive: string, parameters: object, options: SocketOptions<Report>): Promise<T> {
    const outcome = await this.control.call<Outcome<T>, Report>(
      { call: 'jtm', primitive, parameters },
      options,
    );
    if ('refused' in outcome) throw new JtmError(outcome.refused);
    return outcome.value;
  }
}
