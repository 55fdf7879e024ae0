import { HostUnavailable, type Activity } from '../../dispatch/host.js';
import type { Listeners } from '../../doors/listener.js';
import { breakOff, write } from '../../doors/rje/transfer/dial.js';
import type { Reply } from '../../doors/rje/wire/reply.js';
import { writeDeck } from '../../media/deck.js';
import { codeOf, reasonOf } from '../../base/problem.js';
import { unlessAborted } from '../../base/signals.js';
import { printable } from '../../media/printable.js';
import { withDataSocket, type DataSocket } from './data-socket.js';
import type { Settings } from './settings.js';
import { quote, UserTelnet } from './user-telnet.js';

const CALL_TIMEOUT_MS = 30_000;
const INPUT_TIMEOUT_MS = 3_600_000;
const MAX_NOTE_LENGTH = 1000;

export function jobIdIn({ text }: Reply): string | undefined {
  return /\bjob +([\w.-]*\w)/i.exec(text)?.[1];
}

/** Hands a deck to the server, which may make several jobs of it. Their ids become our job's reference. */
export async function submit(
  activity: Activity,
  settings: Settings,
  listeners: Listeners,
  hear: (reply: Reply) => void,
): Promise<void> {
  const progress = { started: false };
  const handOver = (telnet: UserTelnet): Promise<void> =>
    withDataSocket(telnet, { port: settings.input_port, allow: settings.allow }, listeners, async (data) => {
      const notes = printable(activity.job.notes.join('; ')).slice(0, MAX_NOTE_LENGTH);
      if (notes !== '') await telnet.ask(`OP=${notes}`);
      const reply = await telnet.ask(`INPUT=${data.port}`);
      if (reply.code !== 240) throw new Error(`the RJE server cannot take the deck: ${quote(reply)}`);
      await sendDeck(activity, settings, telnet, data, () => (progress.started = true));
    });
  try {
    await UserTelnet.with(settings, activity.killed, handOver, hear);
  } catch (error) {
    throw progress.started || codeOf(error) === 'damaged' ? error : new HostUnavailable(reasonOf(error));
  }
}

async function sendDeck(
  activity: Activity,
  { host }: Settings,
  telnet: UserTelnet,
  { called }: DataSocket,
  started: () => void,
): Promise<void> {
  const ids: string[] = [];
  const outcome: { refusal?: Reply } = {};
  telnet.replies.listen((reply) => {
    if (reply.code === 260) ids.push(jobIdIn(reply) ?? '?');
    if (reply.code === 460 || reply.code === 461) outcome.refusal = reply;
  });
  const socket = (
    await unlessAborted(
      called,
      AbortSignal.timeout(CALL_TIMEOUT_MS),
      'the RJE server did not call for the deck',
    )
  ).resume();
  try {
    activity.start();
    started();
    if (host !== undefined) await write(socket, Buffer.from(`NET HOST = ${host}\r\n`), telnet.lost);
    for await (const bytes of writeDeck(activity.deck())) {
      await write(socket, Buffer.from(Buffer.from(bytes).toString().replaceAll('\n', '\r\n')), telnet.lost);
    }
    socket.end();
  } catch (error) {
    // A server that refuses a deck closes the socket first, and then says why.
    const refusedThere = socket.errored !== null;
    breakOff(socket);
    if (!refusedThere) throw error;
  }
  // Nothing marks the last 260 but the answer to BYE, which waits for the end of the input.
  const goodbye = telnet.next(({ code }) => code === 231, INPUT_TIMEOUT_MS);
  telnet.send('BYE');
  if (!(await goodbye)) throw new Error('the RJE server never finished reading the deck');
  const { refusal } = outcome;
  if (ids.length > 0) activity.accept([...ids, ...(refusal ? [REFUSED] : [])].join(','));
  else if (refusal?.code === 460) throw new HostUnavailable(`the RJE server said ${quote(refusal)}`);
  else
    activity.end({ state: 'failed', outcome: refusal ? quote(refusal) : 'the RJE server made no job of it' });
}

/** Ends a reference if the server took only the first of the deck's jobs. */
export const REFUSED = '(refused)';
