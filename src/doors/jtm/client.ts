import type { BatchSource } from '../../media/batches.js';
import { framesOf, type Client } from '../../operator/api/client.js';
import { userName } from '../../operator/control/user-name.js';
import type { Records } from '../../spool/model.js';
import { JtmError } from './diagnostic.js';
import type { JtmOutcome, SystemView } from './outcome.js';
import type {
  CallOptions,
  Document,
  Progress,
  Report,
  WaitOptions,
  Work,
  WorkManipulation,
} from './types.js';

/** A document in the spool's own currency. */
export interface Upload {
  readonly type: Document['type'];
  readonly records: BatchSource<Records['cards' | 'print']>;
}

/** What the library and the command line both use to reach the service. */
export class JtmClient {
  constructor(private readonly client: Client) {}

  initiateWork(
    work: Omit<Work, 'document'>,
    { type, records }: Upload,
    { signal }: CallOptions = {},
  ): Promise<string> {
    const upload = framesOf(type === 'print' ? 'print' : 'cards', records);
    const parameters = { ...work, initiator: work.initiator ?? userName(), type };
    return this.client.call({ call: 'jtm-work', parameters }, { upload, signal }).then(valueOf);
  }

  initiateWorkManipulation(manipulation: WorkManipulation, { signal }: CallOptions = {}): Promise<string> {
    const parameters = { ...manipulation, initiator: manipulation.initiator ?? userName() };
    return this.client.call({ call: 'jtm-manipulation', parameters }, { signal }).then(valueOf);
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
    const request = { call: 'jtm-progress', parameters: { reference, wait } } as const;
    return { ...valueOf(await this.client.call(request, { signal, onItem })), reports };
  }

  systems(): Promise<readonly SystemView[]> {
    return this.client.call({ call: 'jtm-systems' }).then(valueOf);
  }
}

function valueOf<T>(outcome: JtmOutcome<T>): T {
  if ('refused' in outcome) throw new JtmError(outcome.refused);
  return outcome.value;
}
