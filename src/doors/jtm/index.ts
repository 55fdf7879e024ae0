/**
 * `chadbox/jtm`: the JTM Basic Class service of a running appliance.
 *
 * ```ts
 * const jtm = connect();
 * const reference = await jtm.initiateWork({
 *   name: 'HELLO',
 *   document: { type: 'text', lines: ['$LIST', 'HELLO, WORLD'] },
 *   output: {},
 * });
 * const { reports } = await jtm.wait(reference);
 * ```
 */
import { findConfig, spoolFolderOf } from '../../config/file.js';
import { ControlClient } from '../../operator/control/client.js';
import { JtmClient } from './client.js';
import type { JtmService } from './types.js';
import { uploadOf } from './upload.js';

export { JtmError, type Diagnostic } from './diagnostic.js';
export type {
  BriefDisplay,
  Document,
  JtmService,
  Line,
  Progress,
  Report,
  Work,
  WorkManipulation,
} from './types.js';

/**
 * The service of the appliance that runs on a config. This only reads the file, and throws if it cannot; the appliance
 * is first reached by a call.
 */
export function connect(
  options: {
    /** Left out: `./chadbox.toml`, and then `/etc/chadbox/chadbox.toml`. */
    readonly config?: string;
  } = {},
): JtmService {
  const client = new JtmClient(new ControlClient(spoolFolderOf(findConfig(options.config))));
  return {
    initiateWork: async ({ document, ...work }, call) => client.initiateWork(work, uploadOf(document), call),
    initiateWorkManipulation: (manipulation, call) => client.initiateWorkManipulation(manipulation, call),
    progress: (reference, call) => client.progress(reference, false, call),
    wait: (reference, call) => client.progress(reference, true, call),
  };
}
