import { once } from 'node:events';
import { connect } from 'node:net';
import {
  codeOf,
  cure,
  Failure,
  option,
  problem,
  toFailure,
  toProblem,
  withPrefix,
  type Problem,
} from '../../base/problem.js';
import { describeEndpoint, type Endpoint } from '../address.js';
import { Connection, CutOff } from '../connection.js';
import {
  appendControl,
  DATA_TYPES,
  dataTypeControl,
  decodeControl,
  PRINTER_CODES,
  printerControl,
} from './control-transactions.js';
import type { Dialect } from './dialect.js';
import { DtpDecoder, type DtpEvent } from './dtp-decoder.js';
import { ALL_MODES, DtpEncoder, framingFor } from './dtp.js';

const PATIENCE_MS = 60_000;
const TRANSACTION_BYTES = 1024 * 1024;
/** The modes that we send: all but unbounded control. */
const SENDS = 0x3d;

const SEE_SERVER = cure`see ${option('server')}`;
const SEE_BOTH = cure`${SEE_SERVER} and ${option('dialect')}`;

const ERROR_TEXTS = [
  'its system had an error',
  "it does not take that box's name",
  'access is refused',
  'it aborted',
  'the item is too large',
  'the item is too large',
  'the transactions were out of order',
  'it does not have one of the op codes; try another --dialect',
  'it has no such box',
];

interface Letter {
  readonly box: string;
  readonly type: keyof typeof DATA_TYPES;
  readonly fullWidth: boolean;
  readonly infinite: boolean;
  readonly content: Buffer;
}

/** Resolves once the mail box has acknowledged the letter. */
export async function sendMail(server: Endpoint, dialect: Dialect, letter: Letter): Promise<void> {
  const socket = connect({ ...server, allowHalfOpen: true }).on('error', () => undefined);
  const connection = new Connection(socket, { idleMs: PATIENCE_MS });
  const encoder = new DtpEncoder(dialect.dtp);
  let sent = false;
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(PATIENCE_MS) });
    socket.write(encoder.modes(SENDS, ALL_MODES));
    for await (const event of eventsOf(connection, dialect)) {
      if (event.kind === 'fault' || event.kind === 'error') {
        throw new Failure('not-a-mail-box', 'it is no mail box, or has another dialect', SEE_BOTH);
      }
      if (event.kind === 'modes' && !sent) {
        // One write, so that an error that comes early is read while the rest is still going out.
        const { bytes, endsByClose } = transactionsOf(letter, dialect, encoder, event.receives);
        socket.write(bytes);
        if (endsByClose) socket.end();
        sent = true;
      }
      const reply = event.kind === 'control' ? decodeControl(dialect, event.info) : undefined;
      if (reply?.kind === 'acknowledge' && sent) return;
      if (reply?.kind !== 'error') continue;
      throw new Failure(
        'refused',
        `the item was refused: ${reply.text || (ERROR_TEXTS[reply.code ?? 0] ?? 'no reason given')}`,
      );
    }
    throw new CutOff('broken');
  } catch (error) {
    throw toFailure(withPrefix(`${describeEndpoint(server)}: `, explain(error, sent)));
  } finally {
    connection.release();
    socket.destroy();
  }
}

async function* eventsOf(connection: Connection, { dtp }: Dialect): AsyncIterable<DtpEvent> {
  const decoder = new DtpDecoder(dtp);
  for (let chunk; (chunk = await connection.read());) yield* decoder.push(chunk);
  yield* decoder.end();
}

function transactionsOf(
  { box, type, fullWidth, infinite, content }: Letter,
  dialect: Dialect,
  encoder: DtpEncoder,
  receives: number,
): { bytes: Buffer; endsByClose: boolean } {
  const [control, data] = [framingFor('control', receives), framingFor('data', receives)];
  if (!control || !data) throw new Failure('not-a-mail-box', 'it receives no mode in which mail can be sent');
  const parts = [
    ...(type === 'ascii' ? [] : [dataTypeControl({ code: DATA_TYPES[type], byteSize: 8 })]),
    ...(fullWidth ? [printerControl(PRINTER_CODES.fullWidth)] : []),
    ...(infinite ? [printerControl(PRINTER_CODES.infinite)] : []),
    appendControl(dialect, box),
  ].map((info) => encoder.transaction('control', control, info));
  const size = data === 'counted' ? TRANSACTION_BYTES : content.length;
  for (let at = 0; at < content.length; at += size) {
    parts.push(encoder.transaction('data', data, content.subarray(at, at + size)));
  }
  const endsByClose = data === 'unbounded';
  return { bytes: Buffer.concat(endsByClose ? parts : [...parts, encoder.separator('file')]), endsByClose };
}

function explain(error: unknown, sent: boolean): Problem {
  if (error instanceof CutOff) {
    const doubt = 'the item may have arrived, so ask before you send it again';
    return sent
      ? problem('in-doubt', `${error.cause} before the acknowledge`, doubt)
      : problem('not-a-mail-box', `${error.cause} before the handshake`, SEE_BOTH);
  }
  const code = codeOf(error);
  if (code === 'ECONNREFUSED')
    return problem('unreachable', 'nothing listens there', 'start the appliance', SEE_SERVER);
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN')
    return problem('unreachable', 'there is no such host', SEE_SERVER);
  return code === 'ABORT_ERR' ? problem('unreachable', 'there is no answer', SEE_SERVER) : toProblem(error);
}
