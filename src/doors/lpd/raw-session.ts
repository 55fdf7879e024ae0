import { IncomingBytes } from '../incoming-bytes.js';
import { CutOff, type Connection } from '../connection.js';
import { Refusal } from '../public-failure.js';
import type { LpdIntake } from './intake.js';

/** What a browser, a scanner or an IPP client sends. A web page can make a browser call any port. */
const WEB_REQUEST = /^[A-Z]{3,7} \S+ HTTP\/\d\.\d\r\n/;
const LPD_REQUEST = /^[\x02-\x05][\w. -]+\n$/;

const RAW_JOB = {
  name: 'RAW',
  user: 'raw',
  width: undefined,
  printings: [{ file: '', format: 'text', indent: 0, title: '' }],
} as const;

export function rawRefusal(reason: string): string {
  return `chadbox: refused: ${reason}\r\n`;
}

/** One connection is one job. The only answer to a good one is that we close, once it is on disk. */
export async function serveRaw(
  intake: LpdIntake,
  printer: string,
  connection: Connection,
  address: string,
): Promise<void> {
  const file = new IncomingBytes(intake.spool.documents);
  try {
    let cutOff: CutOff | undefined;
    try {
      for (let chunk; (chunk = await connection.read());) {
        if (file.length === 0) refuseOtherProtocols(chunk.toString('latin1'));
        intake.limiter.admitBytes(address, chunk.length, file.length);
        await file.add(chunk);
      }
    } catch (error) {
      if (!(error instanceof CutOff)) throw error;
      cutOff = error;
    }
    // Plain netcat never closes, so silence ends a job too.
    const incomplete = cutOff !== undefined && cutOff.code !== 'silent';
    if (cutOff?.code !== 'busy')
      await intake.spoolJob(printer, { ...RAW_JOB, address, files: new Map([['', file]]), incomplete });
    if (cutOff?.dismissed) throw cutOff;
  } catch (error) {
    const message = intake.limiter.describe(error);
    intake.limiter.complain(address, message);
    await connection.write(rawRefusal(message));
  } finally {
    await file.discard();
  }
}

function refuseOtherProtocols(opening: string): void {
  const protocol = WEB_REQUEST.test(opening) ? 'HTTP or IPP' : LPD_REQUEST.test(opening) && 'LPD';
  if (protocol) throw new Refusal(`this is a raw port, for plain text; it does not speak ${protocol}`);
}
