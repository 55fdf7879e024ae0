import type { Entry } from '../../../dispatch/deck-entry.js';
import { BadCommand } from '../../../dispatch/net-cards.js';
import type { Batches } from '../../../media/batches.js';
import type { ByteSource } from '../../../media/bytes.js';
import { CARD_COLUMNS, type Card } from '../../../media/card.js';
import { Latin1Code } from '../../../media/latin1-code.js';
import type { RjeContext } from '../context.js';
import type { Site } from '../settings.js';
import { describeRemote, type Remote } from '../sites.js';
import { cardsIn } from '../transfer/cards-in.js';
import { breakOff, connect, NoAccess, resolvePermitted, readToEnd } from '../transfer/dial.js';
import type { RecordMode } from '../wire/ftp-modes.js';
import type { Share } from './quota.js';

/** A sender that dies closes its data and its Telnet connection together, and half a deck must not run. */
const HANG_UP_WAIT_MS = 20;

/** Where one INPUT command's cards come from, once it has been reached. It stops when its signal aborts. */
export interface Source {
  readonly name: string;
  /** Makes jobs until the cards run out. */
  read(entry: Entry, share: Share): Promise<void>;
  /** Asks a source that never ends by itself to end soon. The user has said BYE, and one who is `gone` has also hung up. */
  windDown?(user: 'leaving' | 'gone'): void;
}

interface Opened {
  readonly bytes: ByteSource;
  readonly records?: RecordMode | undefined;
  close(): void;
}

/** Throws a BadCommand of 440, 441 or 442 if the socket or file cannot be had. */
export async function openRemote(remote: Remote, context: RjeContext, signal: AbortSignal): Promise<Source> {
  const name = describeRemote(remote);
  const { at } = remote;
  const site = context.sites.siteOf(remote);
  const codePage = remote.ebcdic ? site.code_page : undefined;
  const code = new Latin1Code({ codePage }, 'name a Hercules host on a NET HOST card');
  const opening =
    typeof at === 'number' ? openSocket(site, at, context, signal) : openFile(site, remote, context, signal);
  const opened = await opening.catch((error: unknown) => {
    if (!(error instanceof NoAccess)) throw error;
    const [reply, what] =
      typeof at === 'number'
        ? [442, 'connect to']
        : error.code === 'file'
          ? [441, 'read']
          : [440, 'log on to FTP for'];
    throw new BadCommand(reply, `could not ${what} ${name}: ${error.cause}`);
  });
  return {
    name,
    async read(entry, share) {
      const form = { ...remote, codePage: site.code_page, records: opened.records };
      async function* metered(): Batches<Card> {
        for await (const cards of cardsIn(opened.bytes, form, code)) {
          signal.throwIfAborted();
          share.take(cards.length * CARD_COLUMNS);
          yield cards;
        }
        await context.clock.sleep(HANG_UP_WAIT_MS, signal);
      }
      try {
        const jobs = context.dispatcher.intake.feed({ ...entry, code }, metered())[Symbol.asyncIterator]();
        while (!(await jobs.next()).done) if (signal.aborted) await jobs.throw?.(signal.reason);
      } finally {
        opened.close();
      }
    },
  };
}

async function openSocket(
  site: Site,
  port: number,
  context: RjeContext,
  signal: AbortSignal,
): Promise<Opened> {
  const to = await resolvePermitted({ host: site.address, port }, context.listeners);
  const socket = await connect(to, signal);
  const close = (): void => breakOff(socket);
  signal.addEventListener('abort', close);
  return { bytes: readToEnd(socket), close };
}

async function openFile(
  site: Site,
  remote: Remote,
  context: RjeContext,
  signal: AbortSignal,
): Promise<Opened> {
  const { Ftp, recordModeOf } = await import('../transfer/ftp.js');
  const ftp = new Ftp(site, remote, context.listeners, signal);
  try {
    await ftp.open('input');
    const transfer = await ftp.begin('RETR');
    // The last line, and the last job, count only once the server has said that the file is whole.
    async function* bytes(): AsyncIterable<Uint8Array> {
      yield* readToEnd(transfer.data);
      await transfer.confirmed();
    }
    return { bytes: bytes(), records: recordModeOf(site, remote), close: ftp.close };
  } catch (error) {
    ftp.close();
    throw error;
  }
}
